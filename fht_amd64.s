//go:build !purego

#include "textflag.h"
#include "fht_amd64.h"

// AVX2 butterflies. asm.go states what each function computes.

#define V0  Y0
#define V1  Y1
#define V2  Y2
#define V3  Y3
#define V4  Y4
#define V5  Y5
#define V6  Y6
#define V7  Y7
#define V8  Y8
#define V9  Y9
#define V10 Y10
#define V11 Y11

#define SWAPPED    Y12
#define PAIR_SIGNS Y13 // +1 −1 +1 −1
#define HALF_SIGNS Y14 // +1 +1 −1 −1
#define ONES       Y15

DATA signs<>+0(SB)/8, $1.0
DATA signs<>+8(SB)/8, $1.0
DATA signs<>+16(SB)/8, $-1.0
DATA signs<>+24(SB)/8, $-1.0
GLOBL signs<>(SB), RODATA|NOPTR, $32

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
