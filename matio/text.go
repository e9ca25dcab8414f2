package matio

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
)

// textTable reads delimited text row by row.
type textTable struct {
	read    func() (record, error)
	pending []record // read ahead to detect the layout
	notes   *note.List

	delimiter  byte
	decimal    rune // 0 until a cell shows it
	width      int
	skip       int  // blank columns on the left
	labelled   bool // the first column is text, so a row may start with #
	blankIsRow bool // there is one column, so a blank line is an empty cell
	names      []string
	keepEmpty  bool

	started bool // the header or a row has been read
	// gap counts the rows of empty cells above the row in fields, which waits until they have been returned.
	gap     note.Tally
	waiting int // the line of that row, or 0
	line    int
	fields  []string
	cells   []cells.Cell
}

func (t *textTable) columns() ([]string, int) { return t.names, t.width }

func (t *textTable) position() int { return t.line }

func isBlank(fields []string) bool {
	return !slices.ContainsFunc(fields, func(s string) bool { return s != "" })
}

// advance reads the next row with content into fields, and counts the rows of empty cells before it in gap.
func (t *textTable) advance() (line int, err error) {
	for {
		var r record
		if len(t.pending) > 0 {
			r, t.pending = t.pending[0], t.pending[1:]
		} else if r, err = t.read(); err != nil {
			return 0, err
		}
		t.fields = splitFields(t.fields[:0], r.text, t.delimiter)
		switch {
		case isComment(r.text) && !t.isLabelledRow(t.fields):
			if isLikeRow(t.fields, t.skip+t.width, t.delimiter) {
				t.notes.Commented.Add(r.line, 1)
			}
		case !isBlank(t.fields), t.width == 1 && r.text == `""`:
			return r.line, nil
		case len(t.fields) > 1 || t.blankIsRow:
			t.gap.Add(r.line, 1)
		}
	}
}

// nextFields returns the next row, or nil for a row of empty cells.
func (t *textTable) nextFields() (fields []string, err error) {
	if t.waiting == 0 {
		t.waiting, err = t.advance()
		// Empty rows above or below a table are its margins, and blank lines there are not worth a word.
		if margin := err == io.EOF || !t.started; margin || !t.keepEmpty {
			if !margin || t.width > 1 {
				t.notes.EmptyRows.Add(t.gap.First, t.gap.Count)
			}
			t.gap = note.Tally{}
		}
		if t.started = true; err != nil {
			return nil, err
		}
	}
	if t.gap.Count > 0 {
		t.line, t.gap = t.gap.First, note.Tally{Count: t.gap.Count - 1, First: t.gap.First + 1}
		return nil, nil
	}
	t.line, t.waiting = t.waiting, 0
	end := t.skip + t.width
	if len(t.fields) < end || !isBlank(t.fields[end:]) || !isBlank(t.fields[:t.skip]) {
		return nil, t.wrongWidth()
	}
	return t.fields[t.skip:end], nil
}

func (t *textTable) wrongWidth() error {
	if t.notes.Unit == note.Row {
		return fmt.Errorf("row %d has a cell outside the table's columns %d to %d", t.line, t.skip+1, t.skip+t.width)
	}
	return fmt.Errorf("line %d, column %d: the row has %d cells where %d are expected (if %q does not separate them, give --delimiter)",
		t.line, min(len(t.fields), t.skip+t.width)+1, len(t.fields), t.width, t.delimiter)
}

// isLikeRow reports whether the cells of a comment could be data. Those of "# step 1" could not.
func isLikeRow(fields []string, width int, delimiter byte) bool {
	return width > 1 && len(fields) == width && (delimiter != ' ' || len(fields[0]) > 1) && slices.ContainsFunc(fields, cells.IsNumber)
}

// isLabelledRow tells a row whose label starts like a comment, such as #12, from a comment.
func (t *textTable) isLabelledRow(fields []string) bool {
	return t.labelled && len(fields) == t.width && slices.ContainsFunc(fields, cells.IsNumber) &&
		len(fields[0]) > 1 && fields[0][1] != ' '
}

func (t *textTable) next() ([]cells.Cell, error) {
	fields, err := t.nextFields()
	if err != nil {
		return nil, err
	}
	t.cells = t.cells[:0]
	for fields == nil && len(t.cells) < t.width {
		t.cells = append(t.cells, cells.Cell{Kind: cells.Empty})
	}
	for j, field := range fields {
		cell, err := t.parse(field)
		if err != nil {
			return nil, fmt.Errorf("%s %d, column %d: %w", t.notes.Unit, t.line, t.skip+j+1, err)
		}
		t.cells = append(t.cells, cell)
	}
	return t.cells, nil
}

func (t *textTable) parse(s string) (cells.Cell, error) {
	if t.decimal == 0 && strings.ContainsAny(s, ".,") && cells.KindOf(s) == cells.Number {
		if t.decimal = cells.MarkOf(s); t.decimal == 0 {
			if t.delimiter == ';' || strings.Contains(s, ",") {
				return cells.Cell{}, fmt.Errorf("the mark in %q may start decimals or group thousands; give --decimal", s)
			}
			t.decimal = '.'
		}
	}
	mark := cmp.Or(t.decimal, '.')
	cell := cells.Parse(s, mark)
	if cell.Kind == cells.Text && (t.delimiter != ',' || mark == ',') && cells.MarkOf(s) != 0 {
		return cells.Cell{}, fmt.Errorf("%.40q does not have the file's decimal mark %q (see --decimal)", s, mark)
	}
	return cell, nil
}
