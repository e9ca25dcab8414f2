package fht

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Sketch is a subsampled randomized Hadamard transform (SRHT): a few entries of a full [Random]
// transform, scaled so that lengths are kept on average. It is safe for use from many goroutines.
type Sketch struct {
	transform *Random
	kept      []int
}

// NewSketch returns a sketch of vectors of length n. A size past the padded length is cut to it,
// and the sketch then keeps lengths exactly. It panics unless n and size are positive.
func NewSketch(n, size int, seed uint64) *Sketch {
	if size < 1 {
		panic(fmt.Sprintf("fht: sketch size %d is not positive", size))
	}
	q := NewFull(n, seed)
	return &Sketch{q, rand.New(rand.NewPCG(seed, 0x73726874)).Perm(q.Padded())[:min(size, q.Padded())]}
}

// Size returns the length of a sketched vector.
func (s *Sketch) Size() int { return len(s.kept) }

// Workspace returns the length of the workspace that Apply needs.
func (s *Sketch) Workspace() int { return s.transform.Padded() }

// Apply sets the first Size entries of dst to the sketch of x.
func (s *Sketch) Apply(dst, x, workspace []float64) {
	workspace = workspace[:s.Workspace()]
	s.transform.Apply(workspace, x)
	scale := math.Sqrt(float64(len(workspace)) / float64(len(s.kept)))
	for i, p := range s.kept {
		dst[i] = scale * workspace[p]
	}
}
