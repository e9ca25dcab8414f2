//go:build !purego

#include "textflag.h"

// AVX-512 forms of the kernels of rows_amd64.s, in which converting the entries is as slow as reading them.

#define DST     DI
#define ROW     SI  // current column of row 0
#define STRIDE  R9  // bytes between rows
#define STRIDE3 R10
#define VEC     DX
#define AHEAD   BX
#define LEFT    CX

#define START \
	SHLQ $2, STRIDE;                  \
	LEAQ (STRIDE)(STRIDE*2), STRIDE3; \
	LEAQ (ROW)(AHEAD*4), AHEAD

// Widens a cache line of each row, into Z16 to Z23, and moves on.
#define LOAD_LINES \
	VCVTPS2PD  (ROW), Z16;              \
	VCVTPS2PD  (ROW)(STRIDE*1), Z17;    \
	VCVTPS2PD  (ROW)(STRIDE*2), Z18;    \
	VCVTPS2PD  (ROW)(STRIDE3*1), Z19;   \
	VCVTPS2PD  32(ROW), Z20;            \
	VCVTPS2PD  32(ROW)(STRIDE*1), Z21;  \
	VCVTPS2PD  32(ROW)(STRIDE*2), Z22;  \
	VCVTPS2PD  32(ROW)(STRIDE3*1), Z23; \
	PREFETCHT0 (AHEAD);                 \
	PREFETCHT0 (AHEAD)(STRIDE*1);       \
	PREFETCHT0 (AHEAD)(STRIDE*2);       \
	PREFETCHT0 (AHEAD)(STRIDE3*1);      \
	ADDQ       $64, AHEAD;              \
	ADDQ       $64, ROW

#define CLEAR(a, b, c, d) VXORPD a, a, a; VXORPD b, b, b; VXORPD c, c, c; VXORPD d, d, d

#define TIMES(x, r0, r1, r2, r3, a, b, c, d) \
	VMOVUPD     x, Z15;     \
	VFMADD231PD Z15, r0, a; \
	VFMADD231PD Z15, r1, b; \
	VFMADD231PD Z15, r2, c; \
	VFMADD231PD Z15, r3, d

#define FIRST_HALF(x, a, b, c, d)  TIMES(x, Z16, Z17, Z18, Z19, a, b, c, d)
#define SECOND_HALF(x, a, b, c, d) TIMES(x, Z20, Z21, Z22, Z23, a, b, c, d)

#define HALVE(whole, lower) VEXTRACTF64X4 $1, whole, Y15; VADDPD Y15, lower, lower

// Adds the lanes of Z0 to Z3 into DST[0] to DST[3].
#define ADD_TO_DST \
	HALVE(Z0, Y0); HALVE(Z1, Y1); HALVE(Z2, Y2); HALVE(Z3, Y3); \
	VHADDPD    Y1, Y0, Y0;        \
	VHADDPD    Y3, Y2, Y2;        \
	VPERM2F128 $0x21, Y2, Y0, Y1; \
	VBLENDPD   $12, Y2, Y0, Y0;   \
	VADDPD     Y1, Y0, Y0;        \
	VADDPD     (DST), Y0, Y0;     \
	VMOVUPD    Y0, (DST)

#define JOIN(a, b, c, d, e, f, g, h) VADDPD a, e, Z0; VADDPD b, f, Z1; VADDPD c, g, Z2; VADDPD d, h, Z3

// func products4x1Wide(dst *float64, a *float32, stride int, x *float64, n, ahead int)
TEXT ·products4x1Wide(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DST
	MOVQ a+8(FP), ROW
	MOVQ stride+16(FP), STRIDE
	MOVQ x+24(FP), VEC
	MOVQ n+32(FP), LEFT
	MOVQ ahead+40(FP), AHEAD
	START
	CLEAR(Z0, Z1, Z2, Z3)
	CLEAR(Z4, Z5, Z6, Z7)

line:
	LOAD_LINES
	FIRST_HALF((VEC), Z0, Z1, Z2, Z3)
	SECOND_HALF(64(VEC), Z4, Z5, Z6, Z7)
	ADDQ $128, VEC
	SUBQ $16, LEFT
	JG   line

	JOIN(Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
	ADD_TO_DST
	VZEROUPPER
	RET

// func products4x2Wide(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int)
TEXT ·products4x2Wide(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DST
	MOVQ dstStride+8(FP), R8
	MOVQ a+16(FP), ROW
	MOVQ stride+24(FP), STRIDE
	MOVQ x+32(FP), VEC
	MOVQ xStride+40(FP), R11
	MOVQ n+48(FP), LEFT
	MOVQ ahead+56(FP), AHEAD
	START
	CLEAR(Z0, Z1, Z2, Z3)
	CLEAR(Z4, Z5, Z6, Z7)
	CLEAR(Z8, Z9, Z10, Z11)
	CLEAR(Z24, Z25, Z26, Z27)

line:
	LOAD_LINES
	FIRST_HALF((VEC), Z0, Z1, Z2, Z3)
	FIRST_HALF((VEC)(R11*8), Z8, Z9, Z10, Z11)
	SECOND_HALF(64(VEC), Z4, Z5, Z6, Z7)
	SECOND_HALF(64(VEC)(R11*8), Z24, Z25, Z26, Z27)
	ADDQ $128, VEC
	SUBQ $16, LEFT
	JG   line

	JOIN(Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
	ADD_TO_DST
	LEAQ (DST)(R8*8), DST
	JOIN(Z8, Z9, Z10, Z11, Z24, Z25, Z26, Z27)
	ADD_TO_DST
	VZEROUPPER
	RET

// Adds rows, weighted by Z8 to Z11, to the eight entries at DST+at.
#define COMBINE(at, r0, r1, r2, r3) \
	VFMADD213PD at(DST), Z8, r0; \
	VFMADD231PD Z9, r1, r0;      \
	VFMADD231PD Z10, r2, r0;     \
	VFMADD231PD Z11, r3, r0;     \
	VMOVUPD     r0, at(DST)

// func addFourRowsWide(dst *float64, a *float32, stride int, w *float64, n, ahead int)
TEXT ·addFourRowsWide(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DST
	MOVQ         a+8(FP), ROW
	MOVQ         stride+16(FP), STRIDE
	MOVQ         w+24(FP), VEC
	MOVQ         n+32(FP), LEFT
	MOVQ         ahead+40(FP), AHEAD
	START
	VBROADCASTSD (VEC), Z8
	VBROADCASTSD 8(VEC), Z9
	VBROADCASTSD 16(VEC), Z10
	VBROADCASTSD 24(VEC), Z11

line:
	LOAD_LINES
	COMBINE(0, Z16, Z17, Z18, Z19)
	COMBINE(64, Z20, Z21, Z22, Z23)
	ADDQ $128, DST
	SUBQ $16, LEFT
	JG   line
	VZEROUPPER
	RET
