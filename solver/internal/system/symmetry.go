package system

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

const (
	// formRounding is the part of the images' length by which rounding can part uᵀAv from vᵀAu.
	formRounding = 1e-13
	// Two entries count as equal within these parts of their size. The second is for values that may
	// have been computed in float32.
	entryRounding, singleEntryRounding = 1e-10, 1e-6
	// diagonalRounding is the part of the norm by which a zero on the diagonal may have come out negative.
	diagonalRounding = 1e-14
)

// inspectSquare reads the diagonal. Given two probes, it also tests the symmetry.
func (o *Operator) inspectSquare(images, probes vec.Set) error {
	s := o.system
	s.diagonal = make([]float64, s.facts.N)
	for i, hi := o.call.Slab(s.facts.N); i < hi; i++ {
		s.diagonal[i] = s.facts.Scale * s.a.At(i, i)
	}
	if err := o.call.Sum(s.diagonal); err != nil || probes.Count() == 1 {
		return err
	}
	// uᵀAv = vᵀAu for random u and v only if A is symmetric.
	gap := floats.Dot(probes.At(1), images.At(0)) - floats.Dot(probes.At(0), images.At(1))
	if math.Abs(gap) > formRounding*vec.Norm(images.Data) {
		if err := o.findAsymmetry(probes.At(0), s.ProbeImage(), nil); err != nil || s.facts.Asymmetry != nil {
			return err
		}
	}
	if s.diagonalSpread() <= UnevenSpread {
		return nil
	}
	// Large rows can hide the asymmetry of small ones, but not once the diagonal is level.
	weights, image := s.JacobiWeights(), make([]float64, s.facts.N)
	probe := floats.MulTo(make([]float64, s.facts.N), probes.At(0), weights)
	if err := o.Multiply(vec.One(image), vec.One(probe)); err != nil {
		return err
	}
	return o.findAsymmetry(probe, image, weights)
}

// findAsymmetry compares the row and the column in which A·u and Aᵀ·u differ most, after any weights.
func (o *Operator) findAsymmetry(u, image, weights []float64) error {
	s, n := o.system, o.system.facts.N
	row, column, unit := make([]float64, n), make([]float64, n), make([]float64, n)
	if err := o.MultiplyTransposed(vec.One(row), vec.One(u)); err != nil {
		return err
	}
	for j, v := range image {
		if row[j] = math.Abs(row[j] - v); weights != nil {
			row[j] *= weights[j]
		}
	}
	i := floats.MaxIdx(row)
	unit[i] = 1
	if err := o.multiplyRaw(true, vec.One(row), vec.One(unit)); err != nil {
		return err
	}
	if err := o.multiplyRaw(false, vec.One(column), vec.One(unit)); err != nil {
		return err
	}
	for j, upper := range row {
		lower, rounding := column[j], entryRounding
		if float64(float32(upper)) == upper && float64(float32(lower)) == lower {
			rounding = singleEntryRounding
		}
		size := max(math.Abs(upper), math.Abs(lower), math.Sqrt(math.Abs(s.diagonal[i]*s.diagonal[j]))/s.facts.Scale)
		if math.Abs(upper-lower) > rounding*size {
			if i > j {
				i, j, upper, lower = j, i, lower, upper
			}
			s.facts.Asymmetry = fmt.Errorf("%w: A[%d,%d] is %v and A[%d,%d] is %v (row %d, column %d, counting from 1): use auto, kpp, gmres or direct",
				fault.ErrNotSymmetric, i, j, upper, j, i, lower, i+1, j+1)
			break
		}
	}
	return nil
}

func (s *System) notSemidefinite() error {
	f := &s.facts
	if f.Asymmetry != nil {
		return f.Asymmetry
	}
	if i := floats.MinIdx(s.diagonal); s.diagonal[i]+f.Shift < -diagonalRounding*f.Norm {
		return fmt.Errorf("%w: diagonal entry %d (counting from 1) is %v: use auto, kpp, gmres or direct",
			fault.ErrNotSemidefinite, i+1, (s.diagonal[i]+f.Shift)/f.Scale)
	}
	return nil
}
