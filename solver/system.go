package solver

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

// system is the caller's matrix and what is known about it. The methods work with Â = scale·A, whose
// rows are about 1 long. The scale is a power of two, so it changes no digit and no verdict.
type system struct {
	m, n int
	a    source.Matrix
	// onDemand is a, if its entries are computed. sparse is a, if it is compressed and on one rank.
	onDemand *source.Tiled
	sparse   *source.Sparse
	// entries is the number that a product reads, on all ranks.
	entries float64
	// memory is the limit on what a rank allocates.
	memory   int64
	hardware hardware

	// The rest is filled in by inspect, in the units of Â.
	scale, shift, damp float64
	// image is Â·probe, without the shift, for a fixed Gaussian vector. It identifies the matrix.
	probe, image []float64
	// frobenius estimates that norm, and norm bounds the 2-norm from below.
	frobenius, norm float64
	// diagonal, without the shift, is nil unless A is square.
	diagonal []float64
	// asymmetry is nil for a symmetric matrix, and otherwise says why it is not one.
	asymmetry error
}

// newSystem reads the shape of a, without yet looking at the entries of a stored matrix.
func newSystem(c *call, a mat.Matrix) (*system, error) {
	s := &system{}
	if err := c.agree(s.open(c, a)); err != nil {
		return nil, err
	}
	rows, cols := s.a.Dims()
	h := localHardware(c)
	all, err := c.gather(float64(rows), float64(cols), float64(s.memory), h.threads, h.flops, h.elements)
	if err != nil {
		return nil, err
	}
	// Every rank must come to the same plan.
	s.memory = int64(min(slices.Min(all[2]), 1<<62))
	s.hardware = hardware{slices.Min(all[3]), slices.Min(all[4]), slices.Min(all[5]), float64(c.ranks)}
	s.m, s.n = rows, cols
	if c.ranks > 1 {
		if err := s.joinSlabs(c, all[0], all[1]); err != nil {
			return nil, err
		}
	}
	s.entries = float64(s.m) * float64(s.n)
	if s.sparse, _ = s.a.(*source.Sparse); s.sparse != nil {
		s.entries = float64(max(1, len(s.sparse.Value)))
	}
	return s, s.checkShape(c.settings)
}

func (s *system) open(c *call, a mat.Matrix) error {
	rows, cols, err := sizeOf("A", a)
	if err != nil && c.ranks > 1 {
		return fmt.Errorf("%w on this rank: each needs at least one row", err)
	} else if err != nil {
		return err
	}
	if s.memory = c.settings.MaxMemory; s.memory == 0 {
		s.memory = machine.Memory() / 5 * 4
	}
	if filler, ok := a.(OnDemand); ok {
		s.onDemand = source.NewTiled(filler, rows, c.rank, c.ranks)
		s.a = s.onDemand
		return nil
	}
	if s.a = source.Of(a); s.a != nil {
		if c.settings.MaxMemory == 0 {
			s.memory = max(s.memory-s.a.Bytes(), machine.Memory()/20)
		}
		return nil
	}
	compressed, err := source.Compress(a)
	switch bytes := 8 * float64(rows) * float64(cols); {
	case err != nil:
		return fmt.Errorf("%w: %w", ErrShape, err)
	case compressed != nil:
		s.a = compressed
	case bytes > float64(s.memory):
		return s.tooLittleMemory(fmt.Sprintf("a copy of a %T", a), int64(min(bytes, 1<<62)))
	default:
		s.a = source.Copy(c.crew, a)
	}
	s.memory -= s.a.Bytes()
	return nil
}

func (s *system) joinSlabs(c *call, rows, cols []float64) error {
	if s.onDemand == nil {
		s.m = int(floats.Sum(rows))
	}
	for rank := range rows {
		lo, hi := crew.Share(s.m, c.ranks, rank)
		if cols[rank] != cols[0] || lo == hi || s.onDemand == nil && int(rows[rank]) != hi-lo {
			return fmt.Errorf("%w: of %d rows and %v columns, rank %d of %d must hold %d rows, and at least one, but it holds %v×%v",
				ErrShape, s.m, cols[0], rank, c.ranks, hi-lo, rows[rank], cols[rank])
		}
	}
	if first, _ := crew.Share(s.m, c.ranks, c.rank); s.onDemand == nil {
		s.a = source.Slab{Part: s.a, First: first, Total: s.m}
	}
	return nil
}

func (s *system) checkShape(settings *Settings) error {
	switch method := settings.Method; {
	case s.m == s.n:
	case settings.Shift != 0:
		return fmt.Errorf("%w: a shift needs a square matrix, and A is %d×%d: try damping", ErrShape, s.m, s.n)
	case method == CDPlusPlus || method == CG || method == GMRES:
		return fmt.Errorf("%w: %v needs a square matrix, and A is %d×%d: use auto, kpp, lsqr or direct", ErrShape, method, s.m, s.n)
	}
	return nil
}

func (s *system) tooLittleMemory(what string, needed int64) error {
	return fmt.Errorf("%w: %s needs %s (%d bytes) beyond the input, and the limit leaves %s",
		ErrMemory, what, machine.Bytes(needed), needed, machine.Bytes(max(0, s.memory)))
}

// leastSquares is true if a least-squares solution counts as solved.
func (s *system) leastSquares() bool { return s.m > s.n || s.damp > 0 }

// dual is true if x is kept as Âᵀy beside y, since the m×m system (ÂÂᵀ+d²I)y = b is the better conditioned.
func (s *system) dual() bool { return s.m < s.n && s.damp > 0 }

// operator multiplies by Â + shift·I, for one call.
type operator struct {
	*call
	*system
	product source.Product
	reads   source.Matrix
	// replacement, if set, is the same matrix in a form that is quicker to read.
	replacement source.Matrix
	scaled      []float64
}

// multiply sets y_j = (Â + shift·I)·x_j, or the same with Âᵀ, for k vectors. Those of y are adjacent.
func (o *operator) multiply(trans bool, y, x []float64, ldx, k int) error {
	in, out := o.n, o.m
	if trans {
		in, out = out, in
	}
	y = y[:k*out]
	// An extreme scale is applied half before and half after, so that no sum leaves the range of float64.
	operand, stride, after := x, ldx, o.scale
	if exponent := math.Ilogb(o.scale); exponent < -200 || exponent > 200 {
		o.scaled = slices.Grow(o.scaled[:0], k*in)[:k*in]
		for j := range k {
			floats.ScaleTo(o.scaled[j*in:][:in], math.Ldexp(1, exponent/2), x[j*ldx:][:in])
		}
		operand, stride, after = o.scaled, in, math.Ldexp(1, exponent-exponent/2)
	}
	if err := o.multiplyRaw(trans, y, operand, stride, k); err != nil {
		return err
	}
	floats.Scale(after, y)
	for j := 0; o.shift != 0 && j < k; j++ {
		floats.AddScaled(y[j*out:][:out], o.shift, x[j*ldx:][:out])
	}
	return nil
}

// multiplyRaw multiplies by the caller's A as it is. y holds exactly k vectors.
func (o *operator) multiplyRaw(trans bool, y, x []float64, ldx, k int) error {
	a := o.a
	if o.replacement != nil {
		a = o.replacement
	}
	if o.reads != a {
		o.reads, o.product = a, a.NewProduct(o.crew)
	}
	clear(y)
	o.product.Add(trans, y, len(y)/k, x, ldx, k)
	o.spend(1, 2*o.entries*float64(k))
	return o.sum(y)
}
