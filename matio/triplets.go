package matio

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// Past freeDimension, a sparse matrix needs an entry for every rowsPerEntry rows or columns, so that
// a tiny file cannot claim gigabytes of row starts.
const freeDimension, rowsPerEntry = 1 << 20, 64

// bytesPerTriplet covers the triplets and the two sorted copies, and bytesPerIndex a row or column of those.
const bytesPerTriplet, bytesPerIndex = 56, 16

// triplets gathers the entries of a sparse matrix that lie in the rows to keep, within the limit of memory.
type triplets struct {
	options      Options
	lo, hi, cols int
	row, column  []int
	value        []float64
}

// newTriplets starts a matrix whose file promises the given number of entries.
func newTriplets(rows, cols, entries int, o Options) (*triplets, error) {
	if longest := max(rows, cols); longest > freeDimension && longest/rowsPerEntry > entries {
		return nil, fmt.Errorf("the size %d×%d is too large for only %d entries", rows, cols, entries)
	}
	t := &triplets{options: o, cols: cols}
	t.lo, t.hi = o.span(rows)
	return t, nil
}

// allow returns an error if there is no room for so many entries.
func (t *triplets) allow(entries int) error {
	return t.options.allow(bytesPerTriplet*float64(entries) + bytesPerIndex*(float64(t.hi-t.lo)+float64(t.cols)))
}

func (t *triplets) add(i, j int, v float64) error {
	if i < t.lo || i >= t.hi {
		return nil
	}
	t.row, t.column, t.value = append(t.row, i-t.lo), append(t.column, j), append(t.value, v)
	return t.allow(len(t.value))
}

func (t *triplets) matrix() (mat.Matrix, error) {
	if err := t.allow(len(t.value)); err != nil {
		return nil, err
	}
	return sparse.FromTriplets(t.hi-t.lo, t.cols, t.row, t.column, t.value)
}
