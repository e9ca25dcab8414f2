// Package simd holds the solver's vector kernels, other than the butterflies.
//
// They are written in Go, and most run as AVX2 or NEON assembly when
// [kaczmarz.InstructionSet] says so. Matrices are row-major, and strides count
// values, not bytes. No kernel allocates, and an output must not overlap an input.
// A slice too short for its stated shape is a bug in the caller, and panics.
package simd

import (
	"fmt"
	"math/bits"

	"github.com/kaczmarz-go/kaczmarz"
)

var useAssembly = kaczmarz.InstructionSet() != "go"

// requireShape panics unless length values hold rows×cols, rows stride apart.
// Both counts are non-zero.
func requireShape(name string, length, stride, rows, cols int) {
	overflow, lastRow := bits.Mul(uint(rows-1), uint(stride))
	if rows < 0 || cols < 0 || stride < 0 || overflow != 0 || length < cols || lastRow > uint(length-cols) {
		panic(fmt.Sprintf("simd: %s has %d values, which cannot hold %d×%d with stride %d", name, length, rows, cols, stride))
	}
}
