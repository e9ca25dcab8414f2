package fit

import (
	"testing"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestAFitDoesNotWarnOfFewDigits(t *testing.T) {
	if lines := adviser.Warnings(&solver.Result{FewDigits: true}); lines != nil {
		t.Errorf("fit warns %q", lines)
	}
}
