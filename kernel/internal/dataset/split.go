package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Split divides the rows into those that are fitted and those that are left out, both in increasing order.
type Split struct{ Kept, Held []int }

// NewSplit holds out about that fraction of n rows, and leaves at least one on each side.
func NewSplit(n int, fraction float64, seed uint64) (Split, error) {
	if n < 2 {
		return Split{}, fmt.Errorf("%w: a holdout needs at least 2 rows, and there is %d", solver.ErrShape, n)
	}
	count := min(max(int(math.Round(fraction*float64(n))), 1), n-1)
	const stream = 0x686f6c646f7574 // keeps these draws apart from the solver's
	order := rand.New(rand.NewPCG(seed, stream)).Perm(n)
	s := Split{Held: order[:count:count], Kept: order[count:]}
	slices.Sort(s.Held)
	slices.Sort(s.Kept)
	return s, nil
}
