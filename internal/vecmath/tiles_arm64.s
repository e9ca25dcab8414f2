//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The assembler lacks most vector floating-point instructions, so these macros
// encode the .2D forms. They take register numbers, the destination first.
#define THREE(op, d, n, m) WORD $(op | (m)<<16 | (n)<<5 | (d))
#define FADD2D(d, n, m)  THREE(0x4E60D400, d, n, m)
#define FSUB2D(d, n, m)  THREE(0x4EE0D400, d, n, m)
#define FABD2D(d, n, m)  THREE(0x6EE0D400, d, n, m)
#define FMUL2D(d, n, m)  THREE(0x6E60DC00, d, n, m)
#define FMLA2D(d, n, m)  THREE(0x4E60CC00, d, n, m)
#define FCMGE2D(d, n, m) THREE(0x6E60E400, d, n, m)
#define FSQRT2D(d, n)    THREE(0x6EE1F800, d, n, 0)

// The assembler has these, but not by register number.
#define ADD2D(d, n, m)  THREE(0x4EE08400, d, n, m)
#define SHL2D(d, n, by) THREE(0x4F405400, d, n, by)
#define AND16B(d, n, m) THREE(0x4E201C00, d, n, m)
#define MOV16B(d, n)    THREE(0x4EA01C00, d, n, n)
#define ZERO2D(d)       THREE(0x6F00E400, d, 0, 0)

// A panel is done in two halves, each four rows by four columns. V0–V7 hold the
// distances, two registers to a row, and then the fractions r. V8–V15 hold the
// rounded powers, V16–V23 the polynomials, and V24–V28 temporaries.

#define ARGS    R0
#define PANEL   R1
#define COLUMNS R2
#define ROW0    R3
#define ROW1    R4
#define ROW2    R5
#define ROW3    R6
#define FEATURE R7  // features to go
#define LEFT    R8  // half panels to go
#define KIND    R9
#define OUT0    R10
#define OUT1    R11
#define OUT2    R12
#define OUT3    R13
#define TABLE   R14
#define STEP    R15 // bytes from one feature to the next
#define LOW     R19 // where V0–V3 wait for the Matérn factor
#define HIGH    R20 // and V4–V7
#define TEMP    R21

#define SLOPE   29
#define ROUNDER 30
#define CUTOFF  31

#define EACH(OP) \
	OP(0, 8, 16); OP(1, 9, 17); OP(2, 10, 18); OP(3, 11, 19); \
	OP(4, 12, 20); OP(5, 13, 21); OP(6, 14, 22); OP(7, 15, 23)

#define CLEAR(d, k, p) ZERO2D(d)
#define ROOT(d, k, p)  FSQRT2D(d, d)

// V24 and V25 hold one feature of the four columns.
#define ADD_SQUARES(row, lo, hi) \
	VLD1R (row), [V26.D2]; \
	ADD   STEP, row;       \
	FSUB2D(27, 26, 24);    \
	FSUB2D(28, 26, 25);    \
	FMLA2D(lo, 27, 27);    \
	FMLA2D(hi, 28, 28)

#define ADD_MAGNITUDES(row, lo, hi) \
	VLD1R (row), [V26.D2]; \
	ADD   STEP, row;       \
	FABD2D(27, 26, 24);    \
	FABD2D(28, 26, 25);    \
	FADD2D(lo, lo, 27);    \
	FADD2D(hi, hi, 28)

// Split d·slope into an integer, left in the low bits of k, and a fraction, left in d.
#define SPLIT(d, k, p) \
	MOV16B(k, ROUNDER);     \
	FMLA2D(k, d, SLOPE);    \
	FSUB2D(24, ROUNDER, k); \
	FMLA2D(24, d, SLOPE);   \
	MOV16B(d, 24)

// V25 and V26 hold the next two coefficients.
#define NEXT_COEFFICIENTS VLD2R.P 16(TABLE), [V25.D2, V26.D2]

// p = V25·r + V26
#define START(r, k, p) \
	MOV16B(p, 26); \
	FMLA2D(p, 25, r)

// p = (p·r + V25)·r + V26
#define HORNER(r, k, p) \
	MOV16B(24, 25);   \
	FMLA2D(24, p, r); \
	MOV16B(p, 26);    \
	FMLA2D(p, 24, r)

// p *= 1 + d·(linear + d·quadratic), with V26 = 1, V27 = linear and V28 = quadratic.
#define MATERN(d, k, p) \
	MOV16B(24, 27);    \
	FMLA2D(24, d, 28); \
	MOV16B(25, 26);    \
	FMLA2D(25, d, 24); \
	FMUL2D(p, p, 25)

// Add the integer to the exponent of p, and clear p below the cut-off.
// The mask also removes whatever a huge or infinite distance left in p.
#define SCALE(d, k, p) \
	FCMGE2D(24, k, CUTOFF); \
	SHL2D(k, k, 52);        \
	ADD2D(p, p, k);         \
	AND16B(p, p, 24)

// func fillTilesSIMD(t *tiles)
TEXT ·fillTilesSIMD(SB), NOSPLIT, $128-8
	MOVD  t+0(FP), ARGS
	MOVD  tiles_columns(ARGS), PANEL
	MOVD  (tiles_dst+0)(ARGS), OUT0
	MOVD  (tiles_dst+24)(ARGS), OUT1
	MOVD  (tiles_dst+48)(ARGS), OUT2
	MOVD  (tiles_dst+72)(ARGS), OUT3
	MOVD  tiles_distance(ARGS), KIND
	MOVD  tiles_panels(ARGS), LEFT
	LSL   $1, LEFT
	MOVD  $64, STEP
	MOVD  $distances-128(SP), LOW
	ADD   $64, LOW, HIGH
	ADD   $tiles_slope, ARGS, TEMP
	VLD1R (TEMP), [V29.D2]

half:
	MOVD PANEL, COLUMNS
	MOVD (tiles_rows+0)(ARGS), ROW0
	MOVD (tiles_rows+24)(ARGS), ROW1
	MOVD (tiles_rows+48)(ARGS), ROW2
	MOVD (tiles_rows+72)(ARGS), ROW3
	MOVD tiles_features(ARGS), FEATURE
	EACH(CLEAR)
	CMP  $const_Manhattan, KIND
	BEQ  magnitudes

squares:
	VLD1.P (COLUMNS)(STEP), [V24.D2, V25.D2]
	ADD_SQUARES(ROW0, 0, 1)
	ADD_SQUARES(ROW1, 2, 3)
	ADD_SQUARES(ROW2, 4, 5)
	ADD_SQUARES(ROW3, 6, 7)
	SUBS   $1, FEATURE
	BNE    squares
	CMP    $const_Euclidean, KIND
	BNE    exponential
	EACH(ROOT)
	VST1   [V0.D2, V1.D2, V2.D2, V3.D2], (LOW)
	VST1   [V4.D2, V5.D2, V6.D2, V7.D2], (HIGH)

exponential:
	MOVD    $·constants(SB), TABLE
	VLD2R.P 16(TABLE), [V30.D2, V31.D2]
	EACH(SPLIT)
	NEXT_COEFFICIENTS; EACH(START)
	NEXT_COEFFICIENTS; EACH(HORNER)
	NEXT_COEFFICIENTS; EACH(HORNER)
	NEXT_COEFFICIENTS; EACH(HORNER)
	NEXT_COEFFICIENTS; EACH(HORNER)
	NEXT_COEFFICIENTS; EACH(HORNER)
	CMP     $const_Euclidean, KIND
	BNE     finish
	VLD1    (LOW), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1    (HIGH), [V4.D2, V5.D2, V6.D2, V7.D2]
	ADD     $tiles_linear, ARGS, TEMP
	VLD2R   (TEMP), [V27.D2, V28.D2]
	EACH(MATERN)

finish:
	EACH(SCALE)
	VST1.P [V16.D2, V17.D2], 32(OUT0)
	VST1.P [V18.D2, V19.D2], 32(OUT1)
	VST1.P [V20.D2, V21.D2], 32(OUT2)
	VST1.P [V22.D2, V23.D2], 32(OUT3)

	// After a first half comes the second, 32 bytes on. After a second, COLUMNS is 32 bytes into the next panel.
	ADD  $32, PANEL
	SUB  $32, COLUMNS
	TST  $1, LEFT
	CSEL EQ, PANEL, COLUMNS, PANEL
	SUBS $1, LEFT
	BNE  half
	RET

magnitudes:
	VLD1.P (COLUMNS)(STEP), [V24.D2, V25.D2]
	ADD_MAGNITUDES(ROW0, 0, 1)
	ADD_MAGNITUDES(ROW1, 2, 3)
	ADD_MAGNITUDES(ROW2, 4, 5)
	ADD_MAGNITUDES(ROW3, 6, 7)
	SUBS   $1, FEATURE
	BNE    magnitudes
	B      exponential
