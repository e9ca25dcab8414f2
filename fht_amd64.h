// What the AVX2 and AVX-512 butterflies share. Each file names its vectors V0 to V11, and ONES.

#define GROUP  DI  // first value of the current group
#define LOW    SI  // current column of row 0
#define HIGH   DX  // current column of row 4
#define GAP    R8  // bytes between rows
#define GAP3   R9  // three times GAP
#define WIDTH  R10
#define GROUPS R11
#define STEP   R12 // bytes between groups
#define LEFT   CX  // values still to do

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

// Transforms V0 to V7 into (V10, V1, V11, V5, V4, V6, V9, V7).
#define HADAMARD8 \
	HADAMARD4(V0, V1, V2, V3, V8, V10); \
	HADAMARD4(V4, V5, V6, V7, V9, V11); \
	BUTTERFLY(V0, V4, V10);             \
	BUTTERFLY(V2, V6, V1);              \
	BUTTERFLY(V8, V9, V11);             \
	BUTTERFLY(V3, V7, V5)

// A COLUMNS macro transforms as many columns as MOVE carries. Narrow loads clear
// the other lanes, so the arithmetic is the same at every width.

#define COLUMNS2(MOVE, r0, r1, r2) \
	MOVE (LOW), r0;        \
	MOVE (LOW)(GAP*1), r1; \
	BUTTERFLY(V0, V1, V2); \
	MOVE r2, (LOW);        \
	MOVE r1, (LOW)(GAP*1)

#define COLUMNS4(MOVE, r0, r1, r2, r3, r4) \
	MOVE (LOW), r0;                    \
	MOVE (LOW)(GAP*1), r1;             \
	MOVE (LOW)(GAP*2), r2;             \
	MOVE (LOW)(GAP3*1), r3;            \
	HADAMARD4(V0, V1, V2, V3, V4, V5); \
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
