//go:build !purego

#include "textflag.h"

// AVX2 butterflies. asm.go states what each function computes.

#define GROUP  DI  // first value of the current group
#define LOW    SI  // current column of row 0
#define HIGH   DX  // current column of row 4
#define GAP    R8  // bytes between rows
#define GAP3   R9  // three times GAP
#define WIDTH  R10
#define GROUPS R11
#define STEP   R12 // bytes between groups
#define LEFT   CX  // values still to do

#define SWAPPED    Y12
#define PAIR_SIGNS Y13 // +1 −1 +1 −1
#define HALF_SIGNS Y14 // +1 +1 −1 −1
#define ONES       Y15

DATA signs<>+0(SB)/8, $1.0
DATA signs<>+8(SB)/8, $1.0
DATA signs<>+16(SB)/8, $-1.0
DATA signs<>+24(SB)/8, $-1.0
GLOBL signs<>(SB), RODATA|NOPTR, $32

// sum, b = a+b, a−b. The difference is formed as 1·a−b, which has the same bits
// and keeps the multipliers as busy as the adders.
#define BUTTERFLY(a, b, sum) \
	VADDPD      b, a, sum; \
	VFMSUB231PD ONES, a, b

// Transforms (a, b, c, d) into (a, c, s, d), using t.
#define HADAMARD4(a, b, c, d, s, t) \
	BUTTERFLY(a, b, t); \
	BUTTERFLY(c, d, s); \
	BUTTERFLY(t, s, a); \
	BUTTERFLY(b, d, c)

// Transforms Y0 to Y7 into (Y10, Y1, Y11, Y5, Y4, Y6, Y9, Y7).
#define HADAMARD8 \
	HADAMARD4(Y0, Y1, Y2, Y3, Y8, Y10); \
	HADAMARD4(Y4, Y5, Y6, Y7, Y9, Y11); \
	BUTTERFLY(Y0, Y4, Y10);             \
	BUTTERFLY(Y2, Y6, Y1);              \
	BUTTERFLY(Y8, Y9, Y11);             \
	BUTTERFLY(Y3, Y7, Y5)

// Loads four values and transforms them across the lanes of v.
#define LOAD_TRANSFORMED(offset, v) \
	VMOVUPD     offset(LOW), v;         \
	VPERMILPD   $5, v, SWAPPED;         \
	VFMADD213PD SWAPPED, PAIR_SIGNS, v; \
	VPERM2F128  $1, v, v, SWAPPED;      \
	VFMADD213PD SWAPPED, HALF_SIGNS, v

// func leavesAsm(x *float64, n int)
TEXT ·leavesAsm(SB), NOSPLIT, $0-16
	MOVQ         x+0(FP), LOW
	MOVQ         n+8(FP), LEFT
	VBROADCASTSD signs<>(SB), ONES
	VMOVUPD      signs<>(SB), HALF_SIGNS
	VPERMPD      $0x88, HALF_SIGNS, PAIR_SIGNS

leaf:
	LOAD_TRANSFORMED(0, Y0)
	LOAD_TRANSFORMED(32, Y1)
	LOAD_TRANSFORMED(64, Y2)
	LOAD_TRANSFORMED(96, Y3)
	LOAD_TRANSFORMED(128, Y4)
	LOAD_TRANSFORMED(160, Y5)
	LOAD_TRANSFORMED(192, Y6)
	LOAD_TRANSFORMED(224, Y7)
	HADAMARD8
	VMOVUPD Y10, (LOW)
	VMOVUPD Y1, 32(LOW)
	VMOVUPD Y11, 64(LOW)
	VMOVUPD Y5, 96(LOW)
	VMOVUPD Y4, 128(LOW)
	VMOVUPD Y6, 160(LOW)
	VMOVUPD Y9, 192(LOW)
	VMOVUPD Y7, 224(LOW)
	ADDQ    $256, LOW
	SUBQ    $32, LEFT
	JG      leaf
	VZEROUPPER
	RET

// A COLUMNS macro transforms as many columns as MOVE carries. Narrow loads clear
// the other lanes, so the arithmetic is the same at every width.

#define COLUMNS2(MOVE, r0, r1, r2) \
	MOVE (LOW), r0;        \
	MOVE (LOW)(GAP*1), r1; \
	BUTTERFLY(Y0, Y1, Y2); \
	MOVE r2, (LOW);        \
	MOVE r1, (LOW)(GAP*1)

#define COLUMNS4(MOVE, r0, r1, r2, r3, r4) \
	MOVE (LOW), r0;                    \
	MOVE (LOW)(GAP*1), r1;             \
	MOVE (LOW)(GAP*2), r2;             \
	MOVE (LOW)(GAP3*1), r3;            \
	HADAMARD4(Y0, Y1, Y2, Y3, Y4, Y5); \
	MOVE r0, (LOW);                    \
	MOVE r2, (LOW)(GAP*1);             \
	MOVE r4, (LOW)(GAP*2);             \
	MOVE r3, (LOW)(GAP3*1)

#define COLUMNS8(MOVE, r0, r1, r2, r3, r4, r5, r6, r7, r9, r10, r11) \
	LEAQ (LOW)(GAP*4), HIGH; \
	MOVE (LOW), r0;          \
	MOVE (LOW)(GAP*1), r1;   \
	MOVE (LOW)(GAP*2), r2;   \
	MOVE (LOW)(GAP3*1), r3;  \
	MOVE (HIGH), r4;         \
	MOVE (HIGH)(GAP*1), r5;  \
	MOVE (HIGH)(GAP*2), r6;  \
	MOVE (HIGH)(GAP3*1), r7; \
	HADAMARD8;               \
	MOVE r10, (LOW);         \
	MOVE r1, (LOW)(GAP*1);   \
	MOVE r11, (LOW)(GAP*2);  \
	MOVE r5, (LOW)(GAP3*1);  \
	MOVE r4, (HIGH);         \
	MOVE r6, (HIGH)(GAP*1);  \
	MOVE r9, (HIGH)(GAP*2);  \
	MOVE r7, (HIGH)(GAP3*1)

#define FOUR_OF_2 COLUMNS2(VMOVUPD, Y0, Y1, Y2)
#define TWO_OF_2  COLUMNS2(VMOVUPD, X0, X1, X2)
#define ONE_OF_2  COLUMNS2(VMOVSD, X0, X1, X2)
#define FOUR_OF_4 COLUMNS4(VMOVUPD, Y0, Y1, Y2, Y3, Y4)
#define TWO_OF_4  COLUMNS4(VMOVUPD, X0, X1, X2, X3, X4)
#define ONE_OF_4  COLUMNS4(VMOVSD, X0, X1, X2, X3, X4)
#define FOUR_OF_8 COLUMNS8(VMOVUPD, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y9, Y10, Y11)
#define TWO_OF_8  COLUMNS8(VMOVUPD, X0, X1, X2, X3, X4, X5, X6, X7, X9, X10, X11)
#define ONE_OF_8  COLUMNS8(VMOVSD, X0, X1, X2, X3, X4, X5, X6, X7, X9, X10, X11)

// PASS is the body of every radix: in each group it takes the columns four at
// a time, then two, then one.
#define PASS(FOUR, TWO, ONE) \
	SHLQ         $3, GAP;               \
	SHLQ         $3, STEP;              \
	LEAQ         (GAP)(GAP*2), GAP3;    \
	VBROADCASTSD signs<>(SB), ONES;     \
group:                \
	MOVQ  GROUP, LOW;  \
	MOVQ  WIDTH, LEFT; \
	SHRQ  $2, LEFT;    \
	JZ    two;         \
four:                 \
	FOUR;              \
	ADDQ  $32, LOW;    \
	DECQ  LEFT;        \
	JNZ   four;        \
two:                  \
	TESTQ $2, WIDTH;   \
	JZ    one;         \
	TWO;               \
	ADDQ  $16, LOW;    \
one:                  \
	TESTQ $1, WIDTH;   \
	JZ    next;        \
	ONE;               \
next:                 \
	ADDQ  STEP, GROUP; \
	DECQ  GROUPS;      \
	JNZ   group;       \
	VZEROUPPER

// func radix2Asm(data *float64, gap, width, groups, step int)
TEXT ·radix2Asm(SB), NOSPLIT, $0-40
	MOVQ data+0(FP), GROUP
	MOVQ gap+8(FP), GAP
	MOVQ width+16(FP), WIDTH
	MOVQ groups+24(FP), GROUPS
	MOVQ step+32(FP), STEP
	PASS(FOUR_OF_2, TWO_OF_2, ONE_OF_2)
	RET

// func radix4Asm(data *float64, gap, width, groups, step int)
TEXT ·radix4Asm(SB), NOSPLIT, $0-40
	MOVQ data+0(FP), GROUP
	MOVQ gap+8(FP), GAP
	MOVQ width+16(FP), WIDTH
	MOVQ groups+24(FP), GROUPS
	MOVQ step+32(FP), STEP
	PASS(FOUR_OF_4, TWO_OF_4, ONE_OF_4)
	RET

// func radix8Asm(data *float64, gap, width, groups, step int)
TEXT ·radix8Asm(SB), NOSPLIT, $0-40
	MOVQ data+0(FP), GROUP
	MOVQ gap+8(FP), GAP
	MOVQ width+16(FP), WIDTH
	MOVQ groups+24(FP), GROUPS
	MOVQ step+32(FP), STEP
	PASS(FOUR_OF_8, TWO_OF_8, ONE_OF_8)
	RET
