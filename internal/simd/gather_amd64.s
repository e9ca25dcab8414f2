//go:build !purego

#include "textflag.h"

#define DST    DI
#define SRC    SI
#define INDEX  DX
#define WEIGHT BX
#define LEFT   CX
#define AHEAD  R8 // what is prefetched

// Gathers entries c to c+3. Scalar loads are faster than VGATHERDPD on the processors tried.
#define FOUR(c) \
	MOVL         (4*c)(INDEX), R9;       \
	MOVL         (4*c+4)(INDEX), R10;    \
	MOVL         (4*c+8)(INDEX), R11;    \
	MOVL         (4*c+12)(INDEX), R12;   \
	VMOVSD       (SRC)(R9*8), X0;        \
	VMOVHPD      (SRC)(R10*8), X0, X0;   \
	VMOVSD       (SRC)(R11*8), X1;       \
	VMOVHPD      (SRC)(R12*8), X1, X1;   \
	VINSERTF128  $1, X1, Y0, Y0;         \
	VMULPD       (8*c)(WEIGHT), Y0, Y0;  \
	VMOVUPD      Y0, (8*c)(DST)

// func gatherEights(dst, src *float64, index *int32, weight *float64, n, ahead int)
TEXT ·gatherEights(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DST
	MOVQ src+8(FP), SRC
	MOVQ index+16(FP), INDEX
	MOVQ weight+24(FP), WEIGHT
	MOVQ n+32(FP), LEFT
	MOVQ ahead+40(FP), AHEAD
	LEAQ (SRC)(AHEAD*8), AHEAD

eight:
	PREFETCHT0 (AHEAD)
	FOUR(0)
	FOUR(4)
	ADDQ       $64, AHEAD
	ADDQ       $64, DST
	ADDQ       $32, INDEX
	ADDQ       $64, WEIGHT
	SUBQ       $8, LEFT
	JG         eight
	VZEROUPPER
	RET
