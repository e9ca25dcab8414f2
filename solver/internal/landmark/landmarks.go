package landmark

import (
	"math/rand/v2"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// landmarks is the elimination of the rows and columns J, which leaves S = B − C·Eᵀ in the others.
// Every rank holds all of it.
type landmarks struct {
	index   []int32
	factors *dense.LU[float64]
	// Vector i of columns is B[i,J], and that of solved is B[J,J]⁻¹·B[J,i].
	columns, solved vec.Set
}

// chooseLandmarks draws them at random, but for a border, which is near to no row and so belongs to no cluster.
func chooseLandmarks(n, count int, border []int, random *rand.Rand) []int32 {
	index := draw(n, count, random)
	for at, i := range border[:min(len(border), count/2)] {
		if !slices.Contains(index, int32(i)) {
			index[at] = int32(i)
		}
	}
	slices.Sort(index)
	return index
}

// newLandmarks reads their columns, which describe the rows even if they cannot be eliminated.
func newLandmarks(e entries, index []int32) (*landmarks, error) {
	const strip = 256
	pool, k, all := e.call.Pool(), len(index), counting(e.n)
	l := &landmarks{index: index, factors: dense.NewLU[float64](k)}
	l.columns = vec.Set{Data: dense.Touched[float64](pool, e.n*k), Length: k}
	if err := e.shared(l.columns.Data, all, index); err != nil {
		return nil, err
	}
	for r, i := range index {
		copy(l.factors.Row(r), l.columns.At(int(i)))
	}
	l.factors.Decompose(pool.Solo())
	l.solved = vec.Set{Data: dense.Touched[float64](pool, e.n*k), Length: k}
	scratch := pool.NewScratch()
	pool.Run(parallel.Pieces(e.n, strip), func(worker, s int) {
		columns := all[s*strip : min(e.n, (s+1)*strip)]
		rows := scratch.Get(worker, k*strip)
		e.read(rows, index, columns)
		simd.Transpose(l.solved.Data[s*strip*k:], k, rows, len(columns), k, len(columns))
	})
	if err := e.call.SumInPieces(l.solved.Data); err != nil {
		return nil, err
	}
	pool.Run(parallel.Pieces(e.n, strip), func(_, s int) {
		l.factors.Solve(pool.Solo(), l.solved.Data[s*strip*k:], k, min(strip, e.n-s*strip))
	})
	e.call.Spend(2*float64(k)/float64(e.n), 2*float64(e.n)*float64(k*k))
	return l, e.call.Poll()
}

// usable reports whether the block of the landmarks is far enough from singular, as it is not if two are at the same point.
func (l *landmarks) usable() bool {
	const leastPivot = 1e-13
	return l.factors.SmallestPivot() > leastPivot*l.factors.LargestPivot()
}

// gather copies some vectors of a set into the buffer.
func gather(buffer *[]float64, from vec.Set, index []int32) []float64 {
	*buffer = (*buffer)[:0]
	for _, i := range index {
		*buffer = append(*buffer, from.At(int(i))...)
	}
	return *buffer
}
