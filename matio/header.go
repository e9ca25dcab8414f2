package matio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
)

var (
	likeNumber  = regexp.MustCompile(`^[+\-$€£(<>~]?[.,]?\d|^#[A-Z/0]+[!?]$|\s-?\d+[.,]\d+$`)
	wholeNumber = regexp.MustCompile(`^\d+$`)
	nameInR     = regexp.MustCompile(`^[\pL.][\pL\d._]*$`)
)

// sampleRow is one of the first rows of a table, cut into cells.
type sampleRow struct {
	record
	cells []string
}

// headerSearch tells titles, the header and data apart among the first rows of a table.
type headerSearch struct {
	rows []sampleRow
	// comment is the last one above the rows, if its line is not 0.
	comment   record
	delimiter byte
	// numeric says for each column whether it holds mostly numbers.
	numeric []bool
	choice  Header
	notes   *note.List
}

// header is what a headerSearch found.
type header struct {
	names []string // nil if there are none
	line  int      // of the names
	// preamble is how many of the rows come before the data.
	preamble int
}

// rowCensus counts the cells of a row that are not empty, that look like numbers, and that are text where data has none.
type rowCensus struct{ filled, numbers, misplaced int }

func (s *headerSearch) census(i int) (c rowCensus) {
	row := s.rows[i].cells
	for j, cell := range row {
		kind := cells.KindOf(cell)
		if cell != "" {
			c.filled++
		}
		if kind == cells.Number || likeNumber.MatchString(cell) {
			c.numbers++
		}
		if kind == cells.Text && (len(row) != len(s.numeric) || s.numeric[j]) {
			c.misplaced++
		}
	}
	return c
}

// find returns the header, and notes each line above the data that it passed over.
func (s *headerSearch) find() (header, error) {
	h, err := s.amongRows()
	if err != nil {
		return h, err
	}
	if names := s.namesInComment(); names != nil && s.commentOutranks(h) {
		if h.names != nil {
			h.preamble--
		}
		h.names, h.line = names, s.comment.line
	} else if h.names == nil && s.comment.line > 0 && s.choice == HeaderAuto && !s.commentIsLikeRow() {
		s.notes.Addf("skipped line %d, %.60q, as a comment: the columns have no names", s.comment.line, s.comment.text)
	}
	if h.names == nil && s.quotesFirstColumn(h.preamble) {
		s.notes.Addf("only the first column is in quotes, as R writes row labels, but with no header it is read as data")
	}
	titles := slices.DeleteFunc(slices.Clone(s.rows[:h.preamble]), func(row sampleRow) bool { return row.line == h.line })
	if len(titles) > 0 {
		first := strings.TrimRight(strings.Join(titles[0].cells, string(s.delimiter)), string(s.delimiter))
		if len(titles) == 1 {
			s.notes.Addf("skipped %s %d, %.60q, as a title", s.notes.Unit, titles[0].line, first)
		} else {
			s.notes.Addf("skipped %d %ss as titles, from %s %[4]d, %.60q", len(titles), s.notes.Unit, s.notes.Unit, titles[0].line, first)
		}
	}
	return h, nil
}

// amongRows walks down the rows until one is data.
func (s *headerSearch) amongRows() (h header, err error) {
	width := len(s.numeric)
	// Where blanks separate cells, or nothing does, a title can have the shape of a header.
	loose := s.delimiter == ' ' || width == 1
	for i, r := range s.rows {
		row, c := r.cells, s.census(i)
		full := len(row) == width
		here := header{row, r.line, i + 1}
		h.preamble = i
		if short, err := s.isShortHeader(i); err != nil || short {
			here.names = append([]string{""}, row...)
			return here, err
		}
		switch {
		case full && h.names == nil && s.isPaddedTitle(i):
		case !full && c.misplaced > 0 && (2*c.numbers < c.filled || s.headerFollows(i)) && (h.names == nil || loose):
			h = header{}
		case !full || s.choice == HeaderNo:
			return h, nil
		case s.choice == HeaderYes, h.names == nil && s.namesBesideLabels(i):
			return here, nil
		case c.misplaced > 0 && 2*c.numbers >= c.filled && h.names == nil:
			return h, s.doubt(i)
		case c.misplaced > 0 && c.numbers < c.filled && (h.names == nil || c.numbers == 0):
			if h = here; !loose {
				return h, nil
			}
		case h.names == nil && s.mayBeCrossTable(i):
			return h, s.doubt(i)
		case s.allText() && c.numbers == 0 && cells.KindOf(row[0]) == cells.Text:
			if s.recurs(i) {
				return h, s.doubt(i)
			}
			return here, nil
		case h.names == nil && len(row) > 1 && countsFrom(0, row) && i+1 < len(s.rows) &&
			!slices.ContainsFunc(s.rows[i+1].cells, func(cell string) bool { return !hasMark(cell) }):
			return h, s.doubt(i) // pandas numbers unnamed columns
		default:
			return h, nil
		}
	}
	h.preamble = len(s.rows)
	return h, nil
}

func (s *headerSearch) doubt(i int) error {
	row := s.rows[i].cells
	return fmt.Errorf("%s %d, column %d: %.40q may be a header or a row of data; correct it, or give --header yes or --header no", s.notes.Unit,
		s.rows[i].line, 1+max(0, slices.IndexFunc(row, func(cell string) bool { return cells.KindOf(cell) == cells.Text })), strings.Join(row, string(s.delimiter)))
}

func (s *headerSearch) allText() bool { return !slices.Contains(s.numeric, true) }

// isPaddedTitle reports whether row i is a title that a spreadsheet filled up with empty cells.
func (s *headerSearch) isPaddedTitle(i int) bool {
	c, width := s.census(i), len(s.numeric)
	if width == 1 || c.filled == width {
		return false
	}
	alone := c.filled == 1 && c.numbers == 0 && cells.KindOf(s.rows[i].cells[0]) == cells.Text
	if alone && c.misplaced > 0 {
		return true
	}
	// Under a text column, such a row may also be data with missing cells.
	return (s.choice != HeaderNo && s.headerFollows(i)) || alone && width > 2
}

// headerFollows reports whether row i is the start of sparse rows that lead to a fuller row of names.
func (s *headerSearch) headerFollows(i int) bool {
	const mostTitles = 20
	width := len(s.numeric)
	for k := i; k < min(len(s.rows), i+mostTitles); k++ {
		c, row := s.census(k), s.rows[k].cells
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
func (s *headerSearch) namesBesideLabels(i int) bool {
	row := s.rows[i]
	if !s.hasGapAboveLabels(i) {
		return false
	}
	labels := s.firstColumn(i + 1)
	switch {
	case countsFrom(0, row.cells[1:]) && (labels[0] == "0" || len(row.cells) > 2 || cells.KindOf(labels[0]) == cells.Text):
		return true
	case s.census(i).numbers == 0:
		return !slices.ContainsFunc(row.cells[1:], isNotText) && !s.recurs(i)
	}
	quoted := strings.HasSuffix(row.text, `"`) && !strings.HasSuffix(s.rows[i+1].text, `"`)
	return quoted || len(labels) > 1 && (countsFrom(0, labels) || countsFrom(1, labels))
}

// hasGapAboveLabels reports whether just the first cell of row i is empty, and none below it.
func (s *headerSearch) hasGapAboveLabels(i int) bool {
	row := s.rows[i].cells
	return len(row) > 1 && row[0] == "" && !slices.Contains(row[1:], "") && i+1 < len(s.rows) && !slices.Contains(s.firstColumn(i+1), "")
}

// mayBeCrossTable reports whether row i may be the header of a table with numbers as names and words as row labels,
// or as well a row whose first cell is missing.
func (s *headerSearch) mayBeCrossTable(i int) bool {
	return s.hasGapAboveLabels(i) && !s.numeric[0] && distinct(s.firstColumn(i+1)) && distinct(s.rows[i].cells)
}

// isShortHeader reports whether row i names every column but the first, as R's write.table does above row labels.
func (s *headerSearch) isShortHeader(i int) (bool, error) {
	row, c := s.rows[i], s.census(i)
	if s.choice == HeaderNo || len(row.cells) != len(s.numeric)-1 || i+1 == len(s.rows) {
		return false, nil
	}
	below, labels := s.rows[i+1], s.firstColumn(i+1)
	quoted := strings.HasPrefix(row.text, `"`) && strings.HasPrefix(below.text, `"`)
	if len(below.cells) != len(s.numeric) || s.census(i+1).misplaced > 0 || !distinct(labels) || slices.Contains(labels, "") ||
		!quoted && (c.filled < len(row.cells) || 2*c.numbers >= c.filled) {
		return false, nil
	}
	whole := !slices.ContainsFunc(labels, func(label string) bool { return !wholeNumber.MatchString(label) })
	text := !slices.ContainsFunc(labels, isNotText)
	plainNames := !slices.ContainsFunc(row.cells, func(cell string) bool { return !nameInR.MatchString(cell) })
	// A title is unlikely to hold just the right number of commas or tabs.
	delimited := s.delimiter != ' ' && len(row.cells) > 1
	switch {
	case len(splitFields(nil, withoutDates(below.text), s.delimiter)) == len(row.cells):
		return false, fmt.Errorf("line %d: a date in %.60q holds the delimiter %q; put the dates in quotes", below.line, below.text, s.delimiter)
	case s.allText() && s.census(i+1).numbers == 0 && !delimited && !quoted:
		return false, nil // the row below may be the header
	case quoted:
		return whole || text || !strings.HasSuffix(below.text, `"`) || len(row.cells) > 1, nil
	case delimited:
		return whole || text, nil
	case !plainNames || below.line != row.line+1:
		return false, nil
	case text || len(labels) > 2 && countsFrom(1, labels):
		return true, nil
	case !whole || !slices.ContainsFunc(s.rows[i+1:], func(r sampleRow) bool { return slices.ContainsFunc(r.cells, hasMark) }):
		return false, nil
	case s.choice == HeaderYes:
		return true, nil
	}
	return false, fmt.Errorf("line %d: %.40q may be a title, or name the columns after a column of row labels; give --header no for a title, or --header yes",
		row.line, row.text)
}

// namesInComment returns the names in a comment as numpy.savetxt writes it, or in a header whose first name is a mark such as #.
func (s *headerSearch) namesInComment() []string {
	for _, text := range []string{strings.TrimLeft(s.comment.text, "#%/ "), s.comment.text} {
		names := splitFields(nil, text, s.delimiter)
		for len(names) > len(s.numeric) && names[len(names)-1] == "" {
			names = names[:len(names)-1]
		}
		if len(names) != len(s.numeric) {
			continue
		}
		// After a name that is just the mark, the others may be numbers, such as years.
		marked := (names[0] == "#" || names[0] == "%") && s.delimiter != ' ' && len(names) > 1 && !slices.Contains(names, "")
		if marked || !slices.ContainsFunc(names, isNotText) {
			return names
		}
	}
	return nil
}

// commentIsLikeRow reports whether the reader of rows will take the comment for one, or note that it has not.
func (s *headerSearch) commentIsLikeRow() bool {
	return isLikeRow(splitFields(nil, s.comment.text, s.delimiter), len(s.numeric), s.delimiter)
}

// commentOutranks reports whether a comment that holds names is the header, given what was found among the rows.
func (s *headerSearch) commentOutranks(h header) bool {
	switch {
	case s.choice == HeaderNo:
		return false
	case h.names == nil:
		return true
	}
	// The row may have been taken only for being first. A comment that is cut like the table is no prose.
	return h.preamble == 1 && s.census(0).misplaced == 0 && h.names[0] != "" && s.delimiter != ' ' && len(s.numeric) > 1 &&
		!strings.Contains(s.comment.text, string(s.delimiter)+" ")
}

// quotesFirstColumn reports whether the rows from i on start with a number in quotes, and end with one without.
func (s *headerSearch) quotesFirstColumn(i int) bool {
	return i < len(s.rows) && s.numeric[0] && !slices.ContainsFunc(s.rows[i:], func(row sampleRow) bool {
		return !strings.HasPrefix(row.text, `"`) || strings.Count(row.text, `"`) != 2 || len(row.cells) < 2 || !wholeNumber.MatchString(row.cells[0])
	})
}

// recurs reports whether a cell of row i comes again in its column, as a level would and a name would not.
func (s *headerSearch) recurs(i int) bool {
	row := s.rows[i].cells
	for _, other := range s.rows[i+1:] {
		if len(other.cells) != len(row) || slices.Equal(other.cells, row) && len(row) > 1 {
			continue // joined files repeat their header
		}
		for j, cell := range row {
			if cell != "" && cell == other.cells[j] {
				return true
			}
		}
	}
	return false
}

// firstColumn returns the first cell of each row from i on.
func (s *headerSearch) firstColumn(i int) (column []string) {
	for _, row := range s.rows[i:] {
		if len(row.cells) > 0 {
			column = append(column, row.cells[0])
		}
	}
	return column
}

func numericColumns(rows []sampleRow, width int) []bool {
	numeric := make([]bool, width)
	for j := range numeric {
		var count [3]int
		for _, row := range rows {
			if len(row.cells) == width {
				count[cells.KindOf(row.cells[j])]++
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
