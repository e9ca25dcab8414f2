// Package isa says whether the AVX-512 forms of the assembly may run.
package isa

import (
	"os"

	"github.com/klauspost/cpuid/v2"
)

// AVX512 is true if the processor has it and KACZMARZ_SIMD is neither "avx2" nor "go". It means
// something only where the AVX2 assembly runs. Tests change it, to reach both forms.
var AVX512 = allowed(os.Getenv("KACZMARZ_SIMD"))

func allowed(request string) bool {
	return request != "avx2" && request != "go" && cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ)
}
