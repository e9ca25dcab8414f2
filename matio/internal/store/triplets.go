package store

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// FreeDimension is the most rows or columns that a file may claim without the entries to show for them.
const FreeDimension = 1 << 20

// Past FreeDimension, a sparse matrix needs an entry for every rowsPerEntry rows or columns, so that
// a tiny file cannot claim gigabytes of row starts.
const rowsPerEntry = 64

// bytesPerTriplet covers the triplets and the two sorted copies, and bytesPerIndex a row or column of those.
const bytesPerTriplet, bytesPerIndex = 56, 16

// Triplets gathers the entries of a sparse matrix that lie in the rows to keep, within the limit of memory.
type Triplets struct {
	limits       Limits
	lo, hi, cols int
	row, column  []int
	value        []float64
}

// NewTriplets starts a matrix whose file promises the given number of entries.
func NewTriplets(rows, cols, entries int, limits Limits) (*Triplets, error) {
	if longest := max(rows, cols); longest > FreeDimension && longest/rowsPerEntry > entries {
		return nil, fmt.Errorf("the size %d×%d is too large for only %d entries", rows, cols, entries)
	}
	t := &Triplets{limits: limits, cols: cols}
	t.lo, t.hi = limits.Span(rows)
	return t, nil
}

// Allow returns an error if there is no room for so many entries.
func (t *Triplets) Allow(entries int) error {
	return t.limits.Allow(bytesPerTriplet*float64(entries) + bytesPerIndex*(float64(t.hi-t.lo)+float64(t.cols)))
}

// Add keeps an entry if its row is one to keep.
func (t *Triplets) Add(i, j int, v float64) error {
	if i < t.lo || i >= t.hi {
		return nil
	}
	t.row = append(t.row, i-t.lo)
	t.column = append(t.column, j)
	t.value = append(t.value, v)
	return t.Allow(len(t.value))
}

// Matrix returns a *sparse.CSR, in which the entries of one place are summed.
func (t *Triplets) Matrix() (mat.Matrix, error) {
	if err := t.Allow(len(t.value)); err != nil {
		return nil, err
	}
	return sparse.FromTriplets(t.hi-t.lo, t.cols, t.row, t.column, t.value)
}

// SetAside lowers the limit by memory that the reader holds for something else.
func (t *Triplets) SetAside(bytes int64) { t.limits.MaxBytes -= bytes }

// Raw returns the entries in the order in which they came, with rows counted from the first one kept.
func (t *Triplets) Raw() (row, column []int, value []float64) { return t.row, t.column, t.value }
