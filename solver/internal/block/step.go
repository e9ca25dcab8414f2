package block

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/memo"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// iteration is the paper's accelerated iteration on M·z = c, for several right-hand sides at once.
type iteration struct {
	call    *run.Call
	form    Form
	working workingMatrix
	sampler *memo.Sampler
	factors *factors
	rows    *blockProducts
	solver  blockSolver

	// c holds the right-hand sides. A vector of z is p followed by y, which starts at yStart.
	c      vec.Set
	z      *momentum
	yStart int
	// atZero is true while z is known to be zero.
	atZero bool
	// sums follows each column over the present window.
	sums []windowSums

	// n is the number of unknowns.
	n                   int
	r, t, plain, padded []float64
}

// blockSolver replaces each vector of t with (G + δI + λI)⁻¹t.
type blockSolver interface {
	solve(block *factoredBlock, t vec.Set) error
}

// step takes one step in the first width columns, and returns its block. If it is stopped, z stays as it was.
func (it *iteration) step(width int) (*factoredBlock, error) {
	// Draw a block S, and look up or compute its factor:  L·Lᵀ = G + δI + λI.
	block, err := it.factors.next(it.call, it.sampler.Next())
	if err != nil {
		return nil, err
	}
	r, t := vec.Set{Data: it.r, Length: block.rows}.First(width), vec.Set{Data: it.t, Length: block.rows}.First(width)

	// r = c_S − M_S·p − δ·y_S
	if err := it.residual(r, block); err != nil {
		return nil, err
	}

	// t = (L·Lᵀ)⁻¹r
	copy(t.Data, r.Data)
	if err := it.solver.solve(block, t); err != nil {
		return nil, err
	}

	// The step w is t on the coordinates S, and for Kaczmarz++ also M_Sᵀ·t on p:  m ← m + w,  z ← z + w.
	// A matrix that is stored as a triangle also uses p, for the half of M·y that its rows lack.
	if it.yStart > 0 {
		if err := it.rows.addTransposed(it.z.target(width), block, t); err != nil {
			return nil, err
		}
	}
	it.addOnBlock(block, r, t)

	// m ← (1−ρ)/(1+ρ)·m,  z ← z + η·m
	it.z.advance()
	it.atZero = false
	return block, nil
}

func (it *iteration) residual(r vec.Set, block *factoredBlock) error {
	run, delta, z := it.working.basis.Run, it.working.delta, it.z.iterate(r.Count())
	if err := it.rows.multiply(r, block, z, it.atZero); err != nil {
		return err
	}
	for j := range z.K {
		out, c := r.At(j), it.c.At(j)
		for u, unit := range block.units {
			for i, row := u*run, int(unit)*run; i < (u+1)*run; i, row = i+1, row+1 {
				out[i] = c[row] - out[i]
				if at := j*z.Stride + it.yStart + row; delta != 0 {
					out[i] -= delta * (z.U[at] + z.B*z.V[at])
				}
			}
		}
	}
	return nil
}

// addOnBlock adds t to y_S, and the products of r that tune the acceleration to the sums.
func (it *iteration) addOnBlock(block *factoredBlock, residuals, steps vec.Set) {
	run, z := it.working.basis.Run, it.z.target(steps.Count())
	for j := range z.K {
		r, t, u, v := residuals.At(j), steps.At(j), z.U[j*z.Stride+it.yStart:], z.V[j*z.Stride+it.yStart:]
		var residual, descent, push float64
		for b, unit := range block.units {
			for i, row := b*run, int(unit)*run; i < (b+1)*run; i, row = i+1, row+1 {
				residual, descent, push = residual+r[i]*r[i], descent+r[i]*t[i], push+r[i]*v[row]
				u[row] += z.A * t[i]
				v[row] += z.B * t[i]
			}
		}
		it.sums[j].add(windowSums{residual, descent, push * it.z.beta}, 1)
	}
	it.z.acceleration.decay += block.decay
}

// addTo adds column j of z to x, in the caller's coordinates: x = p for the form Rows, and otherwise x = Qᵀy.
func (it *iteration) addTo(x []float64, j int) {
	if it.form == Rows {
		it.z.read(it.plain[:it.n], j, 0)
		floats.Add(x[:it.n], it.plain[:it.n])
		x = x[it.n:] // the dual
	}
	if len(x) > 0 {
		it.z.read(it.padded, j, it.yStart)
		it.working.basis.Back(it.plain[:len(x)], it.padded)
		floats.Add(x, it.plain[:len(x)])
	}
}

func (m *Method) newIteration(call *run.Call, f system.Facts, width int) *iteration {
	rows, rule := m.working.basis.Padded(), m.config.Tuning.Momentum
	it := &iteration{
		call: call, form: m.config.Form, working: m.working, sampler: m.schedule.NewSampler(), factors: m.factors,
		rows: newBlockProducts(call, m.config.Form, m.working), c: vec.NewSet(width, rows), atZero: true, sums: make([]windowSums, width),
		n: f.N, r: make([]float64, width*m.blockRows), t: make([]float64, width*m.blockRows),
		plain: make([]float64, max(f.M, f.N)), padded: make([]float64, rows),
	}
	if m.config.Form != Coordinates || m.config.Parts > 1 {
		it.yStart = m.working.matrix.Cols()
	}
	if m.schedule.PerSweep() == 1 {
		rule = NoMomentum
	}
	it.z = newMomentum(rule, it.yStart+rows, width, m.schedule.PerSweep(), m.eta)
	it.solver = newExactSolver(call)
	if m.config.Sketched {
		it.solver = newSketchedSolver(call, it.rows, m.working, m.blockRows, m.config.Tuning.InnerSteps)
	}
	return it
}
