package working

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

// Dense is a working matrix with every entry: stored in float32 or float64, or read from the caller's matrix at each use.
type Dense struct {
	// This rank holds rows first..last.
	first, last, cols, run int
	// The rows of a run lie stride apart.
	stride int
	single [][]float32
	double [][]float64
	// unstored times scale is the matrix, if it is not stored.
	unstored source.Matrix
	scale    float64
}

// Unstored returns scale·a as a working matrix for CD++, with runs of one row, of which this rank reads first..last.
func Unstored(a source.Matrix, scale float64, first, last int) *Dense {
	_, cols := a.Dims()
	return &Dense{first: first, last: last, cols: cols, run: 1, unstored: a, scale: scale}
}

// Cols returns the length of a row.
func (d *Dense) Cols() int { return d.cols }

// BlockEntries returns the number of entries in a block.
func (d *Dense) BlockEntries(block []int32) float64 {
	return float64(len(block)*d.run) * float64(d.cols)
}

// RoundingNoise returns the length of the error that float32 storage adds to a product with a unit vector.
// A few rows tell it, since the transform has made them alike.
func (d *Dense) RoundingNoise() float64 {
	const relativeError = 0.7 * 0x1p-24 // root mean square, after two roundings
	var sum float64
	sample := every(d.single, 0, len(d.single)/16|1)
	for _, row := range sample {
		for _, v := range row {
			sum += float64(v) * float64(v)
		}
	}
	return relativeError * math.Sqrt(sum/float64(len(sample)))
}

// local returns the place of a run among this rank's rows, and whether it is one of them.
func (d *Dense) local(unit int32) (int, bool) {
	row := int(unit) * d.run
	return row - d.first, row >= d.first && row < d.last
}

// Principal writes this rank's rows of M_SS into f, which has the precision of the storage.
func (d *Dense) Principal(pool *parallel.Pool, f *dense.Cholesky, block []int32) {
	scratch := pool.NewScratch()
	pool.Run(len(block), func(worker, u int) {
		row, mine := d.local(block[u])
		for i := 0; mine && i < d.run; i++ {
			switch {
			case d.single != nil:
				pick(f.Row32(u*d.run+i), d.single[row+i], block[:u+1], d.run)
			case d.double != nil:
				pick(f.Row(u*d.run+i), d.double[row+i], block[:u+1], d.run)
			default:
				entries, _ := d.unstored.Rows(d.first+row, d.first+row+1, scratch, worker)
				pick(f.Row(u), entries, block[:u+1], 1)
				floats.Scale(d.scale, f.Row(u))
			}
		}
	})
}

func pick[T float32 | float64](dst, row []T, block []int32, run int) {
	switch run {
	case 1:
		for u, unit := range block {
			dst[u] = row[unit]
		}
	case 8:
		for u, unit := range block {
			half := [8]T(row[int(unit)*8:])
			*(*[8]T)(dst[u*8:]) = half
		}
	case 16:
		for u, unit := range block {
			line := [16]T(row[int(unit)*16:]) // by way of a variable, which spares a call of memmove
			*(*[16]T)(dst[u*16:]) = line
		}
	default:
		for u, unit := range block {
			copy(dst[u*run:][:run], row[int(unit)*run:])
		}
	}
}

// CopyColumns writes columns from..to of this rank's rows of a stored block into dst.
// The rows of other ranks give 0.
func (d *Dense) CopyColumns(dst []float64, block []int32, from, to int) {
	for u, unit := range block {
		row, mine := d.local(unit)
		for i := range d.run {
			switch out := dst[(u*d.run+i)*(to-from):][:to-from]; {
			case !mine:
				clear(out)
			case d.single != nil:
				simd.Widen(out, d.single[row+i][from:to])
			default:
				copy(out, d.double[row+i][from:to])
			}
		}
	}
}

// GramColumns is the number of columns that Gram copies out at a time.
const GramColumns = 512

// Gram adds M_S·M_Sᵀ to f.
func (d *Dense) Gram(pool *parallel.Pool, f *dense.Cholesky, block []int32) float64 {
	const oneCall = 1024 // up to this order, SYRK on a square repays the copy into panels
	n := f.Order()
	var square []float64
	if n <= oneCall {
		square = make([]float64, n*n)
	}
	strip := make([]float64, n*min(d.cols, GramColumns))
	for from := 0; from < d.cols && !pool.Stopped(); from += GramColumns {
		width := min(d.cols-from, GramColumns)
		d.CopyColumns(strip, block, from, from+width)
		if square != nil {
			pool.BLAS.Syrk(n, width, 1, strip, width, square, n)
		} else {
			f.AddGram(pool, strip, width, width)
		}
	}
	for i := 0; square != nil && i < n; i++ {
		floats.Add(f.Row(i)[:i+1], square[i*n:][:i+1])
	}
	return d.BlockEntries(block) * float64(f.Order())
}

// NewStepper returns the products for one solve.
func (d *Dense) NewStepper(pool *parallel.Pool) Stepper {
	s := &denseStepper{matrix: d, pool: pool, scratch: pool.NewScratch(), perTask: max(1, taskEntries/(d.run*d.cols))}
	s.mulTask, s.spreadTask = s.mulRuns, s.spreadColumns
	return s
}

// taskEntries makes a task long beside the cost of claiming it, and short beside a step.
const taskEntries = 1 << 16

type denseStepper struct {
	matrix              *Dense
	pool                *parallel.Pool
	scratch             parallel.Scratch
	perTask             int
	mulTask, spreadTask func(worker, index int)

	// The operands of the product under way.
	block         []int32
	r, whole      []float64
	ldr, k, parts int
}

func (s *denseStepper) begin(block []int32, r []float64, ldr, k int) {
	s.block, s.r, s.ldr, s.k = block, r, ldr, k
	if len(s.whole) < k*s.wholeStride() {
		s.whole = make([]float64, k*s.wholeStride())
	}
}

// wholeStride keeps the vectors out of each other's cache sets.
func (s *denseStepper) wholeStride() int { return s.matrix.cols&^7 + 24 }

func (s *denseStepper) Mul(r []float64, ldr int, block []int32, z Pair) {
	s.begin(block, r, ldr, z.K)
	for j := range z.K {
		whole, u, v := s.whole[j*s.wholeStride():][:s.matrix.cols], z.U[j*z.Stride:][:s.matrix.cols], z.V[j*z.Stride:][:s.matrix.cols]
		for i := range whole {
			whole[i] = z.A*u[i] + z.B*v[i]
		}
	}
	s.pool.Run(parallel.Pieces(len(block), s.perTask), s.mulTask)
}

func (s *denseStepper) mulRuns(worker, index int) {
	for u := index * s.perTask; u < min(len(s.block), (index+1)*s.perTask); u++ {
		out := s.r[u*s.matrix.run:]
		switch row, mine := s.matrix.local(s.block[u]); {
		case !mine:
			for j := range s.k {
				clear(out[j*s.ldr:][:s.matrix.run])
			}
		case s.matrix.single != nil:
			simd.MulRows32(out, s.ldr, runOf(s.matrix.single[row]), s.matrix.stride, s.matrix.run, s.matrix.cols, s.whole, s.wholeStride(), s.k)
		case s.matrix.double != nil:
			dense.MulRows(s.pool.BLAS, out, s.ldr, runOf(s.matrix.double[row]), s.matrix.stride, s.matrix.run, s.matrix.cols, s.whole, s.wholeStride(), s.k, 0)
		default:
			entries, _ := s.matrix.unstored.Rows(s.matrix.first+row, s.matrix.first+row+1, s.scratch, worker)
			for j := range s.k {
				out[j*s.ldr] = s.matrix.scale * floats.Dot(entries[:s.matrix.cols], s.whole[j*s.wholeStride():][:s.matrix.cols])
			}
		}
	}
}

// runOf extends the first row of a run over the rows that follow it in memory.
func runOf[T float32 | float64](row []T) []T { return row[:cap(row)] }

func (s *denseStepper) Spread(z Pair, block []int32, r []float64, ldr int, merge func([]float64) bool) {
	s.begin(block, r, ldr, z.K)
	whole := s.whole[:z.K*s.wholeStride()]
	clear(whole)
	s.parts = max(1, min(s.pool.Size(), s.matrix.cols/256, len(block)/s.perTask))
	s.pool.Run(s.parts, s.spreadTask)
	if !merge(whole) {
		return
	}
	for j := range z.K {
		w := whole[j*s.wholeStride():][:s.matrix.cols]
		floats.AddScaled(z.U[j*z.Stride:][:s.matrix.cols], z.A, w)
		floats.AddScaled(z.V[j*z.Stride:][:s.matrix.cols], z.B, w)
	}
}

func (s *denseStepper) spreadColumns(_, part int) {
	from, to := parallel.Share(s.matrix.cols, s.parts, part)
	for u := len(s.block) - 1; u >= 0; u-- { // the last rows of Mul are the likeliest to be in cache
		switch row, mine := s.matrix.local(s.block[u]); {
		case !mine:
		case s.matrix.single != nil:
			for j := range s.k {
				simd.AddRows32(s.whole[j*s.wholeStride()+from:], runOf(s.matrix.single[row])[from:], s.matrix.stride,
					s.matrix.run, to-from, s.r[j*s.ldr+u*s.matrix.run:])
			}
		default:
			dense.AddRows(s.pool.BLAS, s.whole[from:], s.wholeStride(), runOf(s.matrix.double[row])[from:], s.matrix.stride,
				s.matrix.run, to-from, s.r[u*s.matrix.run:], s.ldr, s.k, 1)
		}
	}
}
