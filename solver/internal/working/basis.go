package working

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/fht"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
)

// Basis is the change of coordinates Q·W from the caller's rows to the working ones. W is a diagonal
// scaling. Q is orthogonal, with a diagonal block for each part: ranks then exchange no rows, and a [Triangle] needs only half of them.
type Basis struct {
	// Weights is the diagonal of W, or nil for the identity.
	Weights []float64
	// Run is the number of adjacent rows that a block takes together.
	Run int

	parts []*fht.Random // empty if Q only pads
	// starts and places bound each rank's rows, before and after the transform.
	starts, places []int
}

// TileRows is the order of the Hadamard tiles. Smaller ones slow the convergence, and larger ones only cost more.
const TileRows = 256

// TiledBasis mixes random groups of up to TileRows of n rows, on each of the ranks. Runs are at most
// maxRun rows, a power of two.
func TiledBasis(n, ranks, maxRun int, seed uint64) *Basis {
	return newBasis(n, ranks, maxRun, func(length, rank int) *fht.Random { return fht.NewTiled(length, TileRows, seed+uint64(rank)<<32) })
}

// FullBasis mixes all the rows of each rank.
func FullBasis(n, ranks, maxRun int, seed uint64) *Basis {
	return newBasis(n, ranks, maxRun, func(length, rank int) *fht.Random { return fht.NewFull(length, seed+uint64(rank)<<32) })
}

// PlainBasis only pads.
func PlainBasis(n, ranks, maxRun int) *Basis { return newBasis(n, ranks, maxRun, nil) }

// newBasis takes each rank's transform from draw, which may be nil.
func newBasis(n, ranks, maxRun int, draw func(length, rank int) *fht.Random) *Basis {
	b := &Basis{Run: maxRun, starts: []int{0}, places: []int{0}}
	for rank := range ranks {
		lo, hi := parallel.Share(n, ranks, rank)
		padded := parallel.Pieces(hi-lo, maxRun) * maxRun
		if draw != nil {
			q := draw(hi-lo, rank)
			b.parts, padded = append(b.parts, q), q.Padded()
			// Adjacent rows are as good as random ones only if they come from different groups.
			for b.Run > q.Groups() || padded%b.Run != 0 {
				b.Run /= 2
			}
		}
		b.starts, b.places = append(b.starts, hi), append(b.places, b.places[rank]+padded)
	}
	return b
}

// Len returns the number of the caller's rows.
func (b *Basis) Len() int { return b.starts[len(b.starts)-1] }

// Padded returns the number of working rows.
func (b *Basis) Padded() int { return b.places[len(b.places)-1] }

// Mixed reports whether Q mixes rows.
func (b *Basis) Mixed() bool { return len(b.parts) > 0 }

// Forward sets y = Q·W·x, and leaves W·x in x.
func (b *Basis) Forward(y, x []float64) {
	if b.Weights != nil {
		floats.Mul(x, b.Weights)
	}
	for rank := range len(b.starts) - 1 {
		plain, padded := x[b.starts[rank]:b.starts[rank+1]], y[b.places[rank]:b.places[rank+1]]
		if b.Mixed() {
			b.parts[rank].Apply(padded, plain)
		} else {
			clear(padded[copy(padded, plain):])
		}
	}
}

// Back sets x = W·Qᵀ·y, and spoils y.
func (b *Basis) Back(x, y []float64) {
	for rank := range len(b.starts) - 1 {
		plain, padded := x[b.starts[rank]:b.starts[rank+1]], y[b.places[rank]:b.places[rank+1]]
		if b.Mixed() {
			b.parts[rank].Invert(plain, padded)
		} else {
			copy(plain, padded)
		}
	}
	if b.Weights != nil {
		floats.Mul(x, b.Weights)
	}
}

// origins returns, for each working row before the mixing, the caller's row and the factor that Q
// gives it. The factor of padding is 0.
func (b *Basis) origins() (index []int32, factor []float64) {
	index, factor = make([]int32, b.Padded()), make([]float64, b.Padded())
	for rank := range len(b.starts) - 1 {
		start, place := b.starts[rank], b.places[rank]
		for p := range b.places[rank+1] - place {
			i, f := p, 1.0
			if b.Mixed() {
				i, f = b.parts[rank].Source(p)
			}
			if f != 0 && start+i < b.starts[rank+1] {
				index[place+p], factor[place+p] = int32(start+i), f
			}
		}
	}
	return index, factor
}

// mix applies the mixing to a padded vector, or to its first parts.
func (b *Basis) mix(y []float64) {
	for rank, q := range b.parts {
		if b.places[rank] == len(y) {
			return
		}
		q.Mix(y[b.places[rank]:b.places[rank+1]], q.Groups())
	}
}
