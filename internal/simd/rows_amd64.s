//go:build !purego

#include "lanes_amd64.h"
#include "textflag.h"

// AVX2 kernels that stream four rows. stubs.go states what each computes.

#define DST        DI
#define DST_STRIDE R8
#define ROW        SI  // current column of row 0
#define STRIDE     R9  // bytes between rows
#define STRIDE3    R10 // three times STRIDE
#define VEC        DX  // current column of vector 0
#define VEC_STRIDE R11
#define AHEAD      BX  // what is prefetched for row 0
#define LEFT       CX  // columns still to do

#define WIDE Y15 // four entries of a row, as float64

// Turns STRIDE and AHEAD from counts of values, each of the given size, into
// bytes and an address.
#define START_ROWS(size) \
	IMULQ $size, STRIDE;               \
	LEAQ  (STRIDE)(STRIDE*2), STRIDE3; \
	LEAQ  (ROW)(AHEAD*size), AHEAD

// Moves on by a cache line in each row, and prefetches one.
#define NEXT_LINE \
	PREFETCHT0 (AHEAD);            \
	PREFETCHT0 (AHEAD)(STRIDE*1);  \
	PREFETCHT0 (AHEAD)(STRIDE*2);  \
	PREFETCHT0 (AHEAD)(STRIDE3*1); \
	ADDQ       $64, AHEAD;         \
	ADDQ       $64, ROW

#define CLEAR(a, b, c, d) VXORPD a, a, a; VXORPD b, b, b; VXORPD c, c, c; VXORPD d, d, d

// TIMESk multiplies four entries of a row by k vectors, which are in Y12 to Y14.
#define TIMES1(entries, s) \
	VCVTPS2PD   entries, WIDE; \
	VFMADD231PD Y12, WIDE, s

#define TIMES2(entries, s, t) \
	TIMES1(entries, s); \
	VFMADD231PD Y13, WIDE, t

#define TIMES3(entries, s, t, u) \
	TIMES2(entries, s, t); \
	VFMADD231PD Y14, WIDE, u

// STEPk does four columns, starting at column c, for k vectors.
#define STEP1(c, s0, s1, s2, s3) \
	VMOVUPD (8*c)(VEC), Y12;          \
	TIMES1((4*c)(ROW), s0);           \
	TIMES1((4*c)(ROW)(STRIDE*1), s1); \
	TIMES1((4*c)(ROW)(STRIDE*2), s2); \
	TIMES1((4*c)(ROW)(STRIDE3*1), s3)

#define STEP2(c) \
	VMOVUPD (8*c)(VEC), Y12;               \
	VMOVUPD (8*c)(VEC)(VEC_STRIDE*1), Y13; \
	TIMES2((4*c)(ROW), Y0, Y4);            \
	TIMES2((4*c)(ROW)(STRIDE*1), Y1, Y5);  \
	TIMES2((4*c)(ROW)(STRIDE*2), Y2, Y6);  \
	TIMES2((4*c)(ROW)(STRIDE3*1), Y3, Y7)

#define STEP3(c) \
	VMOVUPD (8*c)(VEC), Y12;                   \
	VMOVUPD (8*c)(VEC)(VEC_STRIDE*1), Y13;     \
	VMOVUPD (8*c)(VEC)(VEC_STRIDE*2), Y14;     \
	TIMES3((4*c)(ROW), Y0, Y4, Y8);            \
	TIMES3((4*c)(ROW)(STRIDE*1), Y1, Y5, Y9);  \
	TIMES3((4*c)(ROW)(STRIDE*2), Y2, Y6, Y10); \
	TIMES3((4*c)(ROW)(STRIDE3*1), Y3, Y7, Y11)

// func products4x1(dst *float64, a *float32, stride int, x *float64, n, ahead int)
TEXT ·products4x1(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DST
	MOVQ a+8(FP), ROW
	MOVQ stride+16(FP), STRIDE
	MOVQ x+24(FP), VEC
	MOVQ n+32(FP), LEFT
	MOVQ ahead+40(FP), AHEAD
	START_ROWS(4)
	CLEAR(Y0, Y1, Y2, Y3)
	CLEAR(Y4, Y5, Y6, Y7)

line:
	// Two sets of sums hide the latency of the multiply-add.
	STEP1(0, Y0, Y1, Y2, Y3)
	STEP1(4, Y4, Y5, Y6, Y7)
	STEP1(8, Y0, Y1, Y2, Y3)
	STEP1(12, Y4, Y5, Y6, Y7)
	NEXT_LINE
	ADDQ $128, VEC
	SUBQ $16, LEFT
	JG   line

	ADD_LANES((DST), Y0, Y1, Y2, Y3)
	ADD_LANES((DST), Y4, Y5, Y6, Y7)
	VZEROUPPER
	RET

// func products4x2(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int)
TEXT ·products4x2(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DST
	MOVQ dstStride+8(FP), DST_STRIDE
	MOVQ a+16(FP), ROW
	MOVQ stride+24(FP), STRIDE
	MOVQ x+32(FP), VEC
	MOVQ xStride+40(FP), VEC_STRIDE
	MOVQ n+48(FP), LEFT
	MOVQ ahead+56(FP), AHEAD
	SHLQ $3, VEC_STRIDE
	START_ROWS(4)
	CLEAR(Y0, Y1, Y2, Y3)
	CLEAR(Y4, Y5, Y6, Y7)

line:
	STEP2(0)
	STEP2(4)
	STEP2(8)
	STEP2(12)
	NEXT_LINE
	ADDQ $128, VEC
	SUBQ $16, LEFT
	JG   line

	ADD_LANES((DST), Y0, Y1, Y2, Y3)
	LEAQ (DST)(DST_STRIDE*8), DST
	ADD_LANES((DST), Y4, Y5, Y6, Y7)
	VZEROUPPER
	RET

// func products4x3(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int)
TEXT ·products4x3(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DST
	MOVQ dstStride+8(FP), DST_STRIDE
	MOVQ a+16(FP), ROW
	MOVQ stride+24(FP), STRIDE
	MOVQ x+32(FP), VEC
	MOVQ xStride+40(FP), VEC_STRIDE
	MOVQ n+48(FP), LEFT
	MOVQ ahead+56(FP), AHEAD
	SHLQ $3, VEC_STRIDE
	START_ROWS(4)
	CLEAR(Y0, Y1, Y2, Y3)
	CLEAR(Y4, Y5, Y6, Y7)
	CLEAR(Y8, Y9, Y10, Y11)

line:
	STEP3(0)
	STEP3(4)
	STEP3(8)
	STEP3(12)
	NEXT_LINE
	ADDQ $128, VEC
	SUBQ $16, LEFT
	JG   line

	ADD_LANES((DST), Y0, Y1, Y2, Y3)
	LEAQ (DST)(DST_STRIDE*8), DST
	ADD_LANES((DST), Y4, Y5, Y6, Y7)
	LEAQ (DST)(DST_STRIDE*8), DST
	ADD_LANES((DST), Y8, Y9, Y10, Y11)
	VZEROUPPER
	RET

// Adds four columns of the rows, starting at column c and weighted by Y8 to Y11, to DST.
#define COMBINE(c) \
	VMOVUPD     (8*c)(DST), Y0;            \
	VCVTPS2PD   (4*c)(ROW), Y1;            \
	VCVTPS2PD   (4*c)(ROW)(STRIDE*1), Y2;  \
	VCVTPS2PD   (4*c)(ROW)(STRIDE*2), Y3;  \
	VCVTPS2PD   (4*c)(ROW)(STRIDE3*1), Y4; \
	VFMADD231PD Y8, Y1, Y0;                \
	VFMADD231PD Y9, Y2, Y0;                \
	VFMADD231PD Y10, Y3, Y0;               \
	VFMADD231PD Y11, Y4, Y0;               \
	VMOVUPD     Y0, (8*c)(DST)

// func addFourRows(dst *float64, a *float32, stride int, w *float64, n, ahead int)
TEXT ·addFourRows(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DST
	MOVQ         a+8(FP), ROW
	MOVQ         stride+16(FP), STRIDE
	MOVQ         w+24(FP), VEC
	MOVQ         n+32(FP), LEFT
	MOVQ         ahead+40(FP), AHEAD
	START_ROWS(4)
	VBROADCASTSD (VEC), Y8
	VBROADCASTSD 8(VEC), Y9
	VBROADCASTSD 16(VEC), Y10
	VBROADCASTSD 24(VEC), Y11

line:
	COMBINE(0)
	COMBINE(4)
	COMBINE(8)
	COMBINE(12)
	NEXT_LINE
	ADDQ $128, DST
	SUBQ $16, LEFT
	JG   line
	VZEROUPPER
	RET

#define ACCUMULATE(offset) \
	VADDPD offset(ROW), Y0, Y0;           \
	VADDPD offset(ROW)(STRIDE*1), Y1, Y1; \
	VADDPD offset(ROW)(STRIDE*2), Y2, Y2; \
	VADDPD offset(ROW)(STRIDE3*1), Y3, Y3

// func sumFourRows(x *float64, stride, n, ahead int) float64
TEXT ·sumFourRows(SB), NOSPLIT, $0-40
	MOVQ x+0(FP), ROW
	MOVQ stride+8(FP), STRIDE
	MOVQ n+16(FP), LEFT
	MOVQ ahead+24(FP), AHEAD
	START_ROWS(8)
	CLEAR(Y0, Y1, Y2, Y3)

line:
	ACCUMULATE(0)
	ACCUMULATE(32)
	NEXT_LINE
	SUBQ $8, LEFT
	JG   line

	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+32(FP)
	RET
