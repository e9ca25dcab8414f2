package precond

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
)

// inverseBlock is a cluster's rows of G. With R[index, index] = L·Lᵀ, they are the last rows of L⁻¹.
type inverseBlock struct {
	index []int32
	// rows is the size of the cluster, and first the place of its first row among this rank's rows of G.
	rows, first int
	entries     []float32
}

// vecchia builds this rank's blocks of G for the rest R = B + shift − F·Fᵀ, and their rows of W = G·F.
type vecchia struct {
	entries *entries
	factor  columns
	// floor is added to the diagonal, so that a singular block has a factor. single allows float32 factors.
	floor float64
	// diagonal is the mean of that of B.
	diagonal float64
	single   bool

	blocks   []inverseBlock
	whitened columns
	failed   []bool
}

// workspace holds one worker's block, and the rows of F at it.
type workspace struct {
	block, spare, head, inverse []float64
	block32, tail               []float32
}

// buildVecchia gives cluster i to the rank i modulo their number.
func buildVecchia(v *vecchia, c clusters, index [][]int32) error {
	call, rows, flops := v.entries.call, 0, 0.0
	head, tail := v.factor.widths()
	for i := call.Rank(); i < len(index); i += call.Ranks() {
		v.blocks = append(v.blocks, inverseBlock{index: index[i], rows: c.places(i).Len(), first: rows})
		rows += c.places(i).Len()
		s, g, k := float64(len(index[i])), float64(c.size), float64(head+tail)
		flops += s*s*(s/3+g+k) + 2*g*s*k
	}
	v.allocate(rows, head, tail)
	spaces := make([]workspace, call.Pool().Size())
	var err error
	if v.entries.inSlabs {
		err = v.factorFromSlabs(index, spaces)
	} else {
		call.Pool().Run(len(v.blocks), func(worker, b int) {
			v.entries.principal(spaces[worker].square(len(v.blocks[b].index)), v.blocks[b].index)
			v.factorBlock(&spaces[worker], b)
		})
	}
	totals := []float64{flops, 0}
	if slices.Contains(v.failed, true) {
		totals[1] = 1
	}
	if err == nil {
		err = call.Sum(totals)
	}
	call.Spend(0, totals[0])
	call.CountFactors(len(index))
	if err == nil && totals[1] > 0 {
		return fault.Indefinite
	}
	return err
}

func (v *vecchia) allocate(rows, head, tail int) {
	workers, total := v.entries.call.Pool(), 0
	for _, b := range v.blocks {
		total += b.rows * len(b.index)
	}
	memory := dense.Touched[float32](workers, total)
	for i, b := range v.blocks {
		v.blocks[i].entries, memory = memory[:b.rows*len(b.index)], memory[b.rows*len(b.index):]
	}
	v.whitened.rows, v.failed = rows, make([]bool, len(v.blocks))
	if head > 0 {
		v.whitened.head = []panel[float64]{newPanel[float64](workers, rows, head)}
	}
	if tail > 0 {
		v.whitened.tail = []panel[float32]{newPanel[float32](workers, rows, tail)}
	}
}

func sized[T float32 | float64](buffer *[]T, length int) []T {
	if cap(*buffer) < length {
		*buffer = make([]T, length, max(length, 2*cap(*buffer)))
	}
	*buffer = (*buffer)[:length]
	return *buffer
}

func (w *workspace) square(order int) []float64 { return sized(&w.block, order*order) }

// factorFromSlabs brings each block to its owner, with one for every worker of every rank at a time.
func (v *vecchia) factorFromSlabs(index [][]int32, spaces []workspace) error {
	call := v.entries.call
	workers, ranks := call.Pool(), call.Ranks()
	threads, err := call.Gather(float64(workers.Size()))
	if err != nil {
		return err
	}
	each := int(slices.Min(threads[0]))
	packed := make([][]float64, each*ranks)
	for start := 0; start < len(index); start += len(packed) {
		batch := index[start:min(len(index), start+len(packed))]
		workers.Run(len(batch), func(worker, b int) {
			s := len(batch[b])
			square := spaces[worker].square(s)
			v.entries.principal(square, batch[b])
			packed[b] = packed[b][:0]
			for r := range s {
				packed[b] = append(packed[b], square[r*s:][:r+1]...)
			}
		})
		err := call.Poll()
		for b := 0; err == nil && b < len(batch); b++ {
			err = call.SumTo(b%ranks, packed[b])
		}
		if err != nil {
			return err
		}
		workers.Run(parallel.Pieces(len(batch)-call.Rank(), ranks), func(worker, mine int) {
			b := mine*ranks + call.Rank()
			s := len(batch[b])
			square := spaces[worker].square(s)
			for r := range s {
				copy(square[r*s:][:r+1], packed[b][r*(r+1)/2:])
			}
			v.factorBlock(&spaces[worker], (start+b)/ranks)
		})
	}
	return nil
}

// factorBlock takes the block of B in the workspace.
func (v *vecchia) factorBlock(w *workspace, b int) {
	simd.WithoutSubnormals(func() { v.invertAndWhiten(w, b) })
}

func (v *vecchia) invertAndWhiten(w *workspace, b int) {
	e, block := v.entries, &v.blocks[b]
	ops, s := e.call.Pool().BLAS, len(block.index)
	head, tail := v.factor.widths()
	for r, i := range block.index {
		w.block[r*s+r] += e.shiftAt(int(i)) + v.floor
	}
	gatherRows(sized(&w.head, s*head), v.factor.head, block.index)
	if head > 0 {
		ops.Syrk(s, head, -1, w.head, head, w.block, s)
	}
	gatherRows(sized(&w.tail, s*tail), v.factor.tail, block.index)
	if (!v.single || !w.invertSingle(ops, block, tail)) && !w.invertDouble(ops, block, tail, v.diagonal) {
		v.failed[b] = true
		return
	}
	if head > 0 {
		simd.Widen(sized(&w.inverse, len(block.entries)), block.entries)
		ops.Gemm(false, false, block.rows, head, s, 1, w.inverse, s, w.head, head, 1, v.whitened.head[0].data[block.first*head:], head)
	}
	if tail > 0 {
		ops.Single().Gemm(false, false, block.rows, tail, s, 1, block.entries, s, w.tail, tail, 1, v.whitened.tail[0].data[block.first*tail:], tail)
	}
}

// leastSinglePivot is the part of its diagonal entry that a pivot must keep, for float32 to have it to a digit or two.
const leastSinglePivot = 1e-4

func (w *workspace) invertSingle(ops blas.Backend, block *inverseBlock, tail int) bool {
	s := len(block.index)
	square := sized(&w.block32, s*s)
	for r := range s {
		simd.NarrowScaled(square[r*s:], w.block[r*s:][:r+1], 1)
	}
	if tail > 0 {
		ops.Single().Syrk(s, tail, -1, w.tail, tail, square, s)
	}
	if !dense.Factor(ops.Single(), ops.Potrf32, square, s, s) {
		return false
	}
	for r := range s {
		if pivot := float64(square[r*s+r]); pivot*pivot < leastSinglePivot*w.block[r*s+r] {
			return false
		}
	}
	dense.LastInverseRows(ops.Single(), block.entries, block.rows, square, s)
	return true
}

// invertDouble raises the diagonal, which is about that size, until the block has a factor.
func (w *workspace) invertDouble(ops blas.Backend, block *inverseBlock, tail int, diagonal float64) bool {
	s := len(block.index)
	if tail > 0 {
		simd.Widen(sized(&w.inverse, s*tail), w.tail)
		ops.Syrk(s, tail, -1, w.inverse, tail, w.block, s)
	}
	for _, lambda := range []float64{0, 1e-10, 1e-7, 1e-4, 1e-2, 1, 100} {
		square := sized(&w.spare, s*s)
		copy(square, w.block)
		for r := range s {
			square[r*s+r] += lambda * diagonal
		}
		if dense.Factor(ops, ops.Potrf, square, s, s) {
			dense.LastInverseRows(ops, sized(&w.inverse, len(block.entries)), block.rows, square, s)
			simd.NarrowScaled(block.entries, w.inverse, 1)
			return !floats.HasNaN(w.inverse)
		}
	}
	return false
}
