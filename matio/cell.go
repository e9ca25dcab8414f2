package matio

import (
	"unsafe"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
)

// Kind says what a cell holds.
type Kind int

// The kinds of cell.
const (
	Number Kind = iota // a number, which may be infinite
	Text               // anything else
	Empty              // nothing, or a marker such as NA or NaN
)

// Cell is one entry of a table. A typed cell of Parquet or .xlsx is what its spelling in a CSV file would give:
// a date is Text such as "2024-01-20" or "2024-01-20 10:30:00", and a boolean is "True" or "False".
type Cell struct {
	Kind  Kind
	Value float64 // set for a Number
	Text  string  // as written, without quotes or outer blanks; empty in NumPy, SciPy, Matrix Market and LIBSVM numbers
}

// publicRow returns the same memory as Cells, since a copy would be one more pass over every row.
// TestCellsHaveOneLayout holds the two types alike.
func publicRow(row []cells.Cell) []Cell {
	return unsafe.Slice((*Cell)(unsafe.Pointer(unsafe.SliceData(row))), len(row))
}
