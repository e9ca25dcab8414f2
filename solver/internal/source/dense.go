package source

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
)

// Dense is a row-major matrix.
type Dense struct {
	rows, cols, stride int
	data               []float64
}

// Copy reads a matrix entry by entry. It stops early if c is stopped.
func Copy(c *crew.Crew, a mat.Matrix) *Dense {
	rows, cols := a.Dims()
	d := &Dense{rows, cols, cols, machine.Floats[float64](rows * cols)}
	for i := 0; i < rows && !c.Stopped(); i++ {
		for j := range cols {
			d.data[i*cols+j] = a.At(i, j)
		}
	}
	return d
}

// Dims returns the size.
func (d *Dense) Dims() (rows, cols int) { return d.rows, d.cols }

// At returns an entry.
func (d *Dense) At(i, j int) float64 { return d.data[i*d.stride+j] }

// Rows returns rows in place.
func (d *Dense) Rows(lo, _ int, _ crew.Scratch, _ int) ([]float64, int) {
	return d.data[lo*d.stride:], d.stride
}

// Bytes returns the memory of the entries.
func (d *Dense) Bytes() int64 { return 8 * int64(d.rows) * int64(d.cols) }

// NewProduct returns a Product for one solve.
func (d *Dense) NewProduct(c *crew.Crew) Product {
	p := &denseProduct{Dense: d, lanes: newLanes(c), band: max(16, min(d.rows, 1<<20/d.cols)&^15)}
	p.mulTask, p.transTask = p.mulBand, p.transLane
	return p
}

// lanes gives each of a fixed number of tasks its own sums, and adds them up in a fixed order, so
// that the result does not depend on which worker was quicker.
type lanes struct {
	crew *crew.Crew
	sums crew.Scratch
	// The operands of the product under way.
	x, y        []float64
	ldx, ldy, k int
}

func newLanes(c *crew.Crew) lanes { return lanes{crew: c, sums: c.NewScratch()} }

func (l *lanes) bind(y []float64, ldy int, x []float64, ldx, k int) {
	l.y, l.ldy, l.x, l.ldx, l.k = y, ldy, x, ldx, k
}

func (l *lanes) zeroed(lane, length int) []float64 {
	sums := l.sums.Get(lane, l.k*length)
	clear(sums)
	return sums
}

func (l *lanes) run(count, length int, task func(worker, lane int)) {
	l.crew.Run(count, task)
	for lane := 0; lane < count && !l.crew.Stopped(); lane++ {
		for j := range l.k {
			floats.Add(l.y[j*l.ldy:][:length], l.sums[lane][j*length:][:length])
		}
	}
}

type denseProduct struct {
	*Dense
	lanes
	band               int
	mulTask, transTask func(worker, index int)
}

func (p *denseProduct) Add(trans bool, y []float64, ldy int, x []float64, ldx, k int) {
	p.bind(y, ldy, x, ldx, k)
	if bands := crew.Pieces(p.rows, p.band); trans {
		p.run(min(bands, p.crew.Size()), p.cols, p.transTask)
	} else {
		p.crew.Run(bands, p.mulTask)
	}
}

func (p *denseProduct) mulBand(_, index int) {
	lo := index * p.band
	dense.MulRows(p.crew.BLAS, p.y[lo:], p.ldy, p.data[lo*p.stride:], p.stride, min(p.band, p.rows-lo), p.cols, p.x, p.ldx, p.k, 1)
}

func (p *denseProduct) transLane(_, lane int) {
	sums := p.zeroed(lane, p.cols)
	for lo := lane * p.band; lo < p.rows && !p.crew.Stopped(); lo += p.crew.Size() * p.band {
		dense.AddRows(p.crew.BLAS, sums, p.cols, p.data[lo*p.stride:], p.stride, min(p.band, p.rows-lo), p.cols, p.x[lo:], p.ldx, p.k, 1)
	}
}

// transposed reads the columns of a Dense as rows.
type transposed struct{ *Dense }

func (t transposed) Dims() (rows, cols int) { return t.cols, t.rows }

func (t transposed) At(i, j int) float64 { return t.Dense.At(j, i) }

func (t transposed) Rows(lo, hi int, scratch crew.Scratch, worker int) ([]float64, int) {
	stride := paddedStride(t.rows)
	out := scratch.Get(worker, (hi-lo)*stride)
	simd.Transpose(out, stride, t.data[lo:], t.stride, t.rows, hi-lo)
	return out, stride
}

func (t transposed) NewProduct(c *crew.Crew) Product { return transposedProduct{t.Dense.NewProduct(c)} }

type transposedProduct struct{ Product }

func (p transposedProduct) Add(trans bool, y []float64, ldy int, x []float64, ldx, k int) {
	p.Product.Add(!trans, y, ldy, x, ldx, k)
}
