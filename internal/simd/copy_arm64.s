//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// NEON kernels that convert or rearrange values. stubs.go states what each computes.

#define DST        R0
#define SRC        R1
#define LEFT       R2 // values or rows still to do
#define NEXT       R3 // what is prefetched
#define DST_STRIDE R6
#define SRC_STRIDE R7
#define TO         R8

// func narrowFours(dst *float32, src *float64, n int, next *float32)
TEXT ·narrowFours(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), DST
	MOVD src+8(FP), SRC
	MOVD n+16(FP), LEFT
	MOVD next+24(FP), NEXT

four:
	PRFM   (NEXT), PSTL1KEEP
	VLD1.P 32(SRC), [V0.D2, V1.D2]
	FCVTN(2, 0)
	FCVTN2(2, 1)
	VST1.P [V2.S4], 16(DST)
	ADD    $16, NEXT
	SUBS   $4, LEFT
	BGT    four
	RET

// func widenFours(dst *float64, src *float32, n int, next *float32)
TEXT ·widenFours(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), DST
	MOVD src+8(FP), SRC
	MOVD n+16(FP), LEFT
	MOVD next+24(FP), NEXT

four:
	PRFM   (NEXT), PLDL1KEEP
	VLD1.P 16(SRC), [V2.S4]
	FCVTL(0, 2)
	FCVTL2(1, 2)
	VST1.P [V0.D2, V1.D2], 32(DST)
	ADD    $16, NEXT
	SUBS   $4, LEFT
	BGT    four
	RET

// Turns two columns, held in a register for each of four rows, into four values
// of the next two rows.
#define TWO_COLUMNS(r0, r1, r2, r3) \
	VTRN1  r1.D2, r0.D2, V16.D2;               \
	VTRN1  r3.D2, r2.D2, V17.D2;               \
	VTRN2  r1.D2, r0.D2, V18.D2;               \
	VTRN2  r3.D2, r2.D2, V19.D2;               \
	VST1.P [V16.D2, V17.D2], (TO)(DST_STRIDE); \
	VST1.P [V18.D2, V19.D2], (TO)(DST_STRIDE)

// func transposeStrip(dst *float64, dstStride int, src *float64, srcStride, n int)
TEXT ·transposeStrip(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), DST
	MOVD dstStride+8(FP), DST_STRIDE
	MOVD src+16(FP), SRC
	MOVD srcStride+24(FP), SRC_STRIDE
	MOVD n+32(FP), LEFT
	LSL  $3, DST_STRIDE
	LSL  $3, SRC_STRIDE

fourRows:
	VLD1.P (SRC)(SRC_STRIDE), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1.P (SRC)(SRC_STRIDE), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1.P (SRC)(SRC_STRIDE), [V8.D2, V9.D2, V10.D2, V11.D2]
	VLD1.P (SRC)(SRC_STRIDE), [V12.D2, V13.D2, V14.D2, V15.D2]
	MOVD   DST, TO
	TWO_COLUMNS(V0, V4, V8, V12)
	TWO_COLUMNS(V1, V5, V9, V13)
	TWO_COLUMNS(V2, V6, V10, V14)
	TWO_COLUMNS(V3, V7, V11, V15)
	ADD    $32, DST
	SUBS   $4, LEFT
	BGT    fourRows
	RET
