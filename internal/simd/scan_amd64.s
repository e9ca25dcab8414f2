//go:build !purego

#include "textflag.h"

// AVX2 kernels that look at every entry of some rows. mirror_amd64.go states what each computes.

#define LEAD 1024 // bytes by which prefetching leads

// Y12 holds x and Y13 its magnitude. Y15 clears a sign.
#define TALLY(entries, dot, magnitude, largest) \
	VMOVUPD     entries, Y14;        \
	VFMADD231PD Y12, Y14, dot;       \
	VANDPD      Y15, Y14, Y14;       \
	VFMADD231PD Y13, Y14, magnitude; \
	VMAXPD      Y14, largest, largest

#define TALLY_FOUR(at) \
	VMOVUPD at(DX), Y12;              \
	VANDPD  Y15, Y12, Y13;            \
	TALLY(at(SI), Y0, Y4, Y8);        \
	TALLY(at(SI)(R8*1), Y1, Y5, Y9);  \
	TALLY(at(SI)(R8*2), Y2, Y6, Y10); \
	TALLY(at(SI)(R9*1), Y3, Y7, Y11)

// Joins the lanes of a, b, c and d with the four entries at DI.
#define REDUCE(JOIN, a, b, c, d) \
	VUNPCKLPD  b, a, Y12;        \
	VUNPCKHPD  b, a, Y13;        \
	JOIN       Y12, Y13, a;      \
	VUNPCKLPD  d, c, Y12;        \
	VUNPCKHPD  d, c, Y13;        \
	JOIN       Y12, Y13, c;      \
	VPERM2F128 $0x20, c, a, Y12; \
	VPERM2F128 $0x31, c, a, Y13; \
	JOIN       Y12, Y13, a;      \
	JOIN       (DI), a, a;       \
	VMOVUPD    a, (DI)

// func tallyFourRows(dots, magnitudes, largest, a *float64, stride int, x *float64, n int)
TEXT ·tallyFourRows(SB), NOSPLIT, $0-56
	MOVQ     a+24(FP), SI
	MOVQ     stride+32(FP), R8
	MOVQ     x+40(FP), DX
	MOVQ     n+48(FP), CX
	SHLQ     $3, R8
	LEAQ     (R8)(R8*2), R9
	VPCMPEQQ Y15, Y15, Y15
	VPSRLQ   $1, Y15, Y15
	VXORPD   Y0, Y0, Y0; VXORPD Y1, Y1, Y1; VXORPD Y2, Y2, Y2; VXORPD Y3, Y3, Y3
	VXORPD   Y4, Y4, Y4; VXORPD Y5, Y5, Y5; VXORPD Y6, Y6, Y6; VXORPD Y7, Y7, Y7
	VXORPD   Y8, Y8, Y8; VXORPD Y9, Y9, Y9; VXORPD Y10, Y10, Y10; VXORPD Y11, Y11, Y11

line:
	TALLY_FOUR(0)
	TALLY_FOUR(32)
	PREFETCHT0 LEAD(SI)
	PREFETCHT0 LEAD(SI)(R8*1)
	PREFETCHT0 LEAD(SI)(R8*2)
	PREFETCHT0 LEAD(SI)(R9*1)
	ADDQ       $64, SI
	ADDQ       $64, DX
	SUBQ       $8, CX
	JG         line

	MOVQ dots+0(FP), DI
	REDUCE(VADDPD, Y0, Y1, Y2, Y3)
	MOVQ magnitudes+8(FP), DI
	REDUCE(VADDPD, Y4, Y5, Y6, Y7)
	MOVQ largest+16(FP), DI
	REDUCE(VMAXPD, Y8, Y9, Y10, Y11)
	VZEROUPPER
	RET

// Y15 clears a sign.
#define RAISE(at) \
	VANDPD  at(R8)(AX*8), Y15, Y0;  \
	VANDPD  at(R9)(AX*8), Y15, Y1;  \
	VANDPD  at(R10)(AX*8), Y15, Y2; \
	VANDPD  at(R11)(AX*8), Y15, Y3; \
	VMAXPD  Y1, Y0, Y0;             \
	VMAXPD  Y3, Y2, Y2;             \
	VMAXPD  Y2, Y0, Y0;             \
	VMAXPD  at(DI)(AX*8), Y0, Y0;   \
	VMOVUPD Y0, at(DI)(AX*8)

// func raiseFourRows(largest, r0, r1, r2, r3 *float64, n int)
TEXT ·raiseFourRows(SB), NOSPLIT, $0-48
	MOVQ     largest+0(FP), DI
	MOVQ     r0+8(FP), R8
	MOVQ     r1+16(FP), R9
	MOVQ     r2+24(FP), R10
	MOVQ     r3+32(FP), R11
	MOVQ     n+40(FP), CX
	XORQ     AX, AX
	VPCMPEQQ Y15, Y15, Y15
	VPSRLQ   $1, Y15, Y15

line:
	RAISE(0)
	RAISE(32)
	PREFETCHT0 LEAD(R8)(AX*8)
	PREFETCHT0 LEAD(R9)(AX*8)
	PREFETCHT0 LEAD(R10)(AX*8)
	PREFETCHT0 LEAD(R11)(AX*8)
	ADDQ       $8, AX
	CMPQ       AX, CX
	JLT        line
	VZEROUPPER
	RET

// Y13 holds the scale, Y14 the least magnitude, and Y15 clears a sign.
#define NARROW(at) \
	VMULPD     (2*at)(SI), Y13, Y0; \
	VANDPD     Y15, Y0, Y1;         \
	VCMPPD     $5, Y14, Y1, Y1;     \
	VANDPD     Y1, Y0, Y0;          \
	VCVTPD2PSY Y0, X0;              \
	VMOVUPS    X0, at(DI)

// func narrowScaledEights(dst *float32, src *float64, n int, scale, least float64)
TEXT ·narrowScaledEights(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD scale+24(FP), Y13
	VBROADCASTSD least+32(FP), Y14
	VPCMPEQQ     Y15, Y15, Y15
	VPSRLQ       $1, Y15, Y15

line:
	NARROW(0)
	NARROW(16)
	PREFETCHT0 LEAD(SI)
	ADDQ       $64, SI
	ADDQ       $32, DI
	SUBQ       $8, CX
	JG         line
	VZEROUPPER
	RET

#define WEIGH(at, sum, largest) \
	VANDPD      at(SI), Y15, Y8; \
	VANDPD      at(DX), Y15, Y9; \
	VFMADD231PD Y8, Y9, sum;     \
	VMAXPD      Y8, largest, largest

// Joins all lanes of a, b, c and d in the lowest of a, whose lower half is low.
#define JOIN_ALL(JOIN, a, low, b, c, d) \
	JOIN         b, a, a;      \
	JOIN         d, c, c;      \
	JOIN         c, a, a;      \
	VEXTRACTF128 $1, a, X8;    \
	JOIN         X8, low, low; \
	VUNPCKHPD    low, low, X8; \
	JOIN         X8, low, low

// func weighSixteens(row, weights *float64, n int) (sum, largest float64)
TEXT ·weighSixteens(SB), NOSPLIT, $0-40
	MOVQ     row+0(FP), SI
	MOVQ     weights+8(FP), DX
	MOVQ     n+16(FP), CX
	VPCMPEQQ Y15, Y15, Y15
	VPSRLQ   $1, Y15, Y15
	VXORPD   Y0, Y0, Y0; VXORPD Y1, Y1, Y1; VXORPD Y2, Y2, Y2; VXORPD Y3, Y3, Y3
	VXORPD   Y4, Y4, Y4; VXORPD Y5, Y5, Y5; VXORPD Y6, Y6, Y6; VXORPD Y7, Y7, Y7

lines:
	WEIGH(0, Y0, Y4)
	WEIGH(32, Y1, Y5)
	WEIGH(64, Y2, Y6)
	WEIGH(96, Y3, Y7)
	PREFETCHT0 (2*LEAD)(SI)
	PREFETCHT0 (2*LEAD+64)(SI)
	ADDQ       $128, SI
	ADDQ       $128, DX
	SUBQ       $16, CX
	JG         lines

	JOIN_ALL(VADDPD, Y0, X0, Y1, Y2, Y3)
	JOIN_ALL(VMAXPD, Y4, X4, Y5, Y6, Y7)
	VMOVSD X0, sum+24(FP)
	VMOVSD X4, largest+32(FP)
	VZEROUPPER
	RET

#define ADD_MAGNITUDE(at) \
	VANDPD      at(SI), Y15, Y0; \
	VFMADD213PD at(DI), Y14, Y0; \
	VMOVUPD     Y0, at(DI)

// func addMagnitudesEights(sums, row *float64, n int, weight float64)
TEXT ·addMagnitudesEights(SB), NOSPLIT, $0-32
	MOVQ         sums+0(FP), DI
	MOVQ         row+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD weight+24(FP), Y14
	VPCMPEQQ     Y15, Y15, Y15
	VPSRLQ       $1, Y15, Y15

line:
	ADD_MAGNITUDE(0)
	ADD_MAGNITUDE(32)
	ADDQ $64, SI
	ADDQ $64, DI
	SUBQ $8, CX
	JG   line
	VZEROUPPER
	RET

#define RAISE_WEIGHED(at, largest) \
	VMOVUPD at(SI), Y8;     \
	VMULPD  at(DX), Y8, Y8; \
	VANDPD  Y8, Y15, Y8;    \
	VMAXPD  Y8, largest, largest

// func largestWeighedSixteens(row, weights *float64, n int) float64
TEXT ·largestWeighedSixteens(SB), NOSPLIT, $0-32
	MOVQ     row+0(FP), SI
	MOVQ     weights+8(FP), DX
	MOVQ     n+16(FP), CX
	VPCMPEQQ Y15, Y15, Y15
	VPSRLQ   $1, Y15, Y15
	VXORPD   Y0, Y0, Y0; VXORPD Y1, Y1, Y1; VXORPD Y2, Y2, Y2; VXORPD Y3, Y3, Y3

lines:
	RAISE_WEIGHED(0, Y0)
	RAISE_WEIGHED(32, Y1)
	RAISE_WEIGHED(64, Y2)
	RAISE_WEIGHED(96, Y3)
	PREFETCHT0 (2*LEAD)(SI)
	PREFETCHT0 (2*LEAD+64)(SI)
	ADDQ       $128, SI
	ADDQ       $128, DX
	SUBQ       $16, CX
	JG         lines

	JOIN_ALL(VMAXPD, Y0, X0, Y1, Y2, Y3)
	VMOVSD X0, ret+24(FP)
	VZEROUPPER
	RET

#define ADD_SQUARE(at) \
	VMULPD      at(SI), Y13, Y0; \
	VMULPD      Y0, Y14, Y0;     \
	VFMADD213PD at(DI), Y0, Y0;  \
	VMOVUPD     Y0, at(DI)

// func addSquaresEights(sums, row *float64, n int, scale, weight float64)
TEXT ·addSquaresEights(SB), NOSPLIT, $0-40
	MOVQ         sums+0(FP), DI
	MOVQ         row+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD scale+24(FP), Y13
	VBROADCASTSD weight+32(FP), Y14

line:
	ADD_SQUARE(0)
	ADD_SQUARE(32)
	ADDQ $64, SI
	ADDQ $64, DI
	SUBQ $8, CX
	JG   line
	VZEROUPPER
	RET
