package kernel

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/team"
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

// predictHeld returns the predictions of m for the held rows. Ranks share the rows out. They all get
// the same predictions and hear of one another's interruptions, so they go on to the same solve.
func (f *fitter) predictHeld(ctx context.Context, m *Model) (*mat.Dense, error) {
	held, ranks := f.split.held, team.Ranks{Link: f.settings.Solver.Ranks}
	all := mat.NewDense(len(held), len(m.means), nil)
	var err error
	if from, to := parallel.Share(len(held), ranks.Size(), ranks.Rank()); from < to {
		var mine *mat.Dense
		mine, err = m.predict(ctx, f.settings.Solver.Threads, to-from, func(dst []float64, i int) {
			copy(dst, f.data.points.RawRowView(held[from+i]))
		})
		if err == nil {
			copy(all.RawMatrix().Data[from*len(m.means):], mine.RawMatrix().Data)
		}
	}
	if err := ranks.Sum(all.RawMatrix().Data, err); err != nil {
		return nil, err
	}
	return all, nil
}

// score measures predictions for the given rows. The loss adds up the targets, each in units of
// its deviation. Without predictions the figures are NaN and the loss is infinite.
func (d dataset) score(rows []int, predicted *mat.Dense) (rmse, r2 []float64, loss float64) {
	units := measure(d.targets).deviation
	rmse, r2 = slices.Repeat([]float64{math.NaN()}, len(units)), slices.Repeat([]float64{math.NaN()}, len(units))
	if predicted == nil {
		return rmse, r2, math.Inf(1)
	}
	held := d.pick(rows)
	shares, means := held.shares(), held.means()
	for t, unit := range units {
		rmse[t] = 0
		if unit == 0 {
			continue // A constant target is predicted exactly.
		}
		// In these units the squares stay in range.
		var missed, spread float64
		for i, share := range shares {
			y := held.targets.At(i, t)
			miss, offset := (predicted.At(i, t)-y)/unit, (means[t]-y)/unit
			missed += share * miss * miss
			spread += share * offset * offset
		}
		rmse[t] = unit * math.Sqrt(missed)
		loss += missed
		if spread > 0 {
			r2[t] = 1 - missed/spread
		}
	}
	if math.IsNaN(loss) {
		loss = math.Inf(1)
	}
	return rmse, r2, loss
}
