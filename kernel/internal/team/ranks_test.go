package team

import (
	"context"
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// firstOfTwo is rank 0, beside a rank that sends a fixed message.
type firstOfTwo struct {
	solver.Ranks
	other []float64
}

func (firstOfTwo) Rank() int { return 0 }
func (firstOfTwo) Size() int { return 2 }

func (r firstOfTwo) Sum(x []float64) error {
	floats.Add(x, r.other)
	return nil
}

func TestTheGravestFailureReachesEveryRank(t *testing.T) {
	for _, c := range []struct{ mine, theirs, want error }{
		{nil, nil, nil},
		{nil, context.Canceled, context.Canceled},
		{context.Canceled, solver.ErrMemory, solver.ErrMemory},
		{solver.ErrCheckpoint, context.DeadlineExceeded, solver.ErrCheckpoint},
	} {
		other := make([]float64, 1+len(causes))
		other[0] = 2
		if c.theirs != nil {
			other[1+slices.Index(causes, c.theirs)] = 1
		}
		x := []float64{1}
		err := Ranks{Link: firstOfTwo{other: other}}.Sum(x, c.mine)
		if !errors.Is(err, c.want) || x[0] != 3 {
			t.Errorf("%+v: got %v and %v", c, x, err)
		}
	}
}
