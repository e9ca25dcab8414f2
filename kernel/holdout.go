package kernel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// split divides the rows into those that are fitted and those that are left out, both in increasing order.
type split struct{ kept, held []int }

func newSplit(n int, fraction float64, seed uint64) (split, error) {
	if n < 2 {
		return split{}, fmt.Errorf("%w: a holdout needs at least 2 rows, and there is %d", solver.ErrShape, n)
	}
	count := min(max(int(math.Round(fraction*float64(n))), 1), n-1)
	const stream = 0x686f6c646f7574 // keeps these draws apart from the solver's
	order := rand.New(rand.NewPCG(seed, stream)).Perm(n)
	s := split{held: order[:count:count], kept: order[count:]}
	slices.Sort(s.held)
	slices.Sort(s.kept)
	return s, nil
}

func pickRows(a *mat.Dense, rows []int) *mat.Dense {
	picked := mat.NewDense(len(rows), a.RawMatrix().Cols, nil)
	for i, row := range rows {
		picked.SetRow(i, a.RawRowView(row))
	}
	return picked
}

// score sets the figures of trial from the held rows, and returns its loss, which is infinite after an error.
func (f *fitter) score(ctx context.Context, m *Model, held []int, trial *Trial) (loss float64, err error) {
	// Errors are measured in each target's deviation, so that their squares stay in range and can be added.
	units := measure(f.targets).deviation
	squares, err := f.squaredErrors(ctx, m, held, units)
	spread := measure(pickRows(f.targets, held)).deviation
	for t, unit := range units {
		rmse, r2 := math.NaN(), math.NaN()
		if err == nil {
			rmse = unit * math.Sqrt(squares[t]/float64(len(held)))
			loss += squares[t]
		}
		if spread[t] > 0 {
			r2 = 1 - (rmse/spread[t])*(rmse/spread[t])
		}
		trial.RMSE, trial.R2 = append(trial.RMSE, rmse), append(trial.R2, r2)
	}
	if err != nil || math.IsNaN(loss) {
		loss = math.Inf(1)
	}
	return loss, err
}

// squaredErrors sums the squared errors of each target over the held rows. Ranks share the rows out.
// They all get the same sums and hear of one another's interruptions, so they go on to the same solve.
func (f *fitter) squaredErrors(ctx context.Context, m *Model, held []int, units []float64) ([]float64, error) {
	ranks := f.Solver.Ranks
	if ranks != nil {
		held = held[len(held)*ranks.Rank()/ranks.Size() : len(held)*(ranks.Rank()+1)/ranks.Size()]
	}
	sums := make([]float64, len(units)+2)
	canceled, late := &sums[len(units)], &sums[len(units)+1]
	if len(held) > 0 {
		predictions, err := m.predict(ctx, f.Solver.Threads, len(held), func(dst []float64, i int) {
			copy(dst, f.points.RawRowView(held[i]))
		})
		switch {
		case errors.Is(err, context.DeadlineExceeded):
			*late = 1
		case err != nil:
			*canceled = 1
		default:
			addSquaredErrors(sums, predictions, pickRows(f.targets, held), units)
		}
	}
	if ranks != nil {
		if err := ranks.Sum(sums); err != nil {
			return nil, err
		}
	}
	switch {
	case *canceled > 0:
		return nil, context.Canceled
	case *late > 0:
		return nil, context.DeadlineExceeded
	}
	return sums[:len(units)], nil
}

func addSquaredErrors(sums []float64, got, want *mat.Dense, units []float64) {
	for i := range got.RawMatrix().Rows {
		for t, unit := range units {
			if unit > 0 { // A constant target is predicted exactly.
				miss := (got.At(i, t) - want.At(i, t)) / unit
				sums[t] += miss * miss
			}
		}
	}
}
