// Package precond holds the preconditioners of CG.
package precond

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

const (
	// nystromPanel is the number of pivots that are drawn at a time.
	nystromPanel = 128
	// nystromStrip is the number of columns in a task.
	nystromStrip = 1024
)

// Nystrom is the preconditioner FᵀF + μI, where F is a partial Cholesky factor whose pivots are drawn
// in proportion to the remaining diagonal (Chen, Epperly, Tropp and Webber). Each rank holds its own columns of F.
type Nystrom struct {
	rank               int
	first, cols, ranks int
	seed               uint64
	// panels holds the rows of F, a batch of pivots in each.
	panels [][]float64
	// core is the factor of F·Fᵀ + μI.
	core *dense.Cholesky
}

// NystromBytes is the memory of a factor of that rank, on one rank.
func NystromBytes(m cost.Model, rank int) int64 {
	cols := int64(crew.Pieces(m.System.N, int(m.Hardware.Ranks)))
	return 8*cols*int64(rank+nystromPanel) + dense.CholeskyBytes(max(1, rank), false) + 16*nystromPanel*int64(rank)
}

// NystromRank returns the highest rank that fits, and that costs no more to build than two hundred passes.
func NystromRank(m cost.Model, room int64) int {
	rank := min(m.System.N, nystromPanel)
	for next := rank + nystromPanel; next <= m.System.N/2 && NystromBytes(m, next) <= room && nystromCycles(m, next) < 200*m.Product(1); next += nystromPanel {
		rank = next
	}
	return rank
}

func nystromCycles(m cost.Model, rank int) float64 {
	return m.Hardware.Compute(2.5 * float64(m.System.N) * float64(rank) * float64(rank))
}

// NewNystrom adds pivots until the next ones would cost more than the passes that they save.
func NewNystrom(matrix *system.Operator, m cost.Model, maxRank int, passCycles, tolerance float64, seed uint64) (*Nystrom, error) {
	first, last := matrix.Call().Slab(matrix.Facts().N)
	f := &Nystrom{seed: seed, ranks: matrix.Call().Ranks(), first: first, cols: last - first}
	random, remaining := rand.New(rand.NewPCG(seed, 0x6e7973)), slices.Clone(matrix.System().Diagonal())
	exhausted := 1e-13 * floats.Sum(matrix.System().Diagonal())
	for f.rank < maxRank && floats.Sum(remaining) > exhausted {
		before := f.rank
		largest, err := f.addPanel(matrix, drawPivots(random, remaining, min(nystromPanel, maxRank-f.rank)), remaining)
		if err != nil {
			return nil, err
		}
		// What the factor leaves out is about as large as its last rows, and a step of CG gains (√κ+1)/(√κ−1).
		floor := max(matrix.Facts().Shift, 0) + floats.Sum(remaining)/float64(matrix.Facts().N)
		root := math.Sqrt(1 + largest/floor)
		steps := math.Log(2/min(1, tolerance)) / math.Log((root+1)/(root-1))
		// That bound is about twice what CG takes. The cost grows as the square of the rank, and the
		// steps fall about as fast, so the sum is least where the two are equal.
		if f.rank == before || nystromCycles(m, f.rank) > steps/2*passCycles {
			break
		}
	}
	return f, f.factorCore(matrix, max(matrix.Facts().Shift, 0)+max(floats.Sum(remaining), exhausted, 1e-300)/float64(matrix.Facts().N))
}

func drawPivots(random *rand.Rand, weights []float64, count int) []int {
	cumulative, pivots := floats.CumSum(make([]float64, len(weights)), weights), make([]int, count)
	for i := range pivots {
		pivots[i] = min(len(weights)-1, sort.SearchFloat64s(cumulative, random.Float64()*cumulative[len(weights)-1]))
	}
	slices.Sort(pivots)
	return slices.Compact(pivots)
}

// addPanel eliminates a batch of pivots, and returns the mean squared length of the new rows.
func (f *Nystrom) addPanel(matrix *system.Operator, pivots []int, remaining []float64) (float64, error) {
	known, inverse, pivots, err := f.pivotBlock(matrix, pivots)
	count := len(pivots)
	if err != nil || count == 0 {
		return 0, err
	}
	panel, removed, scratch := machine.Floats[float64](count*f.cols), make([]float64, matrix.Facts().N), matrix.Call().Crew().NewScratch()
	matrix.Call().Crew().Run(crew.Pieces(f.cols, nystromStrip), func(worker, i int) {
		from := i * nystromStrip
		width := min(nystromStrip, f.cols-from)
		rows := scratch.Get(worker, count*width)
		matrix.System().Reader().(*source.Tiled).Fill(rows, width, pivots, f.first+from, f.first+from+width)
		floats.Scale(matrix.Facts().Scale, rows)
		done := 0
		for _, earlier := range f.panels {
			depth := len(earlier) / f.cols
			matrix.Call().Crew().BLAS.Gemm(false, false, count, width, depth, -1, known[done:], f.rank, earlier[from:], f.cols, 1, rows, width)
			done += depth
		}
		matrix.Call().Crew().BLAS.Gemm(true, false, count, width, count, 1, inverse, count, rows, width, 0, panel[from:], f.cols)
		for r := range count {
			for c, v := range panel[r*f.cols+from:][:width] {
				removed[f.first+from+c] += v * v
			}
		}
	})
	matrix.Call().Spend(float64(count)/float64(matrix.Facts().N), 2*float64(count)*float64(matrix.Facts().N)*float64(f.rank+count))
	if err := matrix.Call().Sum(removed); err != nil {
		return 0, err
	}
	for i := range remaining {
		remaining[i] = max(0, remaining[i]-removed[i])
	}
	f.panels, f.rank = append(f.panels, panel), f.rank+count
	return floats.Sum(removed) / float64(count), nil
}

// pivotBlock factors what remains of the matrix at the pivots, and drops those that depend on the others.
// It returns their columns of F as rows, the transposed inverse of the factor, and the pivots that it kept.
func (f *Nystrom) pivotBlock(matrix *system.Operator, pivots []int) (known, inverse []float64, kept []int, err error) {
	known = make([]float64, len(pivots)*f.rank)
	for i, pivot := range pivots {
		for at, column, p := i*f.rank, pivot-f.first, 0; column >= 0 && column < f.cols && p < len(f.panels); p++ {
			for e := column; e < len(f.panels[p]); e, at = e+f.cols, at+1 {
				known[at] = f.panels[p][e]
			}
		}
	}
	if err := matrix.Call().Sum(known); err != nil {
		return nil, nil, nil, err
	}
	size := len(pivots)
	factor := make([]float64, size*size)
	for i, pivot := range pivots {
		count := len(kept)
		row, mine := factor[count*size:][:count+1], known[count*f.rank:][:f.rank]
		copy(mine, known[i*f.rank:])
		for j, other := range kept {
			row[j] = matrix.Facts().Scale*matrix.System().Reader().At(pivot, other) - floats.Dot(mine, known[j*f.rank:][:f.rank])
			row[j] = (row[j] - floats.Dot(row[:j], factor[j*size:][:j])) / factor[j*size+j]
		}
		if left := matrix.System().Diagonal()[pivot] - floats.Dot(mine, mine) - floats.Dot(row[:count], row[:count]); left > 1e-11*matrix.System().Diagonal()[pivot] {
			row[count], kept = math.Sqrt(left), append(kept, pivot)
		}
	}
	inverse = make([]float64, len(kept)*len(kept))
	for i := range kept {
		inverse[i*len(kept)+i] = 1
	}
	if len(kept) > 0 {
		matrix.Call().Crew().BLAS.Trsm(false, false, len(kept), len(kept), factor, size, inverse, len(kept))
	}
	return known, inverse, kept, nil
}

func (f *Nystrom) factorCore(matrix *system.Operator, mu float64) error {
	if f.rank == 0 {
		return nil
	}
	const width = 256
	f.core = dense.NewCholesky(matrix.Call().Crew(), f.rank, false)
	strip := make([]float64, f.rank*width)
	for from := 0; from < f.cols && !matrix.Call().Interrupted(); from += width {
		count, at := min(width, f.cols-from), 0
		for _, panel := range f.panels {
			for e := from; e < len(panel); e, at = e+f.cols, at+width {
				copy(strip[at:][:count], panel[e:])
			}
		}
		f.core.AddGram(matrix.Call().Crew(), strip, width, count)
	}
	err := matrix.Call().Poll()
	for p := 0; err == nil && p < f.core.Panels(); p++ {
		err = matrix.Call().Sum(f.core.Words(p))
	}
	if err != nil {
		return err
	}
	f.core.Regularize(mu, 0x1p-50)
	positive, rank := f.core.Decompose(matrix.Call().Crew()), float64(f.rank)
	matrix.Call().CountFactors(1)
	matrix.Call().Spend(0, rank*rank*(float64(matrix.Facts().N)+rank/3))
	if err = matrix.Call().Poll(); err == nil && !positive {
		err = fault.Indefinite
	}
	return err
}

// Rank returns the number of pivots.
func (f *Nystrom) Rank() int { return f.rank }

// Name is for checkpoints.
func (f *Nystrom) Name() string { return fmt.Sprint(fmt.Sprint("nystrom", f.rank), f.seed, f.ranks) }

// Bind gives z ← z − Fᵀ(F·Fᵀ + μI)⁻¹F·z, which is μ times the inverse.
func (f *Nystrom) Bind(matrix *system.Operator, k int) func(z vec.Set) error {
	call, n := matrix.Call(), matrix.Facts().N
	if f.rank == 0 {
		return func(vec.Set) error { return nil }
	}
	starts := []int{0}
	for _, panel := range f.panels {
		starts = append(starts, starts[len(starts)-1]+len(panel)/f.cols)
	}
	var in []float64
	small, large, substitution := make([]float64, k*f.rank), make([]float64, k*n), dense.NewSubstitution(call.Crew())
	down := func(_, i int) {
		dense.MulRows(call.Crew().BLAS, small[starts[i]:], f.rank, f.panels[i], f.cols, starts[i+1]-starts[i], f.cols, in[f.first:], n, k, 0)
	}
	up := func(_, strip int) {
		from := strip * 4 * nystromStrip
		for i, panel := range f.panels {
			dense.AddRows(call.Crew().BLAS, large[f.first+from:], n, panel[from:], f.cols, starts[i+1]-starts[i],
				min(4*nystromStrip, f.cols-from), small[starts[i]:], f.rank, k, 1)
		}
	}
	return func(z vec.Set) error {
		in = z.Data
		call.Crew().Run(len(f.panels), down)
		if err := call.Sum(small); err != nil {
			return err
		}
		substitution.Solve(f.core, small, f.rank, k)
		clear(large)
		call.Crew().Run(crew.Pieces(f.cols, 4*nystromStrip), up)
		call.Spend(0, float64(k*f.rank)*float64(4*n+2*f.rank))
		err := call.Sum(large)
		floats.Sub(z.Data, large)
		return err
	}
}
