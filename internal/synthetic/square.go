package synthetic

import (
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
)

// Square is a dense square system A·x = B.
type Square struct {
	A *mat.Dense
	B []float64
}

// newSquareMatrix returns n×n zeros, or refuses a size that the machine cannot hold.
func newSquareMatrix(n int) (*mat.Dense, error) {
	if err := checkSize(n, n, 1); err != nil {
		return nil, err
	}
	return mat.NewDense(n, n, machine.Floats[float64](n*n)), nil
}

// onAllCores calls task for each index below count.
func onAllCores(count int, task func(index int)) {
	pool := parallel.New(machine.Cores(), nil, func() bool { return false })
	defer pool.Close()
	pool.Run(count, func(_, index int) { task(index) })
}

// byRows returns the n×n matrix whose rows fill sets, several at once.
func byRows(n int, fill func(i int, row []float64)) (*mat.Dense, error) {
	a, err := newSquareMatrix(n)
	if err != nil {
		return nil, err
	}
	onAllCores(n, func(i int) { fill(i, a.RawRowView(i)) })
	return a, nil
}

func squaredDistance(u, v []float64) (sum float64) {
	for k, x := range u {
		sum += (x - v[k]) * (x - v[k])
	}
	return sum
}
