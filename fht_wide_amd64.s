//go:build !purego

#include "textflag.h"
#include "fht_amd64.h"

// AVX-512 butterflies. wide_amd64.go states what each function computes.

#define V0  Z0
#define V1  Z1
#define V2  Z2
#define V3  Z3
#define V4  Z4
#define V5  Z5
#define V6  Z6
#define V7  Z7
#define V8  Z8
#define V9  Z9
#define V10 Z10
#define V11 Z11

#define SWAPPED    Z12
#define PAIR_SIGNS Z13 // +1 −1 …
#define FOUR_SIGNS Z14 // +1 +1 −1 −1 …
#define ONES       Z15
#define HALF_SIGNS Z16 // four times +1, then −1

DATA plusMinus<>+0(SB)/8, $1.0
DATA plusMinus<>+8(SB)/8, $-1.0
GLOBL plusMinus<>(SB), RODATA|NOPTR, $16

// Sets v to −1 in the lanes of the mask, and to +1 in the others.
#define SIGNS(mask, v) \
	MOVL         $mask, AX; \
	KMOVW        AX, K1;    \
	VMOVAPD      ONES, v;   \
	VBROADCASTSD plusMinus<>+8(SB), K1, v

// Loads eight values and transforms them across the lanes of v.
#define LOAD_TRANSFORMED(offset, v) \
	VMOVUPD     offset(LOW), v;         \
	VPERMILPD   $0x55, v, SWAPPED;      \
	VFMADD213PD SWAPPED, PAIR_SIGNS, v; \
	VSHUFF64X2  $0xB1, v, v, SWAPPED;   \
	VFMADD213PD SWAPPED, FOUR_SIGNS, v; \
	VSHUFF64X2  $0x4E, v, v, SWAPPED;   \
	VFMADD213PD SWAPPED, HALF_SIGNS, v

// func leavesWide(x *float64, n int)
TEXT ·leavesWide(SB), NOSPLIT, $0-16
	MOVQ         x+0(FP), LOW
	MOVQ         n+8(FP), LEFT
	VBROADCASTSD plusMinus<>(SB), ONES
	SIGNS(0xAA, PAIR_SIGNS)
	SIGNS(0xCC, FOUR_SIGNS)
	SIGNS(0xF0, HALF_SIGNS)

leaf:
	LOAD_TRANSFORMED(0, V0)
	LOAD_TRANSFORMED(64, V1)
	LOAD_TRANSFORMED(128, V2)
	LOAD_TRANSFORMED(192, V3)
	LOAD_TRANSFORMED(256, V4)
	LOAD_TRANSFORMED(320, V5)
	LOAD_TRANSFORMED(384, V6)
	LOAD_TRANSFORMED(448, V7)
	HADAMARD8
	VMOVUPD V10, (LOW)
	VMOVUPD V1, 64(LOW)
	VMOVUPD V11, 128(LOW)
	VMOVUPD V5, 192(LOW)
	VMOVUPD V4, 256(LOW)
	VMOVUPD V6, 320(LOW)
	VMOVUPD V9, 384(LOW)
	VMOVUPD V7, 448(LOW)
	ADDQ    $512, LOW
	SUBQ    $64, LEFT
	JG      leaf
	VZEROUPPER
	RET

#define EIGHT_OF_2 COLUMNS2(VMOVUPD, V0, V1, V2)
#define EIGHT_OF_4 COLUMNS4(VMOVUPD, V0, V1, V2, V3, V4)
#define EIGHT_OF_8 COLUMNS8(VMOVUPD, V0, V1, V2, V3, V4, V5, V6, V7, V9, V10, V11)

// PASS is the body of every radix: in each group it takes the columns eight at a time.
#define PASS(EIGHT) \
	SHLQ         $3, GAP;               \
	SHLQ         $3, STEP;              \
	LEAQ         (GAP)(GAP*2), GAP3;    \
	VBROADCASTSD plusMinus<>(SB), ONES; \
group:                \
	MOVQ GROUP, LOW;  \
	MOVQ WIDTH, LEFT; \
eight:                \
	EIGHT;            \
	ADDQ $64, LOW;    \
	SUBQ $8, LEFT;    \
	JG   eight;       \
	ADDQ STEP, GROUP; \
	DECQ GROUPS;      \
	JNZ  group;       \
	VZEROUPPER

// func radix2Wide(data *float64, gap, width, groups, step int)
TEXT ·radix2Wide(SB), NOSPLIT, $0-40
	MOVQ data+0(FP), GROUP
	MOVQ gap+8(FP), GAP
	MOVQ width+16(FP), WIDTH
	MOVQ groups+24(FP), GROUPS
	MOVQ step+32(FP), STEP
	PASS(EIGHT_OF_2)
	RET

// func radix4Wide(data *float64, gap, width, groups, step int)
TEXT ·radix4Wide(SB), NOSPLIT, $0-40
	MOVQ data+0(FP), GROUP
	MOVQ gap+8(FP), GAP
	MOVQ width+16(FP), WIDTH
	MOVQ groups+24(FP), GROUPS
	MOVQ step+32(FP), STEP
	PASS(EIGHT_OF_4)
	RET

// func radix8Wide(data *float64, gap, width, groups, step int)
TEXT ·radix8Wide(SB), NOSPLIT, $0-40
	MOVQ data+0(FP), GROUP
	MOVQ gap+8(FP), GAP
	MOVQ width+16(FP), WIDTH
	MOVQ groups+24(FP), GROUPS
	MOVQ step+32(FP), STEP
	PASS(EIGHT_OF_8)
	RET
