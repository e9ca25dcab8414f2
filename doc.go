// Package kaczmarz holds the Hadamard butterflies on which the rest of the
// module is built: AVX2 and NEON assembly, their twins in Go, and the choice
// between them.
//
// To solve a linear system, start at
// [github.com/kaczmarz-go/kaczmarz/solver]. For kernel ridge regression see
// [github.com/kaczmarz-go/kaczmarz/kernel], and for Hadamard transforms of
// gonum matrices, [github.com/kaczmarz-go/kaczmarz/fht].
package kaczmarz
