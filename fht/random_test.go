package fht

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestRandomTransformsAreOrthogonal(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	sizes := []int{255, 256, 257, 1025, 4177, 16385}
	for n := 1; n < 70; n++ {
		sizes = append(sizes, n)
	}
	for _, n := range sizes {
		for _, q := range []*Random{NewTiled(n, 256, 1), NewFull(n, 1)} {
			x, y, back := make([]float64, n), make([]float64, q.Padded()), make([]float64, n)
			for i := range x {
				x[i] = random.NormFloat64()
			}
			q.Apply(y, x)
			length := floats.Norm(y, 2)
			q.Invert(back, y)
			if 8*q.Padded() > 9*n || math.Abs(length/floats.Norm(x, 2)-1) > 1e-14 || !floats.EqualApprox(back, x, 1e-13) {
				t.Fatalf("n=%d, padded to %d in %d groups: not orthogonal", n, q.Padded(), q.Groups())
			}
		}
	}
}

func TestASpikeIsSpreadOverItsGroup(t *testing.T) {
	for _, q := range []*Random{NewTiled(1000, 256, 2), NewFull(1024, 2), NewFull(1400, 2)} {
		x, y := make([]float64, q.Len()), make([]float64, q.Padded())
		x[777] = 1
		q.Apply(y, x)
		if peak := floats.Norm(y, math.Inf(1)); peak*peak > 2.001*float64(q.Groups())/float64(q.Padded()) {
			t.Errorf("n=%d: an entry of %g", q.Len(), peak)
		}
	}
}

func TestSketchesKeepLengthsOnAverage(t *testing.T) {
	const n, size, draws = 700, 64, 300
	x, out := make([]float64, n), make([]float64, size)
	floats.AddConst(1/math.Sqrt(n), x) // the worst case for a Hadamard matrix without signs
	var mean float64
	for seed := range uint64(draws) {
		s := NewSketch(n, size, seed)
		s.Apply(out, x, make([]float64, s.Workspace()))
		square := floats.Dot(out, out)
		mean += square / draws
		if square < 0.4 || square > 2 {
			t.Errorf("seed %d: squared length %g", seed, square)
		}
	}
	if math.Abs(mean-1) > 0.04 {
		t.Errorf("mean squared length %g", mean)
	}
}
