package fht

import "github.com/kaczmarz-go/kaczmarz"

// Transform replaces x by H·x. It is not normalized: applying it twice
// multiplies x by len(x). It panics unless len(x) is zero or a power of two.
func Transform(x []float64) { kaczmarz.Hadamard(x) }
