// Package header tells titles, the header and data apart among the first rows of a table.
package header

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/record"
)

// Choice is what the user says of the header.
type Choice int

// The choices, with the values of matio.Header.
const (
	Auto Choice = iota
	Yes
	No
)

// Row is one of the first rows of a table, cut into cells.
type Row struct {
	Line  int
	Text  string
	Cells []string
}

// Sample is the start of a table.
type Sample struct {
	Rows []Row
	// Comment is the last one above the rows, if its line is not 0.
	Comment   record.Record
	Delimiter byte
	// Numeric says for each column whether it holds mostly numbers.
	Numeric []bool
	Choice  Choice
	Notes   *note.List
}

// Header is what Find found.
type Header struct {
	Names []string // nil if there are none
	Line  int      // of the names
	// Preamble is how many of the rows come before the data.
	Preamble int
}

var (
	likeNumber  = regexp.MustCompile(`^[+\-$€£(<>~]?[.,]?\d|^#[A-Z/0]+[!?]$|\s-?\d+[.,]\d+$`)
	wholeNumber = regexp.MustCompile(`^\d+$`)
	nameInR     = regexp.MustCompile(`^[\pL.][\pL\d._]*$`)
)

// rowCensus counts the cells of a row that are not empty, that look like numbers, and that are text where data has none.
type rowCensus struct{ filled, numbers, misplaced int }

func (s *Sample) census(i int) (c rowCensus) {
	row := s.Rows[i].Cells
	for j, cell := range row {
		kind := cells.KindOf(cell)
		if cell != "" {
			c.filled++
		}
		if kind == cells.Number || likeNumber.MatchString(cell) {
			c.numbers++
		}
		if kind == cells.Text && (len(row) != len(s.Numeric) || s.Numeric[j]) {
			c.misplaced++
		}
	}
	return c
}

// Find returns the header, and notes each line above the data that it passed over.
func (s *Sample) Find() (Header, error) {
	h, err := s.amongRows()
	if err != nil {
		return h, err
	}
	if names := s.namesInComment(); names != nil && s.commentOutranks(h) {
		if h.Names != nil {
			h.Preamble--
		}
		h.Names, h.Line = names, s.Comment.Line
	} else if h.Names == nil && s.Comment.Line > 0 && s.Choice == Auto && !s.commentIsLikeRow() {
		s.Notes.Addf("skipped line %d, %.60q, as a comment: the columns have no names", s.Comment.Line, s.Comment.Text)
	}
	if h.Names == nil && s.quotesFirstColumn(h.Preamble) {
		s.Notes.Addf("only the first column is in quotes, as R writes row labels, but with no header it is read as data")
	}
	titles := slices.DeleteFunc(slices.Clone(s.Rows[:h.Preamble]), func(row Row) bool { return row.Line == h.Line })
	if len(titles) > 0 {
		first := strings.TrimRight(strings.Join(titles[0].Cells, string(s.Delimiter)), string(s.Delimiter))
		if len(titles) == 1 {
			s.Notes.Addf("skipped %s %d, %.60q, as a title", s.Notes.Unit, titles[0].Line, first)
		} else {
			s.Notes.Addf("skipped %d %ss as titles, from %s %[4]d, %.60q", len(titles), s.Notes.Unit, s.Notes.Unit, titles[0].Line, first)
		}
	}
	return h, nil
}

// amongRows walks down the rows until one is data.
func (s *Sample) amongRows() (h Header, err error) {
	width := len(s.Numeric)
	// Where blanks separate cells, or nothing does, a title can have the shape of a header.
	loose := s.Delimiter == ' ' || width == 1
	for i, r := range s.Rows {
		row, c := r.Cells, s.census(i)
		full := len(row) == width
		here := Header{row, r.Line, i + 1}
		h.Preamble = i
		if short, err := s.isShortHeader(i); err != nil || short {
			here.Names = append([]string{""}, row...)
			return here, err
		}
		switch {
		case full && h.Names == nil && s.isPaddedTitle(i):
		case !full && c.misplaced > 0 && (2*c.numbers < c.filled || s.headerFollows(i)) && (h.Names == nil || loose):
			h = Header{}
		case !full || s.Choice == No:
			return h, nil
		case s.Choice == Yes, h.Names == nil && s.namesBesideLabels(i):
			return here, nil
		case c.misplaced > 0 && 2*c.numbers >= c.filled && h.Names == nil:
			return h, s.doubt(i)
		case c.misplaced > 0 && c.numbers < c.filled && (h.Names == nil || c.numbers == 0):
			if h = here; !loose {
				return h, nil
			}
		case h.Names == nil && s.mayBeCrossTable(i):
			return h, s.doubt(i)
		case s.allText() && c.numbers == 0 && cells.KindOf(row[0]) == cells.Text:
			if s.recurs(i) {
				return h, s.doubt(i)
			}
			return here, nil
		case h.Names == nil && len(row) > 1 && countsFrom(0, row) && i+1 < len(s.Rows) &&
			!slices.ContainsFunc(s.Rows[i+1].Cells, func(cell string) bool { return !hasMark(cell) }):
			return h, s.doubt(i) // pandas numbers unnamed columns
		default:
			return h, nil
		}
	}
	h.Preamble = len(s.Rows)
	return h, nil
}

func (s *Sample) doubt(i int) error {
	row := s.Rows[i].Cells
	return fmt.Errorf("%s %d, column %d: %.40q may be a header or a row of data; correct it, or give --header yes or --header no", s.Notes.Unit,
		s.Rows[i].Line, 1+max(0, slices.IndexFunc(row, func(cell string) bool { return cells.KindOf(cell) == cells.Text })), strings.Join(row, string(s.Delimiter)))
}

func (s *Sample) allText() bool { return !slices.Contains(s.Numeric, true) }

// isPaddedTitle reports whether row i is a title that a spreadsheet filled up with empty cells.
func (s *Sample) isPaddedTitle(i int) bool {
	c, width := s.census(i), len(s.Numeric)
	if width == 1 || c.filled == width {
		return false
	}
	alone := c.filled == 1 && c.numbers == 0 && cells.KindOf(s.Rows[i].Cells[0]) == cells.Text
	if alone && c.misplaced > 0 {
		return true
	}
	// Under a text column, such a row may also be data with missing cells.
	return (s.Choice != No && s.headerFollows(i)) || alone && width > 2
}

// headerFollows reports whether row i is the start of sparse rows that lead to a fuller row of names.
func (s *Sample) headerFollows(i int) bool {
	const mostTitles = 20
	width := len(s.Numeric)
	for k := i; k < min(len(s.Rows), i+mostTitles); k++ {
		c, row := s.census(k), s.Rows[k].Cells
		named := c.filled == width || c.filled == width-1 && row[0] == ""
		if len(row) == width && named {
			return k > i && c.numbers == 0 && (c.misplaced > 0 || s.allText() && s.census(i).filled == 1)
		}
		if !slices.ContainsFunc(row, func(cell string) bool { return cells.KindOf(cell) == cells.Text }) {
			return false
		}
	}
	return false
}

// namesBesideLabels reports whether row i is a header that shows itself only by its gap above the row labels:
// its names are above text, or are numbers, such as years or those that pandas gives to unnamed columns.
func (s *Sample) namesBesideLabels(i int) bool {
	row := s.Rows[i]
	if !s.hasGapAboveLabels(i) {
		return false
	}
	labels := s.firstColumn(i + 1)
	switch {
	case countsFrom(0, row.Cells[1:]) && (labels[0] == "0" || len(row.Cells) > 2 || cells.KindOf(labels[0]) == cells.Text):
		return true
	case s.census(i).numbers == 0:
		return !slices.ContainsFunc(row.Cells[1:], isNotText) && !s.recurs(i)
	}
	quoted := strings.HasSuffix(row.Text, `"`) && !strings.HasSuffix(s.Rows[i+1].Text, `"`)
	return quoted || len(labels) > 1 && (countsFrom(0, labels) || countsFrom(1, labels))
}

// hasGapAboveLabels reports whether just the first cell of row i is empty, and none below it.
func (s *Sample) hasGapAboveLabels(i int) bool {
	row := s.Rows[i].Cells
	return len(row) > 1 && row[0] == "" && !slices.Contains(row[1:], "") && i+1 < len(s.Rows) && !slices.Contains(s.firstColumn(i+1), "")
}

// mayBeCrossTable reports whether row i may be the header of a table with numbers as names and words as row labels,
// or as well a row whose first cell is missing.
func (s *Sample) mayBeCrossTable(i int) bool {
	return s.hasGapAboveLabels(i) && !s.Numeric[0] && distinct(s.firstColumn(i+1)) && distinct(s.Rows[i].Cells)
}

// isShortHeader reports whether row i names every column but the first, as R's write.table does above row labels.
func (s *Sample) isShortHeader(i int) (bool, error) {
	row, c := s.Rows[i], s.census(i)
	if s.Choice == No || len(row.Cells) != len(s.Numeric)-1 || i+1 == len(s.Rows) {
		return false, nil
	}
	below, labels := s.Rows[i+1], s.firstColumn(i+1)
	quoted := strings.HasPrefix(row.Text, `"`) && strings.HasPrefix(below.Text, `"`)
	if len(below.Cells) != len(s.Numeric) || s.census(i+1).misplaced > 0 || !distinct(labels) || slices.Contains(labels, "") ||
		!quoted && (c.filled < len(row.Cells) || 2*c.numbers >= c.filled) {
		return false, nil
	}
	whole := !slices.ContainsFunc(labels, func(label string) bool { return !wholeNumber.MatchString(label) })
	text := !slices.ContainsFunc(labels, isNotText)
	plainNames := !slices.ContainsFunc(row.Cells, func(cell string) bool { return !nameInR.MatchString(cell) })
	// A title is unlikely to hold just the right number of commas or tabs.
	delimited := s.Delimiter != ' ' && len(row.Cells) > 1
	switch {
	case len(record.Split(nil, record.WithoutDates(below.Text), s.Delimiter)) == len(row.Cells):
		return false, fmt.Errorf("line %d: a date in %.60q holds the delimiter %q; put the dates in quotes", below.Line, below.Text, s.Delimiter)
	case s.allText() && s.census(i+1).numbers == 0 && !delimited && !quoted:
		return false, nil // the row below may be the header
	case quoted:
		return whole || text || !strings.HasSuffix(below.Text, `"`) || len(row.Cells) > 1, nil
	case delimited:
		return whole || text, nil
	case !plainNames || below.Line != row.Line+1:
		return false, nil
	case text || len(labels) > 2 && countsFrom(1, labels):
		return true, nil
	case !whole || !slices.ContainsFunc(s.Rows[i+1:], func(r Row) bool { return slices.ContainsFunc(r.Cells, hasMark) }):
		return false, nil
	case s.Choice == Yes:
		return true, nil
	}
	return false, fmt.Errorf("line %d: %.40q may be a title, or name the columns after a column of row labels; give --header no for a title, or --header yes",
		row.Line, row.Text)
}

// namesInComment returns the names in a comment as numpy.savetxt writes it, or in a header whose first name is a mark such as #.
func (s *Sample) namesInComment() []string {
	for _, text := range []string{strings.TrimLeft(s.Comment.Text, "#%/ "), s.Comment.Text} {
		names := record.Split(nil, text, s.Delimiter)
		for len(names) > len(s.Numeric) && names[len(names)-1] == "" {
			names = names[:len(names)-1]
		}
		if len(names) != len(s.Numeric) {
			continue
		}
		// After a name that is just the mark, the others may be numbers, such as years.
		marked := (names[0] == "#" || names[0] == "%") && s.Delimiter != ' ' && len(names) > 1 && !slices.Contains(names, "")
		if marked || !slices.ContainsFunc(names, isNotText) {
			return names
		}
	}
	return nil
}

// commentIsLikeRow reports whether the reader of rows will take the comment for one, or note that it has not.
func (s *Sample) commentIsLikeRow() bool {
	return record.IsLikeRow(record.Split(nil, s.Comment.Text, s.Delimiter), len(s.Numeric), s.Delimiter)
}

// commentOutranks reports whether a comment that holds names is the header, given what was found among the rows.
func (s *Sample) commentOutranks(h Header) bool {
	switch {
	case s.Choice == No:
		return false
	case h.Names == nil:
		return true
	}
	// The row may have been taken only for being first. A comment that is cut like the table is no prose.
	return h.Preamble == 1 && s.census(0).misplaced == 0 && h.Names[0] != "" && s.Delimiter != ' ' && len(s.Numeric) > 1 &&
		!strings.Contains(s.Comment.Text, string(s.Delimiter)+" ")
}

// quotesFirstColumn reports whether the rows from i on start with a number in quotes, and end with one without.
func (s *Sample) quotesFirstColumn(i int) bool {
	return i < len(s.Rows) && s.Numeric[0] && !slices.ContainsFunc(s.Rows[i:], func(row Row) bool {
		return !strings.HasPrefix(row.Text, `"`) || strings.Count(row.Text, `"`) != 2 || len(row.Cells) < 2 || !wholeNumber.MatchString(row.Cells[0])
	})
}

// recurs reports whether a cell of row i comes again in its column, as a level would and a name would not.
func (s *Sample) recurs(i int) bool {
	row := s.Rows[i].Cells
	for _, other := range s.Rows[i+1:] {
		if len(other.Cells) != len(row) || slices.Equal(other.Cells, row) && len(row) > 1 {
			continue // joined files repeat their header
		}
		for j, cell := range row {
			if cell != "" && cell == other.Cells[j] {
				return true
			}
		}
	}
	return false
}

// firstColumn returns the first cell of each row from i on.
func (s *Sample) firstColumn(i int) (column []string) {
	for _, row := range s.Rows[i:] {
		if len(row.Cells) > 0 {
			column = append(column, row.Cells[0])
		}
	}
	return column
}

// NumericColumns says for each column whether it holds mostly numbers in the rows of that width.
func NumericColumns(rows []Row, width int) []bool {
	numeric := make([]bool, width)
	for j := range numeric {
		var count [3]int
		for _, row := range rows {
			if len(row.Cells) == width {
				count[cells.KindOf(row.Cells[j])]++
			}
		}
		numeric[j] = count[cells.Number] > 0 && count[cells.Number] >= count[cells.Text]
	}
	return numeric
}

func hasMark(cell string) bool { return strings.ContainsAny(cell, ".,") }

func isNotText(cell string) bool { return cells.KindOf(cell) != cells.Text }

func distinct(column []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(column)))) == len(column)
}

func countsFrom(first int, cells []string) bool {
	for j, cell := range cells {
		if cell != strconv.Itoa(first+j) {
			return false
		}
	}
	return true
}

// LooksLikeNumber also accepts a number that is damaged or has a unit, and the error of a spreadsheet.
func LooksLikeNumber(cell string) bool { return likeNumber.MatchString(cell) }
