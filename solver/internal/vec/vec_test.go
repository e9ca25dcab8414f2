package vec

import (
	"math"
	"slices"
	"testing"
)

func TestNormOverTheWholeRange(t *testing.T) {
	for exponent := -1070; exponent <= 1020; exponent += 5 {
		unit := math.Ldexp(1, exponent)
		if got := Norm([]float64{3 * unit, 0, -4 * unit}); !(math.Abs(got/(5*unit)-1) < 1e-15) {
			t.Errorf("in units of 2^%d the norm is %v, want 5", exponent, got/unit)
		}
	}
	if Norm([]float64{0, 0}) != 0 || !math.IsNaN(Norm([]float64{0, math.NaN()})) || Finite(Norm([]float64{1, math.Inf(-1)})) {
		t.Error("the norm of zero, NaN or infinity is wrong")
	}
}

func TestZeroAndFinite(t *testing.T) {
	for _, c := range []struct {
		x            float64
		zero, finite bool
	}{{math.Copysign(0, -1), true, true}, {5e-324, false, true}, {-math.MaxFloat64, false, true}, {math.Inf(1), false, false}, {math.NaN(), false, false}} {
		if zero, finite := IsZero([]float64{0, c.x}), Finite(c.x); zero != c.zero || finite != c.finite {
			t.Errorf("%v: zero %v, finite %v", c.x, zero, finite)
		}
	}
}

func TestViewsShareMemoryAndClonesDoNot(t *testing.T) {
	s := NewSet(3, 2)
	clone, x := s.Clone(), []float64{10, 20, 30}
	copy(s.First(2).At(1), []float64{1, 2})
	s.AddTo(x, 1)
	if !slices.Equal(s.Data, []float64{0, 0, 1, 2, 0, 0}) || !IsZero(clone.Data) || !slices.Equal(x, []float64{11, 22, 30}) {
		t.Errorf("set %v, clone %v, sum %v", s, clone, x)
	}
	if counts := []int{s.Count(), s.First(2).Count(), One(x).Count()}; !slices.Equal(counts, []int{3, 2, 1}) {
		t.Errorf("the counts are %v", counts)
	}
}
