//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// NEON kernels that stream four rows. stubs.go states what each computes.

#define DST        R0
#define DST_STRIDE R1
#define STRIDE     R2
#define VEC_STRIDE R3
#define LEFT       R4 // columns still to do
#define AHEAD      R5 // bytes from a row's pointer to what is prefetched
#define ROW0       R6
#define ROW1       R7
#define ROW2       R8
#define ROW3       R9
#define VEC0       R10
#define VEC1       R11
#define VEC2       R12
#define ADDRESS    R13

// Finds the rows, whose values have 1<<shift bytes.
#define START_ROWS(shift) \
	LSL $shift, AHEAD;      \
	LSL $shift, STRIDE;     \
	ADD STRIDE, ROW0, ROW1; \
	ADD STRIDE, ROW1, ROW2; \
	ADD STRIDE, ROW2, ROW3

#define PREFETCH(row) ADD AHEAD, row, ADDRESS; PRFM (ADDRESS), PLDL1KEEP
#define PREFETCH_ROWS PREFETCH(ROW0); PREFETCH(ROW1); PREFETCH(ROW2); PREFETCH(ROW3)

#define ZERO(v)           VEOR v.B16, v.B16, v.B16
#define CLEAR(a, b, c, d) ZERO(a); ZERO(b); ZERO(c); ZERO(d)

// Reads four entries of a row into V16 to V23, the first two to register number
// low and the others to low+4.
#define WIDEN(row, low) \
	VLD1.P 16(row), [V24.S4]; \
	FCVTL(low, 24);           \
	FCVTL2(low+4, 24)

#define WIDEN_ROWS WIDEN(ROW0, 16); WIDEN(ROW1, 17); WIDEN(ROW2, 18); WIDEN(ROW3, 19)

// Multiplies the widened entries by four values of a vector. The first two
// columns go to the sums s, and the others to the sums t, which may be the same.
#define TIMES(vec, s0, s1, s2, s3, t0, t1, t2, t3) \
	VLD1.P 32(vec), [V26.D2, V27.D2]; \
	VFMLA  V26.D2, V16.D2, s0.D2;     \
	VFMLA  V26.D2, V17.D2, s1.D2;     \
	VFMLA  V26.D2, V18.D2, s2.D2;     \
	VFMLA  V26.D2, V19.D2, s3.D2;     \
	VFMLA  V27.D2, V20.D2, t0.D2;     \
	VFMLA  V27.D2, V21.D2, t1.D2;     \
	VFMLA  V27.D2, V22.D2, t2.D2;     \
	VFMLA  V27.D2, V23.D2, t3.D2

// STEPk does four columns for k vectors.
#define STEP1 WIDEN_ROWS; TIMES(VEC0, V0, V1, V2, V3, V4, V5, V6, V7)

#define STEP2 \
	WIDEN_ROWS;                                  \
	TIMES(VEC0, V0, V1, V2, V3, V0, V1, V2, V3); \
	TIMES(VEC1, V4, V5, V6, V7, V4, V5, V6, V7)

#define STEP3 STEP2; TIMES(VEC2, V8, V9, V10, V11, V8, V9, V10, V11)

// Runs STEP over all the columns, a cache line of each row at a time.
#define EACH_LINE(STEP) \
line:                      \
	PREFETCH_ROWS;          \
	STEP; STEP; STEP; STEP; \
	SUBS $16, LEFT;         \
	BGT  line

// Adds the lanes of the four registers from number s into DST[0] to DST[3].
#define ADD_TO_DST(s) \
	VLD1 (DST), [V26.D2, V27.D2]; \
	FADDP_2D(24, s, s+1);         \
	FADDP_2D(25, s+2, s+3);       \
	FADD_2D(26, 26, 24);          \
	FADD_2D(27, 27, 25);          \
	VST1 [V26.D2, V27.D2], (DST)

// func products4x1(dst *float64, a *float32, stride int, x *float64, n, ahead int)
TEXT ·products4x1(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), DST
	MOVD a+8(FP), ROW0
	MOVD stride+16(FP), STRIDE
	MOVD x+24(FP), VEC0
	MOVD n+32(FP), LEFT
	MOVD ahead+40(FP), AHEAD
	START_ROWS(2)
	CLEAR(V0, V1, V2, V3)
	CLEAR(V4, V5, V6, V7)
	EACH_LINE(STEP1)
	ADD_TO_DST(0)
	ADD_TO_DST(4)
	RET

// func products4x2(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int)
TEXT ·products4x2(SB), NOSPLIT, $0-64
	MOVD dst+0(FP), DST
	MOVD dstStride+8(FP), DST_STRIDE
	MOVD a+16(FP), ROW0
	MOVD stride+24(FP), STRIDE
	MOVD x+32(FP), VEC0
	MOVD xStride+40(FP), VEC_STRIDE
	MOVD n+48(FP), LEFT
	MOVD ahead+56(FP), AHEAD
	ADD  VEC_STRIDE<<3, VEC0, VEC1
	START_ROWS(2)
	CLEAR(V0, V1, V2, V3)
	CLEAR(V4, V5, V6, V7)
	EACH_LINE(STEP2)
	ADD_TO_DST(0)
	ADD  DST_STRIDE<<3, DST
	ADD_TO_DST(4)
	RET

// func products4x3(dst *float64, dstStride int, a *float32, stride int, x *float64, xStride, n, ahead int)
TEXT ·products4x3(SB), NOSPLIT, $0-64
	MOVD dst+0(FP), DST
	MOVD dstStride+8(FP), DST_STRIDE
	MOVD a+16(FP), ROW0
	MOVD stride+24(FP), STRIDE
	MOVD x+32(FP), VEC0
	MOVD xStride+40(FP), VEC_STRIDE
	MOVD n+48(FP), LEFT
	MOVD ahead+56(FP), AHEAD
	ADD  VEC_STRIDE<<3, VEC0, VEC1
	ADD  VEC_STRIDE<<3, VEC1, VEC2
	START_ROWS(2)
	CLEAR(V0, V1, V2, V3)
	CLEAR(V4, V5, V6, V7)
	CLEAR(V8, V9, V10, V11)
	EACH_LINE(STEP3)
	ADD_TO_DST(0)
	ADD  DST_STRIDE<<3, DST
	ADD_TO_DST(4)
	ADD  DST_STRIDE<<3, DST
	ADD_TO_DST(8)
	RET

#define WEIGH(weight, low, high) VFMLA weight.D2, low.D2, V0.D2; VFMLA weight.D2, high.D2, V1.D2

// Adds four columns of the rows, weighted by V8 to V11, to DST.
#define COMBINE \
	WIDEN_ROWS;                   \
	VLD1   (DST), [V0.D2, V1.D2]; \
	WEIGH(V8, V16, V20);          \
	WEIGH(V9, V17, V21);          \
	WEIGH(V10, V18, V22);         \
	WEIGH(V11, V19, V23);         \
	VST1.P [V0.D2, V1.D2], 32(DST)

// func addFourRows(dst *float64, a *float32, stride int, w *float64, n, ahead int)
TEXT ·addFourRows(SB), NOSPLIT, $0-48
	MOVD  dst+0(FP), DST
	MOVD  a+8(FP), ROW0
	MOVD  stride+16(FP), STRIDE
	MOVD  w+24(FP), VEC0
	MOVD  n+32(FP), LEFT
	MOVD  ahead+40(FP), AHEAD
	START_ROWS(2)
	VLD4R (VEC0), [V8.D2, V9.D2, V10.D2, V11.D2]
	EACH_LINE(COMBINE)
	RET

// Adds a cache line of a row to the register of number s.
#define ACCUMULATE(row, s) \
	VLD1.P 64(row), [V16.D2, V17.D2, V18.D2, V19.D2]; \
	FADD_2D(16, 16, 17);                              \
	FADD_2D(18, 18, 19);                              \
	FADD_2D(16, 16, 18);                              \
	FADD_2D(s, s, 16)

// func sumFourRows(x *float64, stride, n, ahead int) float64
TEXT ·sumFourRows(SB), NOSPLIT, $0-40
	MOVD x+0(FP), ROW0
	MOVD stride+8(FP), STRIDE
	MOVD n+16(FP), LEFT
	MOVD ahead+24(FP), AHEAD
	START_ROWS(3)
	CLEAR(V0, V1, V2, V3)

line:
	PREFETCH_ROWS
	ACCUMULATE(ROW0, 0)
	ACCUMULATE(ROW1, 1)
	ACCUMULATE(ROW2, 2)
	ACCUMULATE(ROW3, 3)
	SUBS $8, LEFT
	BGT  line

	FADD_2D(0, 0, 1)
	FADD_2D(2, 2, 3)
	FADD_2D(0, 0, 2)
	FADDP_2D(0, 0, 0)
	FMOVD F0, ret+32(FP)
	RET
