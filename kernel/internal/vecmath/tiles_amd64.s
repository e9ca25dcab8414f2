//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// A tile is four rows by eight columns. Y0–Y7 hold its distances, two registers
// to a row, and then the fractions r. Y8–Y15 hold the polynomials. Eight
// independent chains keep two FMA units of latency four busy.

#define ARGS    DI
#define PANEL   SI
#define ROW0    R8
#define ROW1    R9
#define ROW2    R10
#define ROW3    R11
#define FEATURE AX  // byte offset of a feature within a panel
#define SIZE    BX  // bytes in a panel
#define LEFT    CX  // panels to go
#define COLUMN  DX  // byte offset within the rows of dst
#define OUT     R12
#define SCRATCH R13 // the frame, aligned to 32 bytes

#define ROUNDED(i)  (32*i)(SCRATCH)     // rounder + the integer part of the power
#define DISTANCE(i) (256+32*i)(SCRATCH) // kept for the Matérn factor
#define LAST_R      512(SCRATCH)        // the eighth fraction, whose register holds the coefficient

#define ROUNDER        ·constants+0(SB)
#define CUTOFF         ·constants+8(SB)
#define COEFFICIENT(n) ·constants+(104-8*n)(SB)

#define EACH(OP) \
	OP(0, Y0, Y8); OP(1, Y1, Y9); OP(2, Y2, Y10); OP(3, Y3, Y11); \
	OP(4, Y4, Y12); OP(5, Y5, Y13); OP(6, Y6, Y14); OP(7, Y7, Y15)

#define CLEAR(i, d, p) VXORPD d, d, d

// Y8 and Y9 hold one feature of the eight columns.
#define DIFFERENCES(row) \
	VBROADCASTSD (row)(FEATURE*1), Y10; \
	VSUBPD       Y8, Y10, Y11;          \
	VSUBPD       Y9, Y10, Y12

#define ADD_SQUARES(row, lo, hi) \
	DIFFERENCES(row);         \
	VFMADD231PD Y11, Y11, lo; \
	VFMADD231PD Y12, Y12, hi

// Y13 holds the mask that clears a sign and Y14 holds 1. Adding by FMA rounds
// as an addition does, and leaves the adders to the differences.
#define ADD_MAGNITUDES(row, lo, hi) \
	DIFFERENCES(row);          \
	VANDPD      Y13, Y11, Y11; \
	VANDPD      Y13, Y12, Y12; \
	VFMADD231PD Y14, Y11, lo;  \
	VFMADD231PD Y14, Y12, hi

#define ROOT(i, d, p) \
	VSQRTPD d, d; \
	VMOVAPD d, DISTANCE(i)

// Split d·slope into an integer and a fraction, with Y8 = slope and Y9 = rounder.
#define SPLIT(i, d, p) \
	VMOVAPD     Y9, Y10;         \
	VFMADD231PD Y8, d, Y10;      \
	VMOVAPD     Y10, ROUNDED(i); \
	VSUBPD      Y9, Y10, Y10;    \
	VFMSUB213PD Y10, Y8, d

#define START(i, d, p) VMOVAPD Y7, p

// p = p·r + the coefficient of rⁿ.
#define HORNER(n) \
	VBROADCASTSD COEFFICIENT(n), Y7; \
	VFMADD213PD  Y7, Y0, Y8;         \
	VFMADD213PD  Y7, Y1, Y9;         \
	VFMADD213PD  Y7, Y2, Y10;        \
	VFMADD213PD  Y7, Y3, Y11;        \
	VFMADD213PD  Y7, Y4, Y12;        \
	VFMADD213PD  Y7, Y5, Y13;        \
	VFMADD213PD  Y7, Y6, Y14;        \
	VFMADD132PD  LAST_R, Y7, Y15

// p *= 1 + d·(linear + d·quadratic), with Y0 = quadratic, Y1 = linear and Y7 = 1.
#define MATERN(i, d, p) \
	VMOVAPD     DISTANCE(i), Y2; \
	VMOVAPD     Y1, Y3;          \
	VFMADD231PD Y0, Y2, Y3;      \
	VFMADD213PD Y7, Y2, Y3;      \
	VMULPD      Y3, p, p

// Add the integer to the exponent of p, and clear p below the cut-off in Y0.
// The mask also removes whatever a huge or infinite distance left in p.
#define SCALE(i, d, p) \
	VMOVAPD ROUNDED(i), Y1;  \
	VCMPPD  $13, Y0, Y1, Y2; \
	VPSLLQ  $52, Y1, Y1;     \
	VPADDQ  Y1, p, p;        \
	VANDPD  Y2, p, p

#define STORE(row, lo, hi) \
	MOVQ    (tiles_dst+24*row)(ARGS), OUT; \
	VMOVUPD lo, (OUT)(COLUMN*1);           \
	VMOVUPD hi, 32(OUT)(COLUMN*1)

// func fillTilesSIMD(t *tiles)
TEXT ·fillTilesSIMD(SB), 0, $576-8
	MOVQ t+0(FP), ARGS
	MOVQ tiles_columns(ARGS), PANEL
	MOVQ (tiles_rows+0)(ARGS), ROW0
	MOVQ (tiles_rows+24)(ARGS), ROW1
	MOVQ (tiles_rows+48)(ARGS), ROW2
	MOVQ (tiles_rows+72)(ARGS), ROW3
	MOVQ tiles_panels(ARGS), LEFT
	MOVQ tiles_features(ARGS), SIZE
	SHLQ $6, SIZE
	XORQ COLUMN, COLUMN
	LEAQ 31(SP), SCRATCH
	ANDQ $-32, SCRATCH

tile:
	EACH(CLEAR)
	XORQ FEATURE, FEATURE
	CMPQ tiles_distance(ARGS), $const_Manhattan
	JEQ  manhattan

squares:
	VMOVUPD (PANEL)(FEATURE*1), Y8
	VMOVUPD 32(PANEL)(FEATURE*1), Y9
	ADD_SQUARES(ROW0, Y0, Y1)
	ADD_SQUARES(ROW1, Y2, Y3)
	ADD_SQUARES(ROW2, Y4, Y5)
	ADD_SQUARES(ROW3, Y6, Y7)
	ADDQ    $64, FEATURE
	CMPQ    FEATURE, SIZE
	JLT     squares
	CMPQ    tiles_distance(ARGS), $const_Euclidean
	JNE     exponential
	EACH(ROOT)

exponential:
	VBROADCASTSD tiles_slope(ARGS), Y8
	VBROADCASTSD ROUNDER, Y9
	EACH(SPLIT)
	VMOVAPD      Y7, LAST_R
	VBROADCASTSD COEFFICIENT(11), Y7
	EACH(START)
	HORNER(10); HORNER(9); HORNER(8); HORNER(7); HORNER(6); HORNER(5)
	HORNER(4); HORNER(3); HORNER(2); HORNER(1); HORNER(0)
	CMPQ         tiles_distance(ARGS), $const_Euclidean
	JNE          finish
	VBROADCASTSD tiles_quadratic(ARGS), Y0
	VBROADCASTSD tiles_linear(ARGS), Y1
	EACH(MATERN)

finish:
	VBROADCASTSD CUTOFF, Y0
	EACH(SCALE)
	STORE(0, Y8, Y9)
	STORE(1, Y10, Y11)
	STORE(2, Y12, Y13)
	STORE(3, Y14, Y15)
	ADDQ         SIZE, PANEL
	ADDQ         $64, COLUMN
	DECQ         LEFT
	JNZ          tile
	VZEROUPPER
	RET

manhattan:
	VPCMPEQQ     Y13, Y13, Y13
	VPSRLQ       $1, Y13, Y13
	VBROADCASTSD COEFFICIENT(0), Y14

magnitudes:
	VMOVUPD (PANEL)(FEATURE*1), Y8
	VMOVUPD 32(PANEL)(FEATURE*1), Y9
	ADD_MAGNITUDES(ROW0, Y0, Y1)
	ADD_MAGNITUDES(ROW1, Y2, Y3)
	ADD_MAGNITUDES(ROW2, Y4, Y5)
	ADD_MAGNITUDES(ROW3, Y6, Y7)
	ADDQ    $64, FEATURE
	CMPQ    FEATURE, SIZE
	JLT     magnitudes
	JMP     exponential
