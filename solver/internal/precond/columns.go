package precond

import (
	"unsafe"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
)

// panel is some columns of a tall matrix, row by row.
type panel[T float32 | float64] struct {
	data  []T
	width int
}

func newPanel[T float32 | float64](workers *parallel.Pool, rows, width int) panel[T] {
	return panel[T]{dense.Touched[T](workers, (rows*width+1)&^1), width}
}

func (p panel[T]) row(i int) []T { return p.data[i*p.width:][:p.width] }

// columns is a tall matrix in graded precision: its long columns come first, in float64, and the rest
// are in float32. It is never changed once filled, so copies may share its panels.
type columns struct {
	rows int
	head []panel[float64]
	tail []panel[float32]
}

func widthOf[T float32 | float64](panels []panel[T]) (width int) {
	for _, p := range panels {
		width += p.width
	}
	return width
}

func (c columns) widths() (head, tail int) { return widthOf(c.head), widthOf(c.tail) }

func (c columns) width() int { return widthOf(c.head) + widthOf(c.tail) }

// widened sets dst to row i.
func (c columns) widened(dst []float64, i int) {
	for _, p := range c.head {
		dst = dst[copy(dst, p.row(i)):]
	}
	for _, p := range c.tail {
		simd.Widen(dst, p.row(i))
		dst = dst[p.width:]
	}
}

// gatherRows packs the given rows of the panels side by side.
func gatherRows[T float32 | float64](dst []T, panels []panel[T], index []int32) {
	stride, at := widthOf(panels), 0
	for _, p := range panels {
		for r, i := range index {
			copy(dst[r*stride+at:], p.row(int(i)))
		}
		at += p.width
	}
}

// whole returns all n rows on every rank, of which c holds this rank's slab.
func (c columns) whole(call *run.Call, n int) (all columns, err error) {
	if call.Ranks() == 1 {
		return c, nil
	}
	all.rows = n
	all.head, err = wholePanels(call, c.head, c.rows, n)
	if err == nil {
		all.tail, err = wholePanels(call, c.tail, c.rows, n)
	}
	return all, err
}

func wholePanels[T float32 | float64](call *run.Call, panels []panel[T], rows, n int) (all []panel[T], err error) {
	first, _ := call.Slab(n)
	for _, p := range panels {
		whole := newPanel[T](call.Pool(), n, p.width)
		copy(whole.data[first*p.width:], p.data[:rows*p.width])
		if err := call.SumInPieces(words(whole.data)); err != nil {
			return nil, err
		}
		all = append(all, whole)
	}
	return all, nil
}

// words returns the memory of x as float64s. Adding zeros to a pair of float32s that is read so keeps their values.
func words[T float32 | float64](x []T) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(T(0)))/8)
}
