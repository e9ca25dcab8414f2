package simd

import (
	"os"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/internal/isa"
)

// TestMain runs everything in AVX-512, where the processor has it, and then without.
func TestMain(m *testing.M) {
	if code := m.Run(); code != 0 || !isa.AVX512 {
		os.Exit(code)
	}
	isa.AVX512 = false
	os.Exit(m.Run())
}
