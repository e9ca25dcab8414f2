package solver

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

// inspect learns the scale of the matrix, and whether it is finite and symmetric, from its product
// with two random vectors. That is one pass at the speed of memory, however the matrix is stored or shared out.
func (o *operator) inspect() error {
	defer o.timeSetUp(time.Now())
	defer func(before float64) { o.checkFlops += o.flops - before }(o.flops)

	// Checkpoints hold the image of the first vector, so these numbers must never change.
	random := rand.New(rand.NewPCG(0x6b61637a, 0x6d61727a))
	_, symmetric := o.a.(*source.Tiled)
	count := 1
	if o.m == o.n && !symmetric {
		count = 2
	}
	probes, images := make([]float64, count*o.n), make([]float64, count*o.m)
	for i := range probes {
		probes[i] = random.NormFloat64()
	}
	if err := o.findScale(images, probes, count); err != nil {
		return err
	}
	o.probe, o.image = probes[:o.n], images[:o.m]
	if err := o.setShift(o.settings.Shift); err != nil {
		return err
	}
	if o.m != o.n {
		o.asymmetry = fmt.Errorf("%w: it is %d×%d", ErrNotSymmetric, o.m, o.n)
		return nil
	}
	o.diagonal = make([]float64, o.n)
	for i, hi := crew.Share(o.n, o.ranks, o.rank); i < hi; i++ {
		o.diagonal[i] = o.scale * o.a.At(i, i)
	}
	if err := o.sum(o.diagonal); err != nil || symmetric {
		return err
	}
	// uᵀAv = vᵀAu for random u and v only if A is symmetric.
	if gap := floats.Dot(probes[o.n:], o.image) - floats.Dot(o.probe, images[o.m:]); math.Abs(gap) > 1e-13*norm(images) {
		return o.findAsymmetry()
	}
	return nil
}

// findScale sets the scale, and leaves the scaled products in images.
func (o *operator) findScale(images, probes []float64, count int) error {
	if err := o.multiplyRaw(false, images, probes, o.n, count); err != nil {
		return err
	}
	boost := 1.0
	if bad := slices.IndexFunc(images, func(v float64) bool { return !finite(v) }); bad >= 0 {
		if err := o.agree(o.checkRow(bad % o.m)); err != nil {
			return err
		}
		boost = 0x1p-500 // the entries are finite, and only their sum was not
	} else if floats.Norm(images, math.Inf(1)) < 0x1p-900 {
		boost = 0x1p500
	}
	if boost != 1 {
		if err := o.multiplyRaw(false, images, floats.ScaleTo(slices.Clone(probes), boost, probes), o.n, count); err != nil {
			return err
		}
		if bad := slices.IndexFunc(images, func(v float64) bool { return !finite(v) }); bad >= 0 {
			if err := o.agree(o.checkRow(bad % o.m)); err != nil {
				return err
			}
			return fmt.Errorf("%w: the product of row %d of A with a vector is %v", ErrNotFinite, bad%o.m, images[bad])
		}
	}
	floats.Scale(0x1p-20, images) // so that their norm is finite
	rowNorm := floats.Norm(images[:o.m], 2) / math.Sqrt(float64(o.m))
	o.scale = dense.Reciprocal(min(math.MaxFloat64, max(rowNorm*0x1p20/boost, math.Abs(o.settings.Shift), o.settings.Damp)))
	for i, v := range images {
		images[i] = math.Ldexp(v, 20+math.Ilogb(o.scale)-math.Ilogb(boost))
	}
	return nil
}

// checkRow names an entry of row i that is not finite, on the rank that holds it.
func (o *operator) checkRow(i int) error {
	if lo, hi := crew.Share(o.m, o.ranks, o.rank); i < lo || i >= hi {
		return nil
	}
	row, _ := o.a.Rows(i, i+1, o.crew.NewScratch(), 0)
	if j := slices.IndexFunc(row[:o.n], func(v float64) bool { return !finite(v) }); j >= 0 {
		return notFinite("A", i, j, row[j])
	}
	return nil
}

// setShift sets the shift and the damping, and the norms that depend on them.
func (o *operator) setShift(shift float64) error {
	o.shift, o.damp = o.scale*shift, o.scale*o.settings.Damp
	image := o.shiftedImage()
	o.frobenius = norm(image)
	o.norm = o.frobenius / norm(o.probe)
	if o.leastSquares() && o.frobenius > 0 {
		back := make([]float64, o.n) // a step of the power method sharpens the bound
		if err := o.multiply(true, back, image, o.m, 1); err != nil {
			return err
		}
		o.norm = max(o.norm, norm(back)/o.frobenius)
	}
	o.norm = math.Hypot(o.norm, o.damp)
	return nil
}

// shiftedImage returns (Â + shift·I)·probe.
func (s *system) shiftedImage() []float64 {
	image := slices.Clone(s.image)
	if s.shift != 0 {
		floats.AddScaled(image, s.shift, s.probe)
	}
	return image
}

// findAsymmetry compares the row and the column in which A·u and Aᵀ·u differ most.
func (o *operator) findAsymmetry() error {
	row, column, unit := make([]float64, o.n), make([]float64, o.n), make([]float64, o.n)
	if err := o.multiply(true, row, o.probe, o.n, 1); err != nil {
		return err
	}
	for j, v := range o.shiftedImage() {
		row[j] = math.Abs(row[j] - v)
	}
	i := floats.MaxIdx(row)
	unit[i] = 1
	if err := o.multiplyRaw(true, row, unit, o.n, 1); err != nil {
		return err
	}
	if err := o.multiplyRaw(false, column, unit, o.n, 1); err != nil {
		return err
	}
	for j, upper := range row {
		lower, rounding := column[j], 1e-10
		if float64(float32(upper)) == upper && float64(float32(lower)) == lower {
			rounding = 1e-6 // the matrix may have been computed in float32
		}
		size := max(math.Abs(upper), math.Abs(lower), math.Sqrt(math.Abs(o.diagonal[i]*o.diagonal[j]))/o.scale)
		if math.Abs(upper-lower) > rounding*size {
			if i > j {
				i, j, upper, lower = j, i, lower, upper
			}
			o.asymmetry = fmt.Errorf("%w: A[%d,%d] is %v and A[%d,%d] is %v (row %d, column %d, counting from 1): use auto, kpp, gmres or direct",
				ErrNotSymmetric, i, j, upper, j, i, lower, i+1, j+1)
			break
		}
	}
	return nil
}

// notSemidefinite returns the reason, if the inspection has shown one, why CD++ and CG cannot take the matrix.
func (s *system) notSemidefinite() error {
	if s.asymmetry != nil {
		return s.asymmetry
	}
	if i := floats.MinIdx(s.diagonal); s.diagonal[i]+s.shift < -1e-14*s.norm {
		return fmt.Errorf("%w: diagonal entry %d (counting from 1) is %v: use auto, kpp, gmres or direct",
			ErrNotSemidefinite, i+1, (s.diagonal[i]+s.shift)/s.scale)
	}
	return nil
}

// norm is the Euclidean length. It takes the slower, scaled sum only where the plain one is out of range.
func norm(x []float64) float64 {
	if square := floats.Dot(x, x); square > 1e-280 && square < 1e280 || math.IsNaN(square) {
		return math.Sqrt(square)
	}
	return floats.Norm(x, 2)
}
