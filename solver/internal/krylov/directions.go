package krylov

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// direction is one of CG, with its image q = A·d. Its curvature is dᵀq, or 0 if it is not to be used.
type direction struct {
	d, q      []float64
	curvature float64
}

// conjugate takes the part along v out of z, and returns how much of v that was.
func (v direction) conjugate(z []float64) (part float64) {
	if v.curvature > 0 {
		part = floats.Dot(z, v.q) / v.curvature // β = zᵀq / dᵀq
		floats.AddScaled(z, -part, v.d)         // z ← z − β·d
	}
	return part
}

// descend moves x along v as far as that lowers the error, and r with it.
func (v direction) descend(x, r []float64) {
	if v.curvature > 0 {
		alpha := floats.Dot(v.d, r) / v.curvature // α = dᵀr / dᵀq
		floats.AddScaled(x, alpha, v.d)           // x ← x + α·d
		floats.AddScaled(r, -alpha, v.q)          // r ← r − α·q
	}
}

// directions holds the first ones of a solve, which have found the eigenvalues that the preconditioner has missed.
// While it keeps conjugate to them, CG need not find those again after a check, or for another column.
//
// Erhel and Guyomarc'h, "An augmented conjugate gradient method for solving consecutive symmetric positive
// definite linear systems", SIAM J. Matrix Anal. Appl. 21 (2000).
type directions struct {
	kept []direction
	room int
}

// DirectionBytes is the memory of one that is kept.
func DirectionBytes(n int) int64 { return 16 * int64(n) }

func (s *directions) keep(v direction) {
	if v.curvature > 0 && len(s.kept) < s.room {
		s.kept = append(s.kept, direction{slices.Clone(v.d), slices.Clone(v.q), v.curvature})
	}
}
