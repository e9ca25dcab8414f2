//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The AVX-512 form of mirror_amd64.h.

#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define V4 Z4
#define V5 Z5
#define V6 Z6
#define V7 Z7
#define V8 Z8
#define V9 Z9
#define V10 Z10
#define V11 Z11
#define V12 Z12

#define SIXTEEN(STEP, LOAD, size) STEP(LOAD, size, 0); STEP(LOAD, size, 8)
#define HALVE(whole, lower)       VEXTRACTF64X4 $1, whole, Y12; VADDPD Y12, lower, lower

// func mirrorFourRowsWide(call *mirrorCall)
TEXT ·mirrorFourRowsWide(SB), 0, $576-8
	MOVQ call+0(FP), DI

#include "mirror_amd64.h"
