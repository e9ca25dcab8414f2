// Package sparse holds matrices in compressed sparse rows, which the solvers read in time and memory that follow the non-zeros.
package sparse

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// CSR is a matrix in compressed sparse rows. It is a mat.Matrix and a mat.NonZeroDoer.
type CSR struct {
	rows, cols       int
	rowStart, column []int
	value            []float64
}

// NewCSR returns the matrix whose row i has the entries rowStart[i] up to rowStart[i+1] of column and
// value. Columns count from 0 and must increase within a row. The slices are kept, not copied.
func NewCSR(rows, cols int, rowStart, column []int, value []float64) (*CSR, error) {
	switch {
	case rows < 0 || cols < 0:
		return nil, fmt.Errorf("sparse: negative size %d×%d", rows, cols)
	case len(rowStart)-1 != rows:
		return nil, fmt.Errorf("sparse: %d row starts for %d rows, where one more than the rows is needed", len(rowStart), rows)
	case len(column) != len(value) || rowStart[0] != 0 || rowStart[rows] != len(value) || !slices.IsSorted(rowStart):
		return nil, fmt.Errorf("sparse: the row starts must rise from 0 to the number of entries (%d columns, %d values)", len(column), len(value))
	}
	for i := range rows {
		previous := -1
		for _, j := range column[rowStart[i]:rowStart[i+1]] {
			if j <= previous || j >= cols {
				return nil, fmt.Errorf("sparse: column %d in row %d is repeated, out of order, or outside 0 to %d", j, i, cols-1)
			}
			previous = j
		}
	}
	return &CSR{rows, cols, rowStart, column, value}, nil
}

// FromTriplets returns the matrix with value[e] at (row[e], column[e]), counted from 0 and in any order.
// Values at the same place are added.
func FromTriplets(rows, cols int, row, column []int, value []float64) (*CSR, error) {
	if rows < 0 || cols < 0 {
		return nil, fmt.Errorf("sparse: negative size %d×%d", rows, cols)
	}
	if len(row) != len(value) || len(column) != len(value) {
		return nil, fmt.Errorf("sparse: %d rows, %d columns and %d values do not make triplets", len(row), len(column), len(value))
	}
	for e := range value {
		if row[e] < 0 || row[e] >= rows || column[e] < 0 || column[e] >= cols {
			return nil, fmt.Errorf("sparse: entry (%d, %d) lies outside a %d×%d matrix", row[e], column[e], rows, cols)
		}
	}
	// Two counting sorts, by column and then by row, leave repeats side by side in their given order.
	byColumn, next := layOut(cols, rows, column)
	for e, j := range column {
		byColumn.column[next[j]], byColumn.value[next[j]] = row[e], value[e]
		next[j]++
	}
	a := byColumn.Transposed()
	a.addRepeats()
	return a, nil
}

// layOut returns a matrix with room for an entry in each listed row, and where each row's room starts.
func layOut(rows, cols int, rowOfEntry []int) (a *CSR, next []int) {
	a = &CSR{rows, cols, make([]int, rows+1), make([]int, len(rowOfEntry)), make([]float64, len(rowOfEntry))}
	for _, i := range rowOfEntry {
		a.rowStart[i+1]++
	}
	for i := range rows {
		a.rowStart[i+1] += a.rowStart[i]
	}
	return a, slices.Clone(a.rowStart)
}

func (a *CSR) addRepeats() {
	kept, e := 0, 0
	for i := range a.rows {
		for ; e < a.rowStart[i+1]; e++ {
			if kept > a.rowStart[i] && a.column[kept-1] == a.column[e] {
				a.value[kept-1] += a.value[e]
			} else {
				a.column[kept], a.value[kept] = a.column[e], a.value[e]
				kept++
			}
		}
		a.rowStart[i+1] = kept
	}
	a.column, a.value = a.column[:kept], a.value[:kept]
}

// Dims returns the numbers of rows and columns.
func (a *CSR) Dims() (rows, cols int) { return a.rows, a.cols }

// At returns the entry (i, j). Like gonum's matrices, it panics outside the matrix.
func (a *CSR) At(i, j int) float64 {
	if i < 0 || i >= a.rows || j < 0 || j >= a.cols {
		panic(mat.ErrIndexOutOfRange)
	}
	if e, found := slices.BinarySearch(a.column[a.rowStart[i]:a.rowStart[i+1]], j); found {
		return a.value[a.rowStart[i]+e]
	}
	return 0
}

// T returns the transpose without copying.
func (a *CSR) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// DoNonZero calls visit for each entry that is not zero, row by row.
func (a *CSR) DoNonZero(visit func(i, j int, v float64)) {
	for i := range a.rows {
		for e := a.rowStart[i]; e < a.rowStart[i+1]; e++ {
			if a.value[e] != 0 {
				visit(i, a.column[e], a.value[e])
			}
		}
	}
}

// Raw returns the slices that NewCSR describes. Only the values may be changed.
func (a *CSR) Raw() (rowStart, column []int, value []float64) { return a.rowStart, a.column, a.value }

// Transposed returns a copy of the transpose.
func (a *CSR) Transposed() *CSR {
	t, next := layOut(a.cols, a.rows, a.column)
	for i := range a.rows {
		for e := a.rowStart[i]; e < a.rowStart[i+1]; e++ {
			j := a.column[e]
			t.column[next[j]], t.value[next[j]] = i, a.value[e]
			next[j]++
		}
	}
	return t
}
