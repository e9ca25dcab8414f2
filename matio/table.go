package matio

import (
	"io"
	"math"
	"os"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// Kind says what a cell holds.
type Kind int

// The kinds of cell.
const (
	Number Kind = iota // a number, which may be infinite
	Text               // anything else
	Empty              // nothing, or a marker such as NA or NaN
)

// Cell is one entry of a table.
type Cell struct {
	Kind  Kind
	Value float64 // set for a Number
	Text  string  // as written in a delimited file, without quotes or outer blanks
}

// Table is a stream of rows. Delimited text is read in bounded memory; other formats are held whole.
type Table struct {
	text   *textTable
	matrix mat.Matrix
	row    int
	cells  []Cell
	path   string
	file   *os.File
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
	t := &Table{}
	if in.format == delimited {
		t.text, err = newTextTable(in)
	} else {
		t.matrix, err = in.matrix()
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// HasHeader reports whether the file names its columns.
func (t *Table) HasHeader() bool { return t.text != nil && t.text.names != nil }

// Columns returns the name of each column. Without a header they are "1", "2" and so on.
func (t *Table) Columns() []string {
	var width int
	switch {
	case t.HasHeader():
		return append([]string(nil), t.text.names...)
	case t.text != nil:
		width = t.text.width
	default:
		_, width = t.matrix.Dims()
	}
	names := make([]string, width)
	for j := range names {
		names[j] = strconv.Itoa(j + 1)
	}
	return names
}

// Next returns a cell for each column, or io.EOF after the last row. The next call reuses the slice.
func (t *Table) Next() ([]Cell, error) {
	if t.text != nil {
		cells, err := t.text.next()
		if err != io.EOF {
			err = named(t.path, err)
		}
		return cells, err
	}
	rows, cols := t.matrix.Dims()
	if t.row == rows {
		return nil, io.EOF
	}
	t.cells = t.cells[:0]
	for j := range cols {
		cell := Cell{Value: t.matrix.At(t.row, j)}
		if math.IsNaN(cell.Value) {
			cell = Cell{Kind: Empty}
		}
		t.cells = append(t.cells, cell)
	}
	t.row++
	return t.cells, nil
}

// Line returns the line on which the last row began, or its number in other formats, counted from 1.
func (t *Table) Line() int {
	if t.text != nil {
		return t.text.line
	}
	return t.row
}

// Close closes the file that OpenTable opened.
func (t *Table) Close() error {
	if t.file == nil {
		return nil
	}
	return t.file.Close()
}
