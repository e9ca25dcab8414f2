//go:build !purego

#include "textflag.h"

// AVX2 kernels that convert or rearrange values. stubs.go states what each computes.

#define DST         DI
#define SRC         SI
#define LEFT        CX // values or rows still to do
#define NEXT        BX // what is prefetched
#define DST_STRIDE  R8
#define DST_STRIDE3 R9
#define SRC_STRIDE  R10
#define SRC_STRIDE3 R11
#define DST_ROW4    R12

#define NARROW(c) VCVTPD2PSY (8*c)(SRC), X0; VMOVUPS X0, (4*c)(DST)
#define WIDEN(c)  VCVTPS2PD (4*c)(SRC), Y0; VMOVUPD Y0, (8*c)(DST)

// Converts a cache line of float32 values at a time, then four values at a time.
// The first prefetch covers the line into which a misaligned NEXT spills.
#define CONVERT(FOUR, dstSize, srcSize) \
	PREFETCHT0 -4(NEXT)(LEFT*4);   \
	JMP        choose;             \
line:                             \
	FOUR(0);                       \
	FOUR(4);                       \
	FOUR(8);                       \
	FOUR(12);                      \
	ADDQ       $64, NEXT;          \
	ADDQ       $(16*dstSize), DST; \
	ADDQ       $(16*srcSize), SRC; \
	SUBQ       $16, LEFT;          \
	JZ         done;               \
choose:                           \
	PREFETCHT0 (NEXT);             \
	CMPQ       LEFT, $16;          \
	JGE        line;               \
four:                             \
	FOUR(0);                       \
	ADDQ       $(4*dstSize), DST;  \
	ADDQ       $(4*srcSize), SRC;  \
	SUBQ       $4, LEFT;           \
	JG         four;               \
done:                             \
	VZEROUPPER

// func narrowFours(dst *float32, src *float64, n int, next *float32)
TEXT ·narrowFours(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DST
	MOVQ src+8(FP), SRC
	MOVQ n+16(FP), LEFT
	MOVQ next+24(FP), NEXT
	CONVERT(NARROW, 4, 8)
	RET

// func widenFours(dst *float64, src *float32, n int, next *float32)
TEXT ·widenFours(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DST
	MOVQ src+8(FP), SRC
	MOVQ n+16(FP), LEFT
	MOVQ next+24(FP), NEXT
	CONVERT(WIDEN, 8, 4)
	RET

// Turns two columns of four rows into four values of two rows.
#define TWO_COLUMNS(offset, first, second) \
	VMOVUPD     offset(SRC), X0;                        \
	VMOVUPD     offset(SRC)(SRC_STRIDE*1), X1;          \
	VINSERTF128 $1, offset(SRC)(SRC_STRIDE*2), Y0, Y0;  \
	VINSERTF128 $1, offset(SRC)(SRC_STRIDE3*1), Y1, Y1; \
	VUNPCKLPD   Y1, Y0, Y2;                             \
	VUNPCKHPD   Y1, Y0, Y3;                             \
	VMOVUPD     Y2, first;                              \
	VMOVUPD     Y3, second

// func transposeStrip(dst *float64, dstStride int, src *float64, srcStride, n int)
TEXT ·transposeStrip(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DST
	MOVQ dstStride+8(FP), DST_STRIDE
	MOVQ src+16(FP), SRC
	MOVQ srcStride+24(FP), SRC_STRIDE
	MOVQ n+32(FP), LEFT
	SHLQ $3, DST_STRIDE
	SHLQ $3, SRC_STRIDE
	LEAQ (DST_STRIDE)(DST_STRIDE*2), DST_STRIDE3
	LEAQ (SRC_STRIDE)(SRC_STRIDE*2), SRC_STRIDE3

fourRows:
	LEAQ (DST)(DST_STRIDE*4), DST_ROW4
	TWO_COLUMNS(0, (DST), (DST)(DST_STRIDE*1))
	TWO_COLUMNS(16, (DST)(DST_STRIDE*2), (DST)(DST_STRIDE3*1))
	TWO_COLUMNS(32, (DST_ROW4), (DST_ROW4)(DST_STRIDE*1))
	TWO_COLUMNS(48, (DST_ROW4)(DST_STRIDE*2), (DST_ROW4)(DST_STRIDE3*1))
	LEAQ (SRC)(SRC_STRIDE*4), SRC
	ADDQ $32, DST
	SUBQ $4, LEFT
	JG   fourRows
	VZEROUPPER
	RET
