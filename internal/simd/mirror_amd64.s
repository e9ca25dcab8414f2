//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX2 form of mirror_amd64.h.

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V11 Y11
#define V12 Y12

#define SIXTEEN(STEP, LOAD, size) STEP(LOAD, size, 0); STEP(LOAD, size, 4); STEP(LOAD, size, 8); STEP(LOAD, size, 12)
#define HALVE(whole, lower)

// func mirrorFourRows(call *mirrorCall)
TEXT ·mirrorFourRows(SB), 0, $576-8
	MOVQ call+0(FP), DI

#include "mirror_amd64.h"
