package block_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/block"
	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
)

// Refinement would hide a misplaced block of the triangle behind more steps, so those are counted too.
// The ridge is in the matrix, so the padding is a null space, and only a timely check gets past the float32 error.
func TestTheTriangleTakesAsFewStepsAsTheSquare(t *testing.T) {
	const n = 300
	even, units := fixture.Shifted(gaussianKernel(n), 0.1), fixture.Falling(n, 100)
	var uneven mat.Dense
	uneven.Apply(func(i, j int, v float64) float64 { return units[i] * units[j] * v }, even)
	want := fixture.Gaussian(2, n, 1)
	for _, a := range []*mat.Dense{even, &uneven} {
		steps := func(parts int) int {
			method, task := prepare(t, a, fixture.Product(a, want), fixture.Options{}, block.Config{Single: true, Parts: parts})
			fixture.Solves(t, method, task, want, 1e-6)
			return fixture.Steps(task)
		}
		square := steps(0)
		for _, parts := range []int{2, 3, 5} {
			if got := steps(parts); got > square*3/2 {
				t.Errorf("%d parts took %d steps, and the square %d", parts, got, square)
			}
		}
	}
}
