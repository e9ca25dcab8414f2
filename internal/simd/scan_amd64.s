//go:build !purego

#include "textflag.h"

// AVX2 kernels that look at every entry of four rows. mirror_amd64.go states what each computes.

#define LEAD 1024 // bytes by which prefetching leads

// Y8 holds x, and Y9 the checksums of the columns.
#define CHECK(entries, dot, sum) \
	VMOVUPD     entries, Y10;  \
	VFMADD231PD Y8, Y10, dot;  \
	VPADDQ      Y10, sum, sum; \
	VPADDQ      Y10, Y9, Y9

#define CHECK_FOUR(at) \
	VMOVUPD at(DX), Y8;          \
	VMOVDQU at(BX), Y9;          \
	CHECK(at(SI), Y0, Y4);       \
	CHECK(at(SI)(R8*1), Y1, Y5); \
	CHECK(at(SI)(R8*2), Y2, Y6); \
	CHECK(at(SI)(R9*1), Y3, Y7); \
	VMOVDQU Y9, at(BX)

// Adds the lanes of a, b, c and d into the four entries at DI.
#define REDUCE(ADD, a, b, c, d) \
	VUNPCKLPD  b, a, Y8;         \
	VUNPCKHPD  b, a, Y9;         \
	ADD        Y8, Y9, a;        \
	VUNPCKLPD  d, c, Y8;         \
	VUNPCKHPD  d, c, Y9;         \
	ADD        Y8, Y9, c;        \
	VPERM2F128 $0x20, c, a, Y8;  \
	VPERM2F128 $0x31, c, a, Y9;  \
	ADD        Y8, Y9, a;        \
	ADD        (DI), a, a;       \
	VMOVUPD    a, (DI)

// func checksumFourRows(dots *float64, rowSums *uint64, a *float64, stride int, x *float64, columnSums *uint64, n int)
TEXT ·checksumFourRows(SB), NOSPLIT, $0-56
	MOVQ a+16(FP), SI
	MOVQ stride+24(FP), R8
	MOVQ x+32(FP), DX
	MOVQ columnSums+40(FP), BX
	MOVQ n+48(FP), CX
	SHLQ $3, R8
	LEAQ (R8)(R8*2), R9
	VXORPD Y0, Y0, Y0; VXORPD Y1, Y1, Y1; VXORPD Y2, Y2, Y2; VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4; VXORPD Y5, Y5, Y5; VXORPD Y6, Y6, Y6; VXORPD Y7, Y7, Y7

line:
	CHECK_FOUR(0)
	CHECK_FOUR(32)
	PREFETCHT0 LEAD(SI)
	PREFETCHT0 LEAD(SI)(R8*1)
	PREFETCHT0 LEAD(SI)(R8*2)
	PREFETCHT0 LEAD(SI)(R9*1)
	ADDQ       $64, SI
	ADDQ       $64, DX
	ADDQ       $64, BX
	SUBQ       $8, CX
	JG         line

	MOVQ dots+0(FP), DI
	REDUCE(VADDPD, Y0, Y1, Y2, Y3)
	MOVQ rowSums+8(FP), DI
	REDUCE(VPADDQ, Y4, Y5, Y6, Y7)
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
