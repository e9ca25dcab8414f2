package exit

import (
	"errors"
	"fmt"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestExitCodes(t *testing.T) {
	stalled := fmt.Errorf("%w: %w", solver.ErrNotSolved, solver.ErrStalled)
	for _, c := range []struct {
		err  error
		code int
	}{
		{Outrank(nil, nil), 0},
		{solver.ErrShape, 1},
		{fmt.Errorf("%w: %w", solver.ErrNotSolved, solver.ErrCheckpoint), 1},
		{Outrank(stalled, errors.New("disk full")), 1},
		{fmt.Errorf("%w: tolerance", solver.ErrSettings), 2},
		{Outrank(stalled, nil), 3},
	} {
		if got := Code(c.err); got != c.code {
			t.Errorf("%v gives %d, want %d", c.err, got, c.code)
		}
	}
}
