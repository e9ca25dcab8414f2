package matio

import (
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
	"github.com/kaczmarz-go/kaczmarz/sparse"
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

// rowReader is a table in one format.
type rowReader interface {
	// columns returns nil for the names if the file has none.
	columns() (names []string, width int)
	// next returns a cell for each column, or io.EOF.
	next() ([]Cell, error)
	// position returns the line or number of the last row, from 1.
	position() int
}

// Table is a stream of rows. Delimited text and Parquet are read in bounded memory; other formats are held whole.
type Table struct {
	rows  rowReader
	notes *note.List
	path  string
	file  *os.File
}

// OpenTable opens the file at path, or standard input if path is "-".
func OpenTable(path string, options *Options) (*Table, error) {
	var file *os.File
	source := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		source = file
	}
	t, err := NewTable(source, options)
	if err != nil {
		if file != nil {
			_ = file.Close()
		}
		return nil, named(path, err)
	}
	t.path, t.file = path, file
	return t, nil
}

// NewTable is OpenTable for a stream. Closing the table does not close r.
func NewTable(r io.Reader, options *Options) (*Table, error) {
	in, err := open(r, options)
	if err != nil {
		return nil, err
	}
	in.Part, in.Parts = 0, 1
	rows, err := in.rows()
	if err != nil {
		return nil, err
	}
	return &Table{rows: rows, notes: in.notes}, nil
}

// HasHeader reports whether the file names its columns.
func (t *Table) HasHeader() bool {
	names, _ := t.rows.columns()
	return names != nil
}

// Columns returns the name of each column. Without a header they are "1", "2" and so on.
// The columns of LIBSVM text are named by their indices as written, and the last is "label".
func (t *Table) Columns() []string {
	names, width := t.rows.columns()
	if names != nil {
		return slices.Clone(names)
	}
	names = make([]string, width)
	for j := range names {
		names[j] = strconv.Itoa(j + 1)
	}
	return names
}

// RowLabels returns how many of the first columns hold the row labels of R or pandas, which have no name.
// Columns and Next include them.
func (t *Table) RowLabels() int {
	names, _ := t.rows.columns()
	return rowLabels(names)
}

// unnamed also matches what pandas and readr call a nameless column that they have read and saved again.
var unnamed = regexp.MustCompile(`^(|Unnamed: 0(\.\d+)*|\.\.\.1)$`)

func rowLabels(names []string) int {
	return max(0, slices.IndexFunc(names, func(name string) bool { return !unnamed.MatchString(name) }))
}

// Target returns the name of the column that the format marks as the target, or "". Only LIBSVM text marks one.
func (t *Table) Target() string {
	if _, ok := t.rows.(*libsvmTable); ok {
		return libsvmLabel
	}
	return ""
}

// Expect gives a LIBSVM table the columns of another, such as the one that a model was fitted on, since a file does
// not mention a column that is all zeros. Call it before Columns and Next. It does nothing in other formats.
func (t *Table) Expect(columns []string) error {
	if svm, ok := t.rows.(*libsvmTable); ok {
		return named(t.path, svm.expect(columns))
	}
	return nil
}

// Next returns a cell for each column, or io.EOF after the last row. The next call reuses the slice.
func (t *Table) Next() ([]Cell, error) {
	cells, err := t.rows.next()
	if err != io.EOF {
		err = named(t.path, err)
	}
	return cells, err
}

// Line returns the line on which the last row began, its row in a sheet, or else its number, counted from 1.
func (t *Table) Line() int { return t.rows.position() }

// Notes returns sentences for the user on what was skipped or assumed. They are complete once Next has returned io.EOF.
func (t *Table) Notes() []string { return t.notes.Sentences() }

// Close closes the file that OpenTable opened.
func (t *Table) Close() error {
	if t.file == nil {
		return nil
	}
	return t.file.Close()
}

// matrixRows is a matrix seen as a table.
type matrixRows struct {
	matrix mat.Matrix
	row    int
	cells  []Cell
}

func (m *matrixRows) columns() ([]string, int) {
	_, cols := m.matrix.Dims()
	return nil, cols
}

func (m *matrixRows) position() int { return m.row }

func (m *matrixRows) next() ([]Cell, error) {
	rows, cols := m.matrix.Dims()
	if m.row == rows {
		return nil, io.EOF
	}
	m.cells = zeros(m.cells, cols)
	if csr, ok := m.matrix.(*sparse.CSR); ok {
		rowStart, column, value := csr.Raw()
		for e := rowStart[m.row]; e < rowStart[m.row+1]; e++ {
			m.cells[column[e]] = numberCell(value[e])
		}
	} else {
		for j := range cols {
			m.cells[j] = numberCell(m.matrix.At(m.row, j))
		}
	}
	m.row++
	return m.cells, nil
}

// zeros returns width cells that hold the number 0, in the memory of cells if they fit.
func zeros(cells []Cell, width int) []Cell {
	cells = slices.Grow(cells[:0], width)[:width]
	clear(cells)
	return cells
}

func numberCell(v float64) Cell {
	if math.IsNaN(v) {
		return Cell{Kind: Empty}
	}
	return Cell{Value: v}
}
