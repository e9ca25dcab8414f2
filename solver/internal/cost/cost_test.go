package cost_test

import (
	"testing"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// Choices rest on which work is the cheaper, so these tests compare prices and fix none.

func model(threads float64, f system.Facts) cost.Model {
	f.M, f.N = 10000, 10000
	if f.Entries == 0 {
		f.Entries = 1e8
	}
	return cost.Model{Hardware: cost.Hardware{Threads: threads, Ranks: 1, Flops: 12, Elements: 6, Lanes: 4}, System: f}
}

func TestLessWorkIsCheaper(t *testing.T) {
	stored, kernel := model(4, system.Facts{}), model(4, system.Facts{Storage: system.OnDemand, Features: 8})
	for name, prices := range map[string][2]float64{
		"one triangle":     {model(4, system.Facts{Mirrored: true}).Product(1), stored.Product(1)},
		"sparse":           {model(4, system.Facts{Storage: system.Sparse, Entries: 1e5}).Product(1), stored.Product(1)},
		"stored":           {stored.Product(1), kernel.Product(1)},
		"fewer features":   {model(4, system.Facts{Storage: system.OnDemand, Features: 2}).Product(1), kernel.Product(1)},
		"omitted entries":  {model(4, system.Facts{Storage: system.OnDemand, Features: 8, Density: 0.1}).Product(1), kernel.Product(1)},
		"float32 kernel":   {kernel.SingleProduct(1), kernel.Product(1)},
		"float32 storage":  {stored.Hardware.Stream(1e8, true, 1), stored.Hardware.Stream(1e8, false, 1)},
		"fewer vectors":    {stored.Product(1), stored.Product(64)},
		"vectors together": {stored.Product(64), 64 * stored.Product(1)},
		"a stored copy":    {stored.Copy(), kernel.Copy()},
	} {
		if !(0 < prices[0] && prices[0] < prices[1]) {
			t.Errorf("%s: %g cycles should be fewer than %g", name, prices[0], prices[1])
		}
	}
}

func TestArithmeticScalesWithCoresAndMemoryDoesNot(t *testing.T) {
	one, many := model(1, system.Facts{}).Hardware, model(64, system.Facts{}).Hardware
	if gain := one.Compute(1e9) / many.Compute(1e9); gain != 64 {
		t.Errorf("64 cores compute %v times as fast", gain)
	}
	if gain := one.Stream(1e9, false, 1) / many.Stream(1e9, false, 1); gain <= 1 || gain >= 64 {
		t.Errorf("64 cores read %v times as fast", gain)
	}
}

// besideSlowRank is rank 0 of two. The other reports a half for everything.
type besideSlowRank struct{ run.Ranks }

func (besideSlowRank) Rank() int { return 0 }
func (besideSlowRank) Size() int { return 2 }

func (besideSlowRank) Sum(x []float64) error {
	for i := 1; i < len(x); i += 2 {
		x[i] += 0.5
	}
	return nil
}

func TestAgreedTakesTheSlowestRank(t *testing.T) {
	c := run.Begin(t.Context(), run.Options{Threads: 3, Backend: blas.Go(), Ranks: besideSlowRank{}})
	defer c.Close()
	want := cost.Hardware{Threads: 0.5, Ranks: 2, Flops: 0.5, Elements: 0.5, Lanes: 0.5}
	if got, err := cost.Agreed(c); err != nil || got != want {
		t.Errorf("got %+v, %v, want %+v", got, err, want)
	}
}
