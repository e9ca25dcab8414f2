// The body of mirrorFourRows, from ARGS on, for registers V0–V12. It needs a frame of 576 bytes.
// V0–V3 and V4–V7 sum the rows for each vector, V8 and V9 hold x, V10 and V11 hold y, and V12 the entries.

#include "lanes_amd64.h"

#define ARGS    DI
#define ROW     SI  // current column of row 0
#define STRIDE  R8
#define STRIDE3 R9
#define X       DX  // current column of the first x
#define XSTRIDE R10
#define Y       BX
#define YSTRIDE R11
#define LEFT    CX
#define WEIGHTS R12 // x at the four rows, each filling a vector, for each of the two x

#define LEAD 1024 // bytes by which prefetching leads

#define WEIGH(i, from) VBROADCASTSD from, V12; VMOVAPD V12, (64*i)(WEIGHTS)

#define ONE(i, LOAD, entries, s, t) \
	LOAD        entries, V12; \
	VFMADD231PD V8, V12, s;   \
	VFMADD231PD (64*i)(WEIGHTS), V12, V10

#define TWO(i, LOAD, entries, s, t) \
	ONE(i, LOAD, entries, s, t); \
	VFMADD231PD V9, V12, t;      \
	VFMADD231PD (256+64*i)(WEIGHTS), V12, V11

#define FOUR_ROWS(EACH, LOAD, at) \
	EACH(0, LOAD, at(ROW), V0, V4);           \
	EACH(1, LOAD, at(ROW)(STRIDE*1), V1, V5); \
	EACH(2, LOAD, at(ROW)(STRIDE*2), V2, V6); \
	EACH(3, LOAD, at(ROW)(STRIDE3*1), V3, V7)

// A step does one vector's width of columns, from column c on, with entries of that size.
#define STEP_ONE(LOAD, size, c) \
	VMOVUPD (8*c)(X), V8;           \
	VMOVUPD (8*c)(Y), V10;          \
	FOUR_ROWS(ONE, LOAD, (size*c)); \
	VMOVUPD V10, (8*c)(Y)

#define STEP_TWO(LOAD, size, c) \
	VMOVUPD (8*c)(X), V8;             \
	VMOVUPD (8*c)(X)(XSTRIDE*1), V9;  \
	VMOVUPD (8*c)(Y), V10;            \
	VMOVUPD (8*c)(Y)(YSTRIDE*1), V11; \
	FOUR_ROWS(TWO, LOAD, (size*c));   \
	VMOVUPD V10, (8*c)(Y);            \
	VMOVUPD V11, (8*c)(Y)(YSTRIDE*1)

#define FETCH(at) \
	PREFETCHT0 at(ROW);           \
	PREFETCHT0 at(ROW)(STRIDE*1); \
	PREFETCHT0 at(ROW)(STRIDE*2); \
	PREFETCHT0 at(ROW)(STRIDE3*1)

#define NEXT(size) \
	ADDQ $(16*size), ROW; \
	ADDQ $128, X;         \
	ADDQ $128, Y;         \
	SUBQ $16, LEFT

	MOVQ mirrorCall_entries(ARGS), ROW
	MOVQ mirrorCall_stride(ARGS), STRIDE
	LEAQ (STRIDE)(STRIDE*2), STRIDE3
	MOVQ mirrorCall_xStride(ARGS), XSTRIDE
	MOVQ mirrorCall_yStride(ARGS), YSTRIDE
	MOVQ mirrorCall_cols(ARGS), LEFT
	MOVQ mirrorCall_yCols(ARGS), Y
	MOVQ mirrorCall_xCols(ARGS), X
	MOVQ mirrorCall_xRows(ARGS), AX
	LEAQ 63(SP), WEIGHTS
	ANDQ $-64, WEIGHTS
	WEIGH(0, (AX)); WEIGH(1, 8(AX)); WEIGH(2, 16(AX)); WEIGH(3, 24(AX))
	VXORPD X0, X0, X0; VXORPD X1, X1, X1; VXORPD X2, X2, X2; VXORPD X3, X3, X3
	CMPB mirrorCall_pair(ARGS), $0
	JNE  pair
	CMPB mirrorCall_single(ARGS), $0
	JNE  single1

double1:
	SIXTEEN(STEP_ONE, VMOVUPD, 8)
	FETCH(LEAD); FETCH((LEAD+64))
	NEXT(8)
	JG  double1
	JMP sum1

single1:
	SIXTEEN(STEP_ONE, VCVTPS2PD, 4)
	FETCH(LEAD)
	NEXT(4)
	JG  single1
	JMP sum1

pair:
	ADDQ XSTRIDE, AX
	WEIGH(4, (AX)); WEIGH(5, 8(AX)); WEIGH(6, 16(AX)); WEIGH(7, 24(AX))
	VXORPD X4, X4, X4; VXORPD X5, X5, X5; VXORPD X6, X6, X6; VXORPD X7, X7, X7
	CMPB mirrorCall_single(ARGS), $0
	JNE  single2

double2:
	SIXTEEN(STEP_TWO, VMOVUPD, 8)
	FETCH(LEAD); FETCH((LEAD+64))
	NEXT(8)
	JG  double2
	JMP sum2

single2:
	SIXTEEN(STEP_TWO, VCVTPS2PD, 4)
	FETCH(LEAD)
	NEXT(4)
	JG single2

sum2:
	MOVQ mirrorCall_yRows(ARGS), Y
	ADDQ YSTRIDE, Y
	HALVE(V4, Y4); HALVE(V5, Y5); HALVE(V6, Y6); HALVE(V7, Y7)
	ADD_LANES((Y), Y4, Y5, Y6, Y7)

sum1:
	MOVQ mirrorCall_yRows(ARGS), Y
	HALVE(V0, Y0); HALVE(V1, Y1); HALVE(V2, Y2); HALVE(V3, Y3)
	ADD_LANES((Y), Y0, Y1, Y2, Y3)
	VZEROUPPER
	RET
