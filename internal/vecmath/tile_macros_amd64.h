// The macros of the tile kernel, whose steps are in tile_steps_amd64.h. A file first includes a register
// width and a precision. All widths do the same operations in the same order, and so give the same bits.
//
// A tile is four rows by two vectors. V0–V7 hold its distances, two registers
// to a row, and then the fractions r. V8–V15 hold the polynomials. Eight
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
#define SECOND  R14 // what the second vector of a row is loaded from
#define SCRATCH R13 // the frame, aligned to 64 bytes

#define ROUNDED(i)  (64*i)(SCRATCH)     // rounder + the integer part of the power
#define DISTANCE(i) (512+64*i)(SCRATCH) // kept for the Matérn factor
#define LAST_R      1024(SCRATCH)       // the eighth fraction, whose register holds the coefficient

#define EACH(OP) \
	OP(0, V0, V8); OP(1, V1, V9); OP(2, V2, V10); OP(3, V3, V11); \
	OP(4, V4, V12); OP(5, V5, V13); OP(6, V6, V14); OP(7, V7, V15)

#define CLEAR(i, d, p) VXORPD d, d, d

// V8 and V9 hold one feature of the columns.
#define DIFFERENCES(row) \
	BROADCAST (row)(FEATURE*1), V10; \
	SUB       V8, V10, V11;          \
	SUB       V9, V10, V12

#define ADD_SQUARES(row, lo, hi) \
	DIFFERENCES(row);         \
	FMA231 V11, V11, lo; \
	FMA231 V12, V12, hi

// V13 holds the mask that clears a sign and V14 holds 1. Adding by FMA rounds
// as an addition does, and leaves the adders to the differences.
#define ADD_MAGNITUDES(row, lo, hi) \
	DIFFERENCES(row);          \
	VANDPD      V13, V11, V11; \
	VANDPD      V13, V12, V12; \
	FMA231 V14, V11, lo;  \
	FMA231 V14, V12, hi

#define ROOT(i, d, p) \
	SQRT d, d; \
	VMOVAPD d, DISTANCE(i)

// Split d·slope into an integer and a fraction, with V8 = slope and V9 = rounder.
#define SPLIT(i, d, p) \
	VMOVAPD     V9, V10;         \
	FMA231 V8, d, V10;      \
	VMOVAPD     V10, ROUNDED(i); \
	SUB      V9, V10, V10;    \
	FMS213 V10, V8, d

#define START(i, d, p) VMOVAPD V7, p

// p = p·r + the coefficient of rⁿ.
#define HORNER(n) \
	BROADCAST COEFFICIENT(n), V7; \
	FMA213  V7, V0, V8;         \
	FMA213  V7, V1, V9;         \
	FMA213  V7, V2, V10;        \
	FMA213  V7, V3, V11;        \
	FMA213  V7, V4, V12;        \
	FMA213  V7, V5, V13;        \
	FMA213  V7, V6, V14;        \
	FMA132  LAST_R, V7, V15

// p *= 1 + d·(linear + d·quadratic), with V0 = quadratic, V1 = linear and V7 = 1.
#define MATERN(i, d, p) \
	VMOVAPD     DISTANCE(i), V2; \
	VMOVAPD     V1, V3;          \
	FMA231 V0, V2, V3;      \
	FMA213 V7, V2, V3;      \
	MUL      V3, p, p

// Add the integer to the exponent of p, and clear p below the cut-off in V0.
// The mask also removes whatever a huge or infinite distance left in p.
#define SCALE(i, d, p) \
	VMOVAPD ROUNDED(i), V1; \
	NOT_BELOW(V0, V1);      \
	TO_EXPONENT(V1);        \
	ADD_BITS V1, p, p;      \
	KEEP_THOSE(p)

#define STORE(row, lo, hi) \
	MOVQ    (tiles_dst+24*row)(ARGS), OUT; \
	VMOVUPD lo, (OUT)(COLUMN*1);           \
	VMOVUPD hi, VECTOR(OUT)(COLUMN*1)
