package kernel

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/team"
)

// predictHeld returns the predictions of m for the held rows. Ranks share the rows out. They all get
// the same predictions and hear of one another's interruptions, so they go on to the same solve.
func (f *fitter) predictHeld(ctx context.Context, m *Model) (*mat.Dense, error) {
	held, ranks := f.split.Held, team.Ranks{Link: f.settings.Solver.Ranks}
	all := mat.NewDense(len(held), len(m.means), nil)
	var err error
	if from, to := parallel.Share(len(held), ranks.Size(), ranks.Rank()); from < to {
		var mine *mat.Dense
		mine, err = m.predict(ctx, f.settings.Solver.Threads, to-from, func(dst []float64, i int) {
			copy(dst, f.data.Points.RawRowView(held[from+i]))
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
