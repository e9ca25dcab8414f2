package fht

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/kaczmarz-go/kaczmarz"
)

// Random is a randomized orthogonal transform Q for vectors of any length n. It pads a vector with
// at most n/8 zeros, shuffles it, flips random signs, and mixes the entries within each of a number
// of groups. Entry p of the result belongs to group p mod Groups, so that adjacent entries come from
// different groups. A Random is safe for use from many goroutines.
type Random struct {
	n, groups int
	source    []int32
	weight    []float64
	// A full transform is H ⊗ C, where C is the Hartley matrix of the small order across.
	across  int
	hartley []float64
}

// maxAcross bounds the padding of a full transform at 1/8, and the cost of its dense factor.
const maxAcross = 16

// NewTiled returns a transform that mixes groups of tile entries, by the Hadamard matrix of that order.
// The tile is halved for as long as it would need too much padding.
// It panics unless n is positive and tile is a power of two.
func NewTiled(n, tile int, seed uint64) *Random {
	if tile < 1 || tile&(tile-1) != 0 {
		panic(fmt.Sprintf("fht: tile %d is not a power of two", tile))
	}
	checkLength(n)
	for 8*(roundUp(n, tile)-n) > n {
		tile /= 2
	}
	q := &Random{n: n, groups: roundUp(n, tile) / tile, across: 1}
	q.draw(tile, q.groups, seed)
	return q
}

// NewFull returns a transform that mixes every entry with every other. If n is a power of two it is
// the randomized Hadamard transform H·D/√n. It panics unless n is positive.
func NewFull(n int, seed uint64) *Random {
	checkLength(n)
	order := 1
	for roundUp(n, order) > maxAcross*order {
		order *= 2
	}
	across := roundUp(n, order) / order
	twos := bits.TrailingZeros(uint(across))
	order, across = order<<twos, across>>twos
	q := &Random{n: n, groups: 1, across: across, hartley: make([]float64, across*across)}
	for i := range q.hartley {
		sin, cos := math.Sincos(2 * math.Pi * float64(i/across*(i%across)%across) / float64(across))
		q.hartley[i] = sin + cos
	}
	q.draw(order, across, seed)
	return q
}

func checkLength(n int) {
	if n < 1 || n > 1<<30 {
		panic(fmt.Sprintf("fht: length %d is not between 1 and 2^30", n))
	}
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// draw shuffles within consecutive segments only. Each group still gets a random entry of every
// segment, and a row of a matrix is then read almost in order.
func (q *Random) draw(segments, width int, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0x666874))
	q.source, q.weight = make([]int32, segments*width), make([]float64, segments*width)
	size := 1 / math.Sqrt(float64(len(q.source)/q.groups))
	for s := range segments {
		lo, hi := s*q.n/segments, (s+1)*q.n/segments
		for slot, offset := range random.Perm(width) {
			if p := s*width + slot; lo+offset < hi {
				q.source[p], q.weight[p] = int32(lo+offset), size*float64(1-2*random.IntN(2))
			}
		}
	}
}

// Len returns the length n of the vectors that q transforms.
func (q *Random) Len() int { return q.n }

// Padded returns the length of a transformed vector.
func (q *Random) Padded() int { return len(q.source) }

// Groups returns the number of groups, which is 1 for a full transform.
func (q *Random) Groups() int { return q.groups }

// Source describes what precedes the mixing: place p gets weight·x[index]. The weight of padding is 0.
// With Mix, it lets a caller transform a matrix piece by piece.
func (q *Random) Source(p int) (index int, weight float64) { return int(q.source[p]), q.weight[p] }

// Mix multiplies a contiguous row-major matrix, with a row for each member of a group and cols columns,
// by the symmetric, unnormalized mixing matrix. A whole padded vector is such a matrix with Groups columns.
func (q *Random) Mix(data []float64, cols int) {
	order, width := len(q.source)/q.groups/q.across, q.across*cols
	if width == 1 {
		kaczmarz.Hadamard(data[:order])
		return
	}
	kaczmarz.HadamardRows(data, order, width, width)
	if q.across == 1 {
		return
	}
	var before [maxAcross]float64
	for h := range order {
		for c := range cols {
			column := data[h*width+c:]
			for t := range q.across {
				before[t] = column[t*cols]
			}
			for t := range q.across {
				var sum float64
				for u, entry := range q.hartley[t*q.across:][:q.across] {
					sum += entry * before[u]
				}
				column[t*cols] = sum
			}
		}
	}
}

// MixFlops returns the operations that Mix spends on each entry.
func (q *Random) MixFlops() float64 {
	return math.Log2(float64(len(q.source)/q.groups/q.across)) + 2*float64(q.across-1)
}

// Apply sets dst = Q·x. It panics unless x has length Len and dst has length Padded.
func (q *Random) Apply(dst, x []float64) {
	q.checkSizes(len(x), len(dst))
	for p, weight := range q.weight {
		dst[p] = 0
		if weight != 0 {
			dst[p] = weight * x[q.source[p]]
		}
	}
	q.Mix(dst, q.groups)
}

// Invert sets dst = Qᵀ·y, which undoes Apply. It uses y as its workspace.
// It panics unless dst has length Len and y has length Padded.
func (q *Random) Invert(dst, y []float64) {
	q.checkSizes(len(dst), len(y))
	q.Mix(y, q.groups)
	for p, weight := range q.weight {
		if weight != 0 {
			dst[q.source[p]] = weight * y[p]
		}
	}
}

func (q *Random) checkSizes(plain, padded int) {
	if plain != q.n || padded != len(q.source) {
		panic(fmt.Sprintf("fht: got lengths %d and %d for a transform from %d to %d", plain, padded, q.n, len(q.source)))
	}
}
