package solver_test

import (
	"errors"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestValidateSaysWhatSolveWould(t *testing.T) {
	_, linked := blas.OpenBLAS()
	a, b := mat.NewDense(2, 2, []float64{2, 0, 0, 3}), mat.NewDense(2, 1, []float64{1, 1})
	for name, c := range map[string]struct {
		settings *solver.Settings
		valid    bool
	}{
		"nil":                {nil, true},
		"zero":               {&solver.Settings{}, true},
		"shifted CG":         {&solver.Settings{Method: solver.CG, Shift: 1}, true},
		"OpenBLAS":           {&solver.Settings{Backend: solver.OpenBLAS}, linked},
		"damped CG":          {&solver.Settings{Method: solver.CG, Damp: 1}, false},
		"negative tolerance": {&solver.Settings{Tolerance: -1}, false},
		"infinite shift":     {&solver.Settings{Shift: math.Inf(1)}, false},
		"unknown method":     {&solver.Settings{Method: 99}, false},
	} {
		got := c.settings.Validate()
		_, want := solver.Solve(t.Context(), a, b, c.settings)
		if c.valid && (got != nil || want != nil) {
			t.Errorf("%s: Validate says %v, and Solve %v", name, got, want)
		}
		if !c.valid && (!errors.Is(got, solver.ErrSettings) || want == nil || got.Error() != want.Error()) {
			t.Errorf("%s: Validate says %v, and Solve %v", name, got, want)
		}
	}
}

func TestValidateFillsInNoDefaults(t *testing.T) {
	var s solver.Settings
	if err := s.Validate(); err != nil || !reflect.ValueOf(s).IsZero() {
		t.Errorf("got %v, and the settings %+v", err, s)
	}
}
