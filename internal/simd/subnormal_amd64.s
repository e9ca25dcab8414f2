//go:build !purego

#include "textflag.h"

// func readControl() uint32
TEXT ·readControl(SB), NOSPLIT, $0-4
	STMXCSR ret+0(FP)
	RET

// func writeControl(bits uint32)
TEXT ·writeControl(SB), NOSPLIT, $0-4
	LDMXCSR bits+0(FP)
	RET
