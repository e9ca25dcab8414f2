package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
)

// polish is the last resort of a direct least-squares solve. When the terms of A·x cancel, as they do in
// a polynomial fit, the rounding of the residual and of x itself can keep ‖Aᵀr‖ above the tolerance.
// Compensated sums remove the first. The second lies mostly along the largest singular vectors, which a
// few steps of steepest descent correct by changing the last bits of x.
func (p *problem) polish() error {
	const steps = 6
	p.compensated, p.wantGradient = true, true
	copy(p.x, p.best)
	p.forgetBest()
	image := newVectors(p.k, p.m)
	for step := 0; ; step++ {
		if err := p.check(); err != nil || p.solved() {
			return err
		}
		if step == steps {
			return stalled
		}
		if err := p.multiply(false, image.data, p.g, p.n, p.k); err != nil {
			return err
		}
		for j := range p.k {
			length := norm(p.gradient(j))
			if ratio := length / math.Hypot(norm(image.at(j)), p.damp*length); finite(ratio) {
				floats.AddScaled(p.column(p.x, j)[:p.n], ratio*ratio, p.gradient(j))
			}
		}
	}
}

// compensatedResidual sets r = b − Â·x, as if its sums had twice the digits of float64.
func (p *problem) compensatedResidual() error {
	p.spend(0, 10*float64(p.m)*float64(p.n)*float64(p.k))
	return p.eachRow(p.a, func(i int, row []float64) {
		for j := range p.k {
			x, sum := p.column(p.x, j), longSum{high: p.rhs(j)[i]}
			for c, a := range row {
				sum.add(-p.scale*a, x[c])
			}
			if p.shift != 0 {
				sum.add(-p.shift, x[i])
			}
			p.residual(j)[i] = sum.high + sum.low
		}
	})
}

// sharpenEntries is the size up to which sharpen takes a few hundredths of a second.
const sharpenEntries = 1 << 20

// sharpen corrects a least-squares solution by the semi-normal equations RᵀR·δ = Aᵀr, with compensated
// sums. That removes the error of QR which grows with the squared condition number times the residual.
func (p *problem) sharpen(f *dense.Pseudoinverse) error {
	if err := p.compensatedResidual(); err != nil {
		return err
	}
	sums, step, scratch := make([]longSum, p.k*p.n), make([]float64, p.n), p.crew.NewScratch()
	for i := range p.m {
		row, _ := p.a.Rows(i, i+1, scratch, 0)
		for j := range p.k {
			for c, a := range row[:p.n] {
				sums[j*p.n+c].add(p.scale*a, p.residual(j)[i])
			}
		}
	}
	p.spend(1, 10*float64(p.m)*float64(p.n)*float64(p.k))
	for j := range p.k {
		for c, sum := range sums[j*p.n:][:p.n] {
			step[c] = sum.high + sum.low
		}
		f.SolveNormal(p.crew.BLAS, step)
		floats.Add(p.column(p.x, j), step)
	}
	return nil
}

// longSum is a sum of products that keeps what rounding takes from each.
type longSum struct{ high, low float64 }

func (s *longSum) add(a, b float64) {
	term := float64(a * b) // the conversion forbids a fused operation
	next := s.high + term
	taken := next - s.high
	s.low += math.FMA(a, b, -term) + (s.high - (next - taken)) + (term - taken)
	s.high = next
}
