//go:build !purego

#include "lanes_amd64.h"
#include "textflag.h"

// AVX2 kernels that take four rows and a pair of vectors. pair_amd64.go states what each computes.

#define ROW     SI
#define STRIDE  R9  // bytes between rows
#define STRIDE3 R10 // three times STRIDE
#define FIRST   DX  // the first vector
#define SECOND  R11
#define LEFT    CX  // columns still to do

#define CLEAR_DOTS \
	VXORPD Y0, Y0, Y0; VXORPD Y1, Y1, Y1; VXORPD Y2, Y2, Y2; VXORPD Y3, Y3, Y3; \
	VXORPD Y4, Y4, Y4; VXORPD Y5, Y5, Y5; VXORPD Y6, Y6, Y6; VXORPD Y7, Y7, Y7

#define PREFETCH(lead) \
	PREFETCHT0 lead(ROW);           \
	PREFETCHT0 lead(ROW)(STRIDE*1); \
	PREFETCHT0 lead(ROW)(STRIDE*2); \
	PREFETCHT0 lead(ROW)(STRIDE3*1)

// Adds the entries of a row, times the two vectors in Y8 and Y9, to the dots s and t.
#define TIMES(FMA, entries, s, t) \
	VMOVUPS entries, Y10; \
	FMA     Y8, Y10, s;   \
	FMA     Y9, Y10, t

#define DOTS(FMA, at) \
	VMOVUPS at(FIRST), Y8;                 \
	VMOVUPS at(SECOND), Y9;                \
	TIMES(FMA, at(ROW), Y0, Y4);           \
	TIMES(FMA, at(ROW)(STRIDE*1), Y1, Y5); \
	TIMES(FMA, at(ROW)(STRIDE*2), Y2, Y6); \
	TIMES(FMA, at(ROW)(STRIDE3*1), Y3, Y7)

// func pairDots(dots *[8]float64, a *float64, stride int, first, second *float64, n int)
TEXT ·pairDots(SB), NOSPLIT, $0-48
	MOVQ dots+0(FP), DI
	MOVQ a+8(FP), ROW
	MOVQ stride+16(FP), STRIDE
	MOVQ first+24(FP), FIRST
	MOVQ second+32(FP), SECOND
	MOVQ n+40(FP), LEFT
	SHLQ $3, STRIDE
	LEAQ (STRIDE)(STRIDE*2), STRIDE3
	CLEAR_DOTS

line:
	DOTS(VFMADD231PD, 0)
	DOTS(VFMADD231PD, 32)
	PREFETCH(768)
	ADDQ $64, ROW
	ADDQ $64, FIRST
	ADDQ $64, SECOND
	SUBQ $8, LEFT
	JG   line

	ADD_LANES((DI), Y0, Y1, Y2, Y3)
	ADD_LANES(32(DI), Y4, Y5, Y6, Y7)
	VZEROUPPER
	RET

#define EARLIER R12 // the rows whose dots are known
#define SUMS    R13 // the first vector of sums
#define OTHER   R8  // the second
#define WEIGHTS BX

// Adds the entries of a row, times its two weights, to the sums in Y8 and Y9.
#define WEIGHED(entries, v, w) \
	VMOVUPS     entries, Y10; \
	VFMADD231PS v, Y10, Y8;   \
	VFMADD231PS w, Y10, Y9

// The weights for the first vector are in Y12 to Y15, and those for the second in memory.
#define COMBINE(at) \
	VMOVUPS at(SUMS), Y8;                             \
	VMOVUPS at(OTHER), Y9;                            \
	WEIGHED(at(EARLIER), Y12, 128(WEIGHTS));           \
	WEIGHED(at(EARLIER)(STRIDE*1), Y13, 160(WEIGHTS)); \
	WEIGHED(at(EARLIER)(STRIDE*2), Y14, 192(WEIGHTS)); \
	WEIGHED(at(EARLIER)(STRIDE3*1), Y15, 224(WEIGHTS)); \
	VMOVUPS Y8, at(SUMS);                             \
	VMOVUPS Y9, at(OTHER)

// Adds the lanes of a, b, c and d, which are float32, to four entries of DI. low is the lower half of a.
#define ADD_SINGLES(at, a, low, b, c, d) \
	VHADDPS      b, a, a;      \
	VHADDPS      d, c, c;      \
	VHADDPS      c, a, a;      \
	VEXTRACTF128 $1, a, X8;    \
	VADDPS       X8, low, low; \
	VCVTPS2PD    low, a;       \
	VADDPD       at(DI), a, a; \
	VMOVUPD      a, at(DI)

// func pairDotsAndSums(dots *[8]float64, a, earlier *float32, stride int, x, sums *float32, apart int, weights *[8][8]float32, n int)
TEXT ·pairDotsAndSums(SB), NOSPLIT, $0-72
	MOVQ    dots+0(FP), DI
	MOVQ    a+8(FP), ROW
	MOVQ    earlier+16(FP), EARLIER
	MOVQ    stride+24(FP), STRIDE
	MOVQ    x+32(FP), FIRST
	MOVQ    sums+40(FP), SUMS
	MOVQ    apart+48(FP), AX
	MOVQ    weights+56(FP), WEIGHTS
	MOVQ    n+64(FP), LEFT
	SHLQ    $2, STRIDE
	LEAQ    (STRIDE)(STRIDE*2), STRIDE3
	LEAQ    (FIRST)(AX*4), SECOND
	LEAQ    (SUMS)(AX*4), OTHER
	VMOVUPS (WEIGHTS), Y12
	VMOVUPS 32(WEIGHTS), Y13
	VMOVUPS 64(WEIGHTS), Y14
	VMOVUPS 96(WEIGHTS), Y15
	CLEAR_DOTS

line:
	DOTS(VFMADD231PS, 0)
	COMBINE(0)
	DOTS(VFMADD231PS, 32)
	COMBINE(32)
	PREFETCH(768)
	ADDQ $64, ROW
	ADDQ $64, EARLIER
	ADDQ $64, FIRST
	ADDQ $64, SECOND
	ADDQ $64, SUMS
	ADDQ $64, OTHER
	SUBQ $16, LEFT
	JG   line

	ADD_SINGLES(0, Y0, X0, Y1, Y2, Y3)
	ADD_SINGLES(32, Y4, X4, Y5, Y6, Y7)
	VZEROUPPER
	RET
