// Package fht computes fast Hadamard transforms.
//
// The Hadamard matrix is defined for orders that are powers of two, by
// H₁ = [1] and H₂ₙ = [Hₙ Hₙ; Hₙ −Hₙ]. It is symmetric and H·H = n·I, so H/√n is
// orthogonal and its own inverse. Multiplying by it takes n·log₂n additions.
// After random sign changes it spreads a vector's weight evenly over its entries,
// which is why the solvers can draw their blocks of rows uniformly.
//
// [Transform], [Columns], [Rows] and [Symmetric] apply H itself, without
// normalizing. They work in place on the calling goroutine and allocate nothing.
// Like gonum's mat package, they panic when given a shape that they cannot take.
//
// [Random] is the randomized orthogonal transform for any length, tiled or full,
// and [Sketch] is its subsampled form, the SRHT.
package fht
