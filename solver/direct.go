package solver

import (
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

// direct is a factorization, followed by refinement on the true residual.
type direct struct {
	// form names the factorization.
	form     string
	singular bool
	// correct adds to each column of x the solution for its residual. It may spoil the residuals.
	correct func(p *problem)
	// full is the QR of an undamped tall matrix of full rank, and otherwise nil.
	full       *dense.Pseudoinverse
	solveFlops float64
}

func (o *operator) directStage() *stage {
	st := &stage{Plan: o.newPlan(Direct, "as asked"), name: "direct", reluctance: 1, keepsDual: true, build: newDirect}
	long, short := o.stackedShape()
	l, s, h := float64(long), float64(short), o.hardware
	switch {
	case o.m != o.n || o.damp > 0:
		// The panels are factored on one core, at the speed of the cache.
		st.Memory, _ = dense.PseudoinverseBytes(long, short)
		st.cycles = 1.3*h.compute(2*s*s*(l-s/3)) + l*s*min(s, 64)/2
	case o.notSemidefinite() == nil:
		st.Memory, st.cycles = dense.CholeskyBytes(o.n, false), h.compute(s*s*s/3)*(1+600/s)
	default:
		st.Memory, st.cycles = dense.LUBytes(o.n), 1.1*h.compute(2*s*s*s/3)+16*s*s
	}
	st.Memory += o.vectorBytes(1) + int64(h.threads)*8*loadRows*int64(max(o.m, o.n))
	st.cycles += o.copyCycles()
	return st
}

// stackedShape is that of the matrix that QR takes: A or Aᵀ, whichever is tall, over d·I if it is damped.
func (s *system) stackedShape() (rows, cols int) {
	if rows, cols = max(s.m, s.n), min(s.m, s.n); s.damp > 0 {
		rows += cols
	}
	return rows, cols
}

// newDirect tries the factorizations from the cheapest on. One that finds the matrix singular to
// rounding hands over to QR, since its own answer would be large and arbitrary.
func newDirect(o *operator) (engine, error) {
	var d *direct
	var err error
	tryLU := o.m == o.n && o.damp == 0
	if tryLU && o.notSemidefinite() == nil {
		if d, tryLU, err = o.cholesky(); d != nil || err != nil {
			return d.orNil(), err
		}
	}
	if tryLU {
		if d, err = o.lu(); d != nil || err != nil {
			return d.orNil(), err
		}
	}
	d, err = o.qr()
	return d.orNil(), err
}

func (d *direct) orNil() engine {
	if d == nil {
		return nil
	}
	return d
}

// makeRoom refuses a factorization that does not fit, and frees the one before it if both would not.
func (o *operator) makeRoom(what string, bytes int64) error {
	if bytes > o.memory {
		return o.tooLittleMemory(what, bytes)
	}
	if 2*bytes > o.memory {
		debug.FreeOSMemory()
	}
	return nil
}

const loadRows = 16

// eachRow calls store with every row of a, in the caller's units.
func (o *operator) eachRow(a source.Matrix, store func(i int, row []float64)) error {
	rows, cols := a.Dims()
	scratch := o.crew.NewScratch()
	o.crew.Run(crew.Pieces(rows, loadRows), func(worker, batch int) {
		lo, hi := batch*loadRows, min(rows, (batch+1)*loadRows)
		entries, stride := a.Rows(lo, hi, scratch, worker)
		for i := lo; i < hi; i++ {
			store(i, entries[(i-lo)*stride:][:cols])
		}
	})
	o.spend(1, 0)
	return o.poll()
}

// cholesky returns nil if the matrix is not safely positive definite, and whether LU may then do better.
func (o *operator) cholesky() (d *direct, tryLU bool, err error) {
	f := dense.NewCholesky(o.crew, o.n, false)
	if err := o.poll(); err != nil {
		return nil, false, err
	}
	if err := o.eachRow(o.a, func(i int, row []float64) { floats.ScaleTo(f.Row(i)[:i+1], o.scale, row[:i+1]) }); err != nil {
		return nil, false, err
	}
	f.Regularize(o.shift, 0)
	positive, n := f.Decompose(o.crew), float64(o.n)
	o.spend(0, n*n*n/3)
	if err := o.poll(); err != nil || !positive {
		return nil, true, err
	}
	weights, substitution := o.diagonalWeights(), dense.NewSubstitution(o.crew)
	largest := dense.InverseNorm(o.n, func(x []float64) {
		floats.Div(x, weights)
		substitution.Solve(f, x, o.n, 1)
		floats.Div(x, weights)
	})
	o.spend(0, 4*n*n)
	if err := o.poll(); err != nil || largest*0x1p-52*16*math.Sqrt(n) > 1 {
		return nil, false, err
	}
	return &direct{form: "Cholesky", solveFlops: 2 * n * n, correct: func(p *problem) {
		if dense.NewSubstitution(p.crew).Solve(f, p.r, p.n, p.k); !p.interrupted() {
			floats.Add(p.x[:p.k*p.n], p.r[:p.k*p.n])
		}
	}}, false, nil
}

// lu returns nil if the matrix, with its rows and columns levelled, is close to singular.
func (o *operator) lu() (*direct, error) {
	n := o.n
	if err := o.makeRoom("LU, since the matrix is not positive definite,", dense.LUBytes(n)); err != nil {
		return nil, err
	}
	a, rowScale := machine.Floats[float64](n*n), make([]float64, n)
	err := o.eachRow(o.a, func(i int, row []float64) {
		out := floats.ScaleTo(a[i*n:][:n], o.scale, row)
		out[i] += o.shift
		rowScale[i] = dense.Reciprocal(norm(out))
		floats.Scale(rowScale[i], out)
	})
	if err != nil {
		return nil, err
	}
	columnScale := dense.ScaleColumns(a, n, n)
	f, size := dense.NewLU(o.crew, a, n), float64(n)
	o.spend(0, 2*size*size*size/3+4*size*size)
	if err := o.poll(); err != nil || dense.InverseNorm(n, func(x []float64) { f.Solve(o.crew.BLAS, x, 1) })*0x1p-52*100*size > 1 {
		return nil, err
	}
	return &direct{form: "LU", solveFlops: 2 * size * size, correct: func(p *problem) {
		for j := range p.k {
			floats.Mul(p.residual(j), rowScale)
		}
		f.Solve(p.crew.BLAS, p.r, p.k)
		for j := range p.k {
			floats.Mul(p.residual(j), columnScale)
			floats.Add(p.column(p.x, j), p.residual(j))
		}
	}}, nil
}

func (o *operator) qr() (*direct, error) {
	rows, cols := o.stackedShape()
	full, deficient := dense.PseudoinverseBytes(rows, cols)
	if err := o.makeRoom("QR, since the matrix is singular to rounding,", full); err != nil {
		return nil, err
	}
	a, tall := machine.Floats[float64](rows*cols), o.a
	if o.m < o.n {
		tall = source.Transposed(tall)
	}
	if err := o.eachRow(tall, func(i int, row []float64) { floats.ScaleTo(a[i*cols:][:cols], o.scale, row) }); err != nil {
		return nil, err
	}
	for i := range cols {
		if a[i*cols+i] += o.shift; o.damp > 0 {
			a[(rows-cols+i)*cols+i] = o.damp
		}
	}
	f, r, c := dense.NewPseudoinverse(o.crew, a, rows, cols, deficient <= o.memory), float64(rows), float64(cols)
	o.spend(0, 2*c*c*(r-c/3))
	if err := o.poll(); err != nil {
		return nil, err
	}
	if f == nil {
		return nil, o.tooLittleMemory("pivoted QR, since the matrix lacks full rank,", deficient)
	}
	d := &direct{form: "QR", singular: f.Rank < cols, solveFlops: 4 * r * c, correct: func(p *problem) { correctByQR(p, f, rows) }}
	if o.m > o.n && o.damp == 0 && !d.singular {
		d.full = f
	}
	if d.singular {
		d.form = fmt.Sprintf("pivoted QR, which found rank %d", f.Rank)
		o.spend(0, 4*c*c*c/3+2*c*float64(f.Rank)*float64(f.Rank))
	}
	return d, nil
}

func correctByQR(p *problem, f *dense.Pseudoinverse, rows int) {
	v := make([]float64, rows)
	for j := 0; j < p.k && !p.interrupted(); j++ {
		x, rest := p.column(p.x, j), v[copy(v, p.residual(j)):]
		if p.m >= p.n {
			floats.ScaleTo(rest, -p.damp, x[:len(rest)])
			f.Apply(p.crew.BLAS, v)
			floats.Add(x, v[:p.n])
			continue
		}
		// The solution of least norm of [A d·I]·[x; d·y] = b.
		dual := x[p.n:]
		floats.AddScaled(v[:len(dual)], -p.damp*p.damp, dual)
		f.ApplyTransposed(p.crew.BLAS, v)
		floats.Add(x[:p.n], v[:p.n])
		floats.AddScaled(dual, 1/p.damp, v[p.n:])
	}
}

func (d *direct) solve(p *problem) error {
	if d.singular && p.fromZero && !isZero(p.x) { // an earlier method may have strayed into the null space
		clear(p.x)
		p.forgetBest()
		if err := p.check(); err != nil {
			return err
		}
	}
	p.nullity = noNullSpace
	for idle := 0; !p.solved(); {
		if err := p.mayStep(); err != nil {
			return err
		}
		before := slices.Clone(p.scores)
		d.correct(p)
		p.spend(0, d.solveFlops*float64(p.k))
		p.iterations++
		if d.full != nil && p.m*p.n*p.k <= sharpenEntries {
			if err := p.sharpen(d.full); err != nil {
				return err
			}
		}
		if err := p.check(); err != nil {
			return err
		}
		idle++
		for j, s := range p.scores {
			if s.measure < before[j].measure/2 {
				idle = 0
			}
		}
		switch {
		case idle < 3 || p.solved():
		case p.leastSquares():
			return p.polish()
		default:
			return stalled
		}
	}
	return nil
}
