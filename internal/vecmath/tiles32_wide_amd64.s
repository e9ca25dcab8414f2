//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "zmm_amd64.h"
#include "float32_amd64.h"
#include "tile_macros_amd64.h"

// func fillTiles32Wide(t *tiles32)
TEXT ·fillTiles32Wide(SB), 0, $1152-8
	MOVQ t+0(FP), DI

#include "tile_steps_amd64.h"
