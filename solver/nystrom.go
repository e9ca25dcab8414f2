package solver

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
)

const (
	// nystromPanel is the number of pivots that are drawn at a time.
	nystromPanel = 128
	// nystromStrip is the number of columns in a task.
	nystromStrip = 1024
)

// nystrom is the preconditioner FᵀF + μI, where F is a partial Cholesky factor whose pivots are drawn
// in proportion to the remaining diagonal (Chen, Epperly, Tropp and Webber). Each rank holds its own columns of F.
type nystrom struct {
	rank        int
	first, cols int
	// panels holds the rows of F, a batch of pivots in each.
	panels [][]float64
	// core is the factor of F·Fᵀ + μI.
	core *dense.Cholesky
}

func (s *system) nystromBytes(rank int) int64 {
	cols := int64(crew.Pieces(s.n, int(s.hardware.ranks)))
	return 8*cols*int64(rank+nystromPanel) + dense.CholeskyBytes(max(1, rank), false) + 16*nystromPanel*int64(rank)
}

// nystromRank returns the highest rank that fits, and that costs no more to build than two hundred passes.
func (p *planner) nystromRank(room int64) int {
	rank := min(p.n, nystromPanel)
	for next := rank + nystromPanel; next <= p.n/2 && p.nystromBytes(next) <= room && p.nystromCycles(next) < 200*p.productCycles(1); next += nystromPanel {
		rank = next
	}
	return rank
}

func (s *system) nystromCycles(rank int) float64 {
	return s.hardware.compute(2.5 * float64(s.n) * float64(rank) * float64(rank))
}

// newNystrom adds pivots until the next ones would cost more than the passes that they save.
func newNystrom(o *operator, maxRank int, passCycles float64) (*nystrom, error) {
	first, last := crew.Share(o.n, o.ranks, o.rank)
	f := &nystrom{first: first, cols: last - first}
	random, remaining := rand.New(rand.NewPCG(o.settings.Seed, 0x6e7973)), slices.Clone(o.diagonal)
	exhausted := 1e-13 * floats.Sum(o.diagonal)
	for f.rank < maxRank && floats.Sum(remaining) > exhausted {
		before := f.rank
		largest, err := f.addPanel(o, drawPivots(random, remaining, min(nystromPanel, maxRank-f.rank)), remaining)
		if err != nil {
			return nil, err
		}
		// What the factor leaves out is about as large as its last rows, and a step of CG gains (√κ+1)/(√κ−1).
		floor := max(o.shift, 0) + floats.Sum(remaining)/float64(o.n)
		root := math.Sqrt(1 + largest/floor)
		steps := math.Log(2/min(1, o.settings.Tolerance)) / math.Log((root+1)/(root-1))
		// That bound is about twice what CG takes. The cost grows as the square of the rank, and the
		// steps fall about as fast, so the sum is least where the two are equal.
		if f.rank == before || o.nystromCycles(f.rank) > steps/2*passCycles {
			break
		}
	}
	return f, f.factorCore(o, max(o.shift, 0)+max(floats.Sum(remaining), exhausted, 1e-300)/float64(o.n))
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
func (f *nystrom) addPanel(o *operator, pivots []int, remaining []float64) (float64, error) {
	known, inverse, pivots, err := f.pivotBlock(o, pivots)
	count := len(pivots)
	if err != nil || count == 0 {
		return 0, err
	}
	panel, removed, scratch := machine.Floats[float64](count*f.cols), make([]float64, o.n), o.crew.NewScratch()
	o.crew.Run(crew.Pieces(f.cols, nystromStrip), func(worker, i int) {
		from := i * nystromStrip
		width := min(nystromStrip, f.cols-from)
		rows := scratch.Get(worker, count*width)
		o.onDemand.Fill(rows, width, pivots, f.first+from, f.first+from+width)
		floats.Scale(o.scale, rows)
		done := 0
		for _, earlier := range f.panels {
			depth := len(earlier) / f.cols
			o.crew.BLAS.Gemm(false, false, count, width, depth, -1, known[done:], f.rank, earlier[from:], f.cols, 1, rows, width)
			done += depth
		}
		o.crew.BLAS.Gemm(true, false, count, width, count, 1, inverse, count, rows, width, 0, panel[from:], f.cols)
		for r := range count {
			for c, v := range panel[r*f.cols+from:][:width] {
				removed[f.first+from+c] += v * v
			}
		}
	})
	o.spend(float64(count)/float64(o.n), 2*float64(count)*float64(o.n)*float64(f.rank+count))
	if err := o.sum(removed); err != nil {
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
func (f *nystrom) pivotBlock(o *operator, pivots []int) (known, inverse []float64, kept []int, err error) {
	known = make([]float64, len(pivots)*f.rank)
	for i, pivot := range pivots {
		for at, column, p := i*f.rank, pivot-f.first, 0; column >= 0 && column < f.cols && p < len(f.panels); p++ {
			for e := column; e < len(f.panels[p]); e, at = e+f.cols, at+1 {
				known[at] = f.panels[p][e]
			}
		}
	}
	if err := o.sum(known); err != nil {
		return nil, nil, nil, err
	}
	size := len(pivots)
	factor := make([]float64, size*size)
	for i, pivot := range pivots {
		count := len(kept)
		row, mine := factor[count*size:][:count+1], known[count*f.rank:][:f.rank]
		copy(mine, known[i*f.rank:])
		for j, other := range kept {
			row[j] = o.scale*o.a.At(pivot, other) - floats.Dot(mine, known[j*f.rank:][:f.rank])
			row[j] = (row[j] - floats.Dot(row[:j], factor[j*size:][:j])) / factor[j*size+j]
		}
		if left := o.diagonal[pivot] - floats.Dot(mine, mine) - floats.Dot(row[:count], row[:count]); left > 1e-11*o.diagonal[pivot] {
			row[count], kept = math.Sqrt(left), append(kept, pivot)
		}
	}
	inverse = make([]float64, len(kept)*len(kept))
	for i := range kept {
		inverse[i*len(kept)+i] = 1
	}
	if len(kept) > 0 {
		o.crew.BLAS.Trsm(false, false, len(kept), len(kept), factor, size, inverse, len(kept))
	}
	return known, inverse, kept, nil
}

func (f *nystrom) factorCore(o *operator, mu float64) error {
	if f.rank == 0 {
		return nil
	}
	const width = 256
	f.core = dense.NewCholesky(o.crew, f.rank, false)
	strip := make([]float64, f.rank*width)
	for from := 0; from < f.cols && !o.interrupted(); from += width {
		count, at := min(width, f.cols-from), 0
		for _, panel := range f.panels {
			for e := from; e < len(panel); e, at = e+f.cols, at+width {
				copy(strip[at:][:count], panel[e:])
			}
		}
		f.core.AddGram(o.crew, strip, width, count)
	}
	err := o.poll()
	for p := 0; err == nil && p < f.core.Panels(); p++ {
		err = o.sum(f.core.Words(p))
	}
	if err != nil {
		return err
	}
	f.core.Regularize(mu, 0x1p-50)
	positive, rank := f.core.Decompose(o.crew), float64(f.rank)
	o.factors++
	o.spend(0, rank*rank*(float64(o.n)+rank/3))
	if err = o.poll(); err == nil && !positive {
		err = indefinite
	}
	return err
}

func (f *nystrom) name() string { return fmt.Sprint("nystrom", f.rank) }

// bind gives z ← z − Fᵀ(F·Fᵀ + μI)⁻¹F·z, which is μ times the inverse.
func (f *nystrom) bind(p *problem) func(z vectors) error {
	if f.rank == 0 {
		return func(vectors) error { return nil }
	}
	starts := []int{0}
	for _, panel := range f.panels {
		starts = append(starts, starts[len(starts)-1]+len(panel)/f.cols)
	}
	var in []float64
	small, large, substitution := make([]float64, p.k*f.rank), make([]float64, p.k*p.n), dense.NewSubstitution(p.crew)
	down := func(_, i int) {
		dense.MulRows(p.crew.BLAS, small[starts[i]:], f.rank, f.panels[i], f.cols, starts[i+1]-starts[i], f.cols, in[f.first:], p.n, p.k, 0)
	}
	up := func(_, strip int) {
		from := strip * 4 * nystromStrip
		for i, panel := range f.panels {
			dense.AddRows(p.crew.BLAS, large[f.first+from:], p.n, panel[from:], f.cols, starts[i+1]-starts[i],
				min(4*nystromStrip, f.cols-from), small[starts[i]:], f.rank, p.k, 1)
		}
	}
	return func(z vectors) error {
		in = z.data
		p.crew.Run(len(f.panels), down)
		if err := p.sum(small); err != nil {
			return err
		}
		substitution.Solve(f.core, small, f.rank, p.k)
		clear(large)
		p.crew.Run(crew.Pieces(f.cols, 4*nystromStrip), up)
		p.spend(0, float64(p.k*f.rank)*float64(4*p.n+2*f.rank))
		err := p.sum(large)
		floats.Sub(z.data, large)
		return err
	}
}
