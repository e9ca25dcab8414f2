package synthetic

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz"
)

const flatTailStream stream = 0x666c6174

// FlatTail returns U·Σ·Vᵀ of order n, with a Gaussian right-hand side. 200 singular values, or n/2 if that is fewer,
// fall from 1e4 to 10 evenly in the logarithm, and the rest are uniform in [1, 2].
//
// U and V are not drawn uniformly. Each is a product of randomized Hadamard transforms, so the matrix takes O(n² log n) work.
func FlatTail(n int, seed uint64) (Square, error) {
	if err := checkSize(n, n, 1); err != nil {
		return Square{}, err
	}
	rng := flatTailStream.random(seed)
	large := min(200, n/2)
	singular := make([]float64, n)
	for k := range large {
		singular[k] = 1e4 * math.Pow(1e-3, float64(k)/float64(max(large-1, 1)))
	}
	for k := large; k < n; k++ {
		singular[k] = 1 + rng.Float64()
	}
	left, right := newRotation(rng, n), newRotation(rng, n)
	a, err := byRows(n, func(i int, row []float64) {
		scratch := make([]float64, n)
		row[i] = 1
		left.apply(row, scratch)
		floats.Mul(row, singular)
		right.apply(row, scratch)
	})
	return Square{a, gaussian(rng, n, 1)}, err
}

// rotation is an orthogonal matrix, as a product of rounds.
type rotation []rotationRound

// rotationRound permutes a vector and changes its signs. It then transforms the longest run whose length is a power of two.
type rotationRound struct {
	order []int
	signs []float64
}

func newRotation(rng *rand.Rand, n int) rotation {
	// A round may miss nearly half of the coordinates, so it takes many to reach them all.
	rounds := 12
	if n&(n-1) == 0 {
		rounds = 3
	}
	r := make(rotation, rounds)
	for k := range r {
		r[k] = rotationRound{rng.Perm(n), make([]float64, n)}
		for i := range n {
			r[k].signs[i] = float64(2*rng.IntN(2) - 1)
		}
	}
	return r
}

func (r rotation) apply(x, scratch []float64) {
	run := x[:1<<(bits.Len(uint(len(x)))-1)]
	for _, round := range r {
		floats.MulTo(scratch, x, round.signs)
		for i, from := range round.order {
			x[i] = scratch[from]
		}
		kaczmarz.Hadamard(run)
		floats.Scale(1/math.Sqrt(float64(len(run))), run)
	}
}
