package deflate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// products is one solve's use of the matrix and of the block.
type products struct {
	method       *Method
	matrix       *system.Operator
	pool         *parallel.Pool
	substitution *dense.Substitution
	// A lane takes the same rows in every step, so that its sums repeat.
	sums, scratch parallel.Scratch
	operand       []float64
	// fused has a kernel for each lane, where the steps can be taken in float32.
	fused []*simd.Normal
}

func newProducts(m *Method, matrix *system.Operator) *products {
	pool := matrix.Call().Pool()
	p := &products{method: m, matrix: matrix, pool: pool, substitution: dense.NewSubstitution(pool), sums: pool.NewScratch(), scratch: pool.NewScratch()}
	for lane := 0; m.fused() && lane < pool.Size(); lane++ {
		p.fused = append(p.fused, simd.NewNormal(paddedCols(m.n)))
	}
	return p
}

// cachedRows are read for the product, and are still in cache for the product with the transpose.
const cachedRows = 4

// normal sets q = B·d − c and g = Bᵀ·q, in one reading of B. c may be empty.
func (p *products) normal(g, q, d, c vec.Set) error {
	m, call := p.method, p.matrix.Call()
	if !m.config.Single {
		p.operand = append(p.operand[:0], d.Data...)
		d.Data = p.operand
		d.Weigh(m.units.Right)
	}
	clear(q.Data)
	lanes := p.pool.Size()
	p.pool.Run(lanes, func(_, lane int) {
		sums := vec.Set{Data: p.sums.Get(lane, len(g.Data)), Length: m.n}
		clear(sums.Data)
		from, to := parallel.Share(len(m.own), lanes, lane)
		if p.fused != nil && c.Data == nil {
			p.addFused(p.fused[lane], m.own[from:to], sums, q, d)
			return
		}
		for i := from; i < to && !p.pool.Stopped(); i++ {
			if m.config.Single {
				p.addCopied(&m.own[i], sums, q, d, c)
			} else {
				p.addInPlace(lane, &m.own[i], sums, q, d, c)
			}
		}
	})
	clear(g.Data)
	for lane := 0; lane < lanes && !call.Interrupted(); lane++ {
		floats.Add(g.Data, p.sums[lane][:len(g.Data)])
	}
	if !m.config.Single {
		g.Weigh(m.units.Right)
	}
	call.Spend(1, 4*float64(m.n)*float64(len(g.Data)))
	if err := call.Sum(q.Data); err != nil {
		return err
	}
	return call.Sum(g.Data)
}

// addFused takes the vectors in pairs.
func (p *products) addFused(kernel *simd.Normal, groups []group, sums, q, d vec.Set) {
	n := p.method.n
	var images [2][GroupRows]float64
	for j := 0; j < d.Count(); j += 2 {
		count := min(2, d.Count()-j)
		pair := func(s vec.Set) [][]float64 { return slices.Collect(slices.Chunk(s.Data[j*n:][:count*n], n)) }
		kernel.Set(pair(d)...)
		out, found := pair(sums), [][]float64{images[0][:], images[1][:]}[:count]
		for i := 0; i < len(groups) && !p.pool.Stopped(); i++ {
			g := &groups[i]
			kernel.Add(out, found, simd.Block[float32]{Data: g.single, Stride: rowStride(n), Rows: GroupRows})
			for at, image := range found {
				copy(q.At(j + at)[g.lo:g.hi], image)
			}
		}
	}
}

func (p *products) addCopied(g *group, sums, q, d, c vec.Set) {
	n, stride := p.method.n, rowStride(p.method.n)
	for lo := g.lo; lo < g.hi; lo += cachedRows {
		count, rows := min(cachedRows, g.hi-lo), g.single[(lo-g.lo)*stride:]
		simd.MulRows32(q.Data[lo:], n, rows, stride, count, n, d.Data, n, d.Count())
		for j := range d.Count() {
			image := q.At(j)[lo:][:count]
			if c.Data != nil {
				floats.Sub(image, c.At(j)[lo:][:count])
			}
			simd.AddRows32(sums.At(j), rows, stride, count, n, image)
		}
	}
}

// addInPlace takes a d that has been weighed, and leaves the sums to be.
func (p *products) addInPlace(lane int, g *group, sums, q, d, c vec.Set) {
	f, n, left, k := p.matrix.Facts(), p.method.n, p.method.units.Left, d.Count()
	entries, stride := p.matrix.System().Reader().Rows(g.lo, g.hi, p.scratch, lane)
	band := cachedRows
	if k > dense.FewVectors {
		band = GroupRows
	}
	weights := make([]float64, k*band)
	for lo := g.lo; lo < g.hi; lo += band {
		count, rows := min(band, g.hi-lo), entries[(lo-g.lo)*stride:]
		dense.MulRows(p.pool.BLAS, q.Data[lo:], n, rows, stride, count, n, d.Data, n, k, 1)
		for j := range k {
			image := q.At(j)
			for i := lo; i < lo+count; i++ {
				weight := 1.0
				if left != nil {
					weight = left[i]
				}
				image[i] = weight * (f.Scale*image[i] + f.Shift*d.At(j)[i])
				if c.Data != nil {
					image[i] -= c.At(j)[i]
				}
				weights[j*band+i-lo] = weight * image[i]
				sums.At(j)[i] += f.Shift * weight * image[i]
			}
		}
		dense.AddRows(p.pool.BLAS, sums.Data, n, rows, stride, count, n, weights, band, k, f.Scale)
	}
}

// project replaces each vector of x with P·x.
func (p *products) project(x vec.Set) error {
	m, call := p.method, p.matrix.Call()
	if m.gram == nil {
		return nil
	}
	rows := m.gram.Order()
	t := vec.NewSet(x.Count(), rows)
	first, last := call.Slab(rows)
	p.pool.Run(p.pool.Size(), func(_, lane int) {
		if lo, hi := parallel.Share(last-first, p.pool.Size(), lane); lo < hi {
			simd.MulRows32(t.Data[first+lo:], rows, m.block[(first+lo)*m.n:], m.n, hi-lo, m.n, x.Data, m.n, x.Count())
		}
	})
	if err := call.Sum(t.Data); err != nil {
		return err
	}
	floats.Scale(-1, t.Data)
	return p.addLeastNorm(x, t)
}

// addLeastNorm adds Yᵀ(Y·Yᵀ)⁻¹t to x, and overwrites t.
func (p *products) addLeastNorm(x, t vec.Set) error {
	m, call, lanes := p.method, p.matrix.Call(), p.pool.Size()
	p.substitution.Solve(m.gram, t.Data, t.Length, t.Count())
	first, last := call.Slab(t.Length)
	p.pool.Run(lanes, func(_, lane int) {
		sums := p.sums.Get(lane, len(x.Data))
		clear(sums)
		lo, hi := parallel.Share(last-first, lanes, lane)
		for r := first + lo; r < first+hi; r += cachedRows {
			for j := range t.Count() {
				simd.AddRows32(sums[j*m.n:], m.block[r*m.n:], m.n, min(cachedRows, first+hi-r), m.n, t.At(j)[r:])
			}
		}
	})
	if call.Rank() > 0 {
		clear(x.Data)
	}
	for lane := 0; lane < lanes && !call.Interrupted(); lane++ {
		floats.Add(x.Data, p.sums[lane][:len(x.Data)])
	}
	call.Spend(0, float64(len(t.Data))*float64(4*m.n+2*t.Length))
	return call.Sum(x.Data)
}
