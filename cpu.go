package kaczmarz

import (
	"os"
	"runtime"

	"github.com/klauspost/cpuid/v2"
)

var (
	instructionSet = chooseInstructionSet(os.Getenv("KACZMARZ_SIMD"))
	useAssembly    = instructionSet != "go"
)

// InstructionSet names the kernels that the whole module runs: "avx2" (with
// FMA), "neon" or "go". It is "go" on other processors, under the build tag
// purego, and when the process starts with KACZMARZ_SIMD=go in its environment.
// It is still "avx2" where some kernels take their AVX-512 form.
func InstructionSet() string { return instructionSet }

func chooseInstructionSet(request string) string {
	switch {
	case !haveAssembly || request == "go":
		return "go"
	case runtime.GOARCH == "arm64":
		return "neon" // Go itself requires it on arm64.
	case cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3):
		return "avx2"
	}
	return "go"
}
