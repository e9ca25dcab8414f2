package source

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/internal/vecmath"
)

// Omitter is a Product that can leave out entries which are known to be small.
type Omitter interface {
	// Omit lets the next product leave out a matrix of at most that 2-norm, and returns a bound on the
	// norm of what it will.
	Omit(allowed float64) (bound float64)
}

// sortedKernel is a built-in kernel, with its points in the order of their tree.
type sortedKernel struct {
	matrix      *radial.Matrix
	tree        *radial.Tree
	rank, ranks int
	// heaviest bounds an entry that the profile leaves at 1.
	heaviest float64
	// reach is how far a product looks unless it is told otherwise.
	reach float64
}

// AsRadial returns the matrix of a built-in kernel. Its products leave out only what rounding would.
func AsRadial(m *radial.Matrix, tree *radial.Tree, rank, ranks int) *Symmetric {
	const belowRounding = 1e-17
	k, lightest := &sortedKernel{matrix: m, tree: tree, rank: rank, ranks: ranks, heaviest: 1}, 1.0
	if m.Scale != nil {
		lightest, k.heaviest = math.Pow(floats.Min(m.Scale), 2), math.Pow(floats.Max(m.Scale), 2)
	}
	k.reach = k.reachFor(belowRounding * lightest)
	places := counting(len(tree.Order))
	h := triangleStrips(len(places), rank, ranks)
	h.fill = func(dst []float64, stride int, rows, columns span) {
		m.Profile.Fill(dst, stride, tree.Sorted, places[rows.Lo:rows.Hi], tree.Sorted, columns.Lo, columns.Hi)
	}
	h.strip = k.strips(&k.reach)
	return &Symmetric{half: h, sorted: k}
}

// reachFor returns the reach beyond which the entries of a row add up to at most that much, which bounds the 2-norm of them all.
func (k *sortedKernel) reachFor(allowed float64) float64 {
	return k.tree.Reach(k.matrix.Profile, allowed/k.heaviest/float64(len(k.tree.Order)))
}

func (k *sortedKernel) strips(reach *float64) func(int, []span) (span, []span) {
	return func(i int, columns []span) (span, []span) {
		rows, box := k.tree.Leaf(i*k.ranks + k.rank)
		return rows, k.tree.Near(columns, k.matrix.Profile, box, *reach, rows.Lo)
	}
}

// Radial returns the kernel and its tree, or nil if the matrix is not that of a built-in kernel.
func (s *Symmetric) Radial() (*radial.Matrix, *radial.Tree) {
	if s == nil || s.sorted == nil {
		return nil, nil
	}
	return s.sorted.matrix, s.sorted.tree
}

// Approximate returns a built-in kernel that leaves out a matrix of at most that norm, and whose entries
// are evaluated in float32 if single is true. It returns any other matrix as it is.
func (s *Symmetric) Approximate(allowed float64, single bool) *Symmetric {
	if s.sorted == nil {
		return s
	}
	k, h := *s.sorted, s.half
	k.reach = min(k.reach, k.reachFor(allowed))
	h.strip = k.strips(&k.reach)
	if single && vecmath.HasSingle() {
		aligned := func(bound int) int { return parallel.Pieces(bound, vecmath.Align32) * vecmath.Align32 }
		h.fill32 = func(dst []float32, stride int, rows, columns span) {
			k.matrix.Profile.Fill32(dst, stride, k.tree.Single, rows.Lo, aligned(rows.Hi), columns.Lo, aligned(columns.Hi))
		}
	}
	return &Symmetric{half: h, sorted: &k}
}

// Density estimates the part of a built-in kernel's entries that a product evaluates, the same on every rank.
func (s *Symmetric) Density() float64 {
	const samples = 64
	k, places := s.sorted, 0
	for sample := range samples {
		_, box := k.tree.Leaf((2*sample + 1) * k.tree.Leaves() / (2 * samples))
		for _, near := range k.tree.Near(nil, k.matrix.Profile, box, k.reach, 0) {
			places += near.Len()
		}
	}
	return float64(places) / samples / float64(s.half.order)
}

type sortedProduct struct {
	kernel *sortedKernel
	inner  *halfProduct
	reach  float64
	x, y   []float64
}

func (k *sortedKernel) newProduct(pool *parallel.Pool, h half) *sortedProduct {
	p := &sortedProduct{kernel: k, reach: k.reach}
	h.strip = k.strips(&p.reach)
	p.inner = h.newProduct(pool)
	return p
}

func (p *sortedProduct) Omit(allowed float64) float64 {
	p.reach = p.kernel.reachFor(allowed)
	if math.IsInf(p.reach, 1) {
		return 0
	}
	return p.kernel.matrix.Profile.At(p.reach) * p.kernel.heaviest * float64(len(p.kernel.tree.Order))
}

func (p *sortedProduct) Add(_ bool, y []float64, ldy int, x []float64, ldx, k int) {
	order := p.kernel.tree.Order
	n := len(order)
	if len(p.x) < k*n {
		p.x, p.y = make([]float64, k*n), make([]float64, k*n)
	}
	for j := range k {
		for place, i := range order {
			p.x[j*n+place], p.y[j*n+place] = x[j*ldx+int(i)]*p.kernel.scale(i), 0
		}
	}
	p.inner.Add(false, p.y, n, p.x, n, k)
	for j := range k {
		for place, i := range order {
			y[j*ldy+int(i)] += p.y[j*n+place] * p.kernel.scale(i)
		}
	}
	p.reach = p.kernel.reach
}

func (k *sortedKernel) scale(i int32) float64 {
	if k.matrix.Scale == nil {
		return 1
	}
	return k.matrix.Scale[i]
}
