package fht_test

import (
	"fmt"
	"math/bits"
	"math/rand"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/fht"
)

// explicitHadamard builds H from the formula for its entries.
func explicitHadamard(n int) *mat.Dense {
	h := mat.NewDense(n, n, nil)
	h.Apply(func(i, j int, _ float64) float64 { return float64(1 - 2*(bits.OnesCount(uint(i&j))%2)) }, h)
	return h
}

// framedIntegers returns a view of whole numbers, whose transforms are exact,
// and the frame around it, which holds guard values.
func framedIntegers(rows, cols int) (view, frame *mat.Dense) {
	rng := rand.New(rand.NewSource(int64(rows + cols)))
	frame = mat.NewDense(rows+2, cols+3, nil)
	frame.Apply(func(_, _ int, _ float64) float64 { return float64(rng.Intn(2001) - 1000) }, frame)
	return frame.Slice(1, rows+1, 1, cols+1).(*mat.Dense), frame
}

// checkInFrame checks that transform turns the view, and a packed copy of it,
// into want, and leaves the rest of the frame alone.
func checkInFrame(t *testing.T, transform func(*mat.Dense), view, frame, want *mat.Dense) {
	t.Helper()
	rows, cols := view.Dims()
	packed, wantFrame := mat.DenseCopyOf(view), mat.DenseCopyOf(frame)
	wantFrame.Slice(1, rows+1, 1, cols+1).(*mat.Dense).Copy(want)
	transform(packed)
	if !mat.Equal(packed, want) {
		t.Errorf("wrong for a packed %d×%d matrix", rows, cols)
	}
	transform(view)
	if !mat.Equal(frame, wantFrame) {
		t.Errorf("wrong for a %d×%d view", rows, cols)
	}
}

func TestRowsAndColumnsMatchProducts(t *testing.T) {
	for n := 1; n <= 256; n *= 2 {
		h := explicitHadamard(n)
		for _, other := range []int{1, 3, 8, 65} {
			var left, right mat.Dense
			view, frame := framedIntegers(n, other)
			left.Mul(h, view)
			checkInFrame(t, fht.Columns, view, frame, &left)

			view, frame = framedIntegers(other, n)
			right.Mul(view, h)
			checkInFrame(t, fht.Rows, view, frame, &right)
		}
	}
}

func TestEmptyMatrixStaysEmpty(t *testing.T) {
	var a mat.Dense
	fht.Rows(&a)
	fht.Columns(&a)
	fht.Symmetric(&a)
	if !a.IsEmpty() {
		t.Error("the matrix is no longer empty")
	}
}

func TestBadMatrixShapesAreNamed(t *testing.T) {
	for _, c := range []struct {
		transform  func(*mat.Dense)
		rows, cols int
		want       string
	}{
		{fht.Columns, 3, 4, "row count 3"},
		{fht.Rows, 4, 6, "column count 6"},
		{fht.Symmetric, 4, 8, "4×8 matrix is not square"},
		{fht.Symmetric, 12, 12, "row count 12"},
	} {
		t.Run(c.want, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, c.want) {
					t.Errorf("panic is %q", got)
				}
			}()
			c.transform(mat.NewDense(c.rows, c.cols, nil))
		})
	}
}

func TestMatrixTransformsDoNotAllocate(t *testing.T) {
	a := mat.NewDense(128, 128, nil)
	if n := testing.AllocsPerRun(2, func() { fht.Rows(a); fht.Columns(a); fht.Symmetric(a) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
