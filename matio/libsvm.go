package matio

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
)

// libsvmLabel names the column of the number that starts each line.
const libsvmLabel = "label"

var (
	libsvmPair   = regexp.MustCompile(`^(\d+|qid):[^:,;]+$`)
	libsvmLabels = regexp.MustCompile(`^\d+(,\d+)+$`)
	timeOfDay    = regexp.MustCompile(`^([01]?\d|2[0-3]):[0-5]\d$`)
)

func libsvmWords(line string) []string {
	line, _, _ = strings.Cut(line, "#")
	return strings.Fields(line)
}

// isLIBSVM reports whether most lines at the start of a text are a label and index:value pairs.
// A few bad lines do not hide the format, so that they get its error messages.
func isLIBSVM(start string, whole bool) bool {
	if !whole {
		start = start[:max(0, strings.LastIndexAny(start, " \t\r\n"))]
	}
	var rows [][]string // the pairs of each line that has some
	labelled, others := false, 0
	for line := range strings.FieldsFuncSeq(start, func(r rune) bool { return r == '\n' || r == '\r' }) {
		words := libsvmWords(line)
		if len(words) > 0 {
			if _, ok := cells.ParsePlain(words[0]); ok || len(words) > 1 && libsvmLabels.MatchString(words[0]) {
				words, labelled = words[1:], true
			}
		}
		switch {
		case len(words) == 0:
		case !slices.ContainsFunc(words, func(word string) bool { return !libsvmPair.MatchString(word) }):
			rows = append(rows, words)
		case len(rows) == 0:
			return false
		default:
			others++
		}
		if len(rows)+others == sampleLines {
			break
		}
	}
	several := slices.ContainsFunc(rows, func(pairs []string) bool { return len(pairs) > 1 })
	return len(rows) > others && (labelled || several) && !areTimes(rows)
}

// areTimes tells columns of times, such as 9:30, from pairs: they fill every row, and their hours vary or are padded.
func areTimes(rows [][]string) bool {
	varied := false
	for _, row := range rows {
		if len(row) != len(rows[0]) {
			return false
		}
		for j, word := range row {
			if !timeOfDay.MatchString(word) {
				return false
			}
			hour, minute, _ := strings.Cut(word, ":")
			varied = varied || !strings.HasPrefix(rows[0][j], hour+":") || len(hour) == 2 && hour[0] == '0' || minute[0] == '0'
		}
	}
	return varied
}

// libsvmTable holds its file whole, in sparse form, since any line may raise the number of columns.
type libsvmTable struct {
	rows []libsvmRow
	// entries has an index and a value for each pair.
	entries store.Pile
	// The columns are the indices from base to last, and the label.
	base, last int
	names      []string
	notes      *note.List

	row   int
	cells []cells.Cell
}

type libsvmRow struct {
	label       cells.Cell
	line, pairs int
}

func newLIBSVMTable(in *input) (*libsvmTable, error) {
	// The row's 48 bytes are doubled for the growth of its slice.
	const bytesPerRow, bytesPerColumn = 96, 64
	t := &libsvmTable{base: 1, notes: in.notes}
	text := lines.NewReader(in.stream)
	var indices []int
	queries := false
	for {
		line, err := text.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, err
		}
		words := libsvmWords(line)
		if len(words) == 0 {
			continue
		}
		row := libsvmRow{line: text.Number()}
		if row.label, words, err = cutLIBSVMLabel(words); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.line, err)
		}
		if len(words) > 0 && strings.HasPrefix(words[0], "qid:") {
			words, queries = words[1:], true
		}
		if indices, err = t.addPairs(words, indices[:0]); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.line, err)
		}
		row.pairs = len(words)
		t.rows = append(t.rows, row)
		if err := in.limits().Allow(float64(8*t.entries.Len() + bytesPerRow*len(t.rows) + bytesPerColumn*t.last)); err != nil {
			return nil, err
		}
	}
	t.nameColumns()
	t.notes.Addf("read as LIBSVM text: each index is a column, and the last column is %q", libsvmLabel)
	if queries {
		t.notes.Addf("left out the qid of each line")
	}
	return t, nil
}

func cutLIBSVMLabel(words []string) (label cells.Cell, pairs []string, err error) {
	if strings.Contains(words[0], ":") {
		return cells.Cell{Kind: cells.Empty}, words, nil
	}
	if v, ok := cells.ParsePlain(words[0]); ok {
		return cells.OfNumber(v), words[1:], nil
	}
	return label, nil, fmt.Errorf("the label %.40q is not one number, as LIBSVM text needs here", words[0])
}

// addPairs stores the pairs of one line. It uses indices as scratch, and returns it.
func (t *libsvmTable) addPairs(words []string, indices []int) ([]int, error) {
	for _, word := range words {
		before, after, _ := strings.Cut(word, ":")
		index, err := strconv.Atoi(before)
		v, ok := cells.ParsePlain(after)
		if err != nil || index < 0 || !ok {
			return nil, fmt.Errorf("%.40q is not an index:value pair of LIBSVM text (to read plain cells, give --delimiter space)", word)
		}
		if index > store.FreeDimension {
			return nil, fmt.Errorf("the index %d is above the limit of %d", index, store.FreeDimension)
		}
		t.base, t.last = min(t.base, index), max(t.last, index)
		t.entries.Add(float64(index))
		t.entries.Add(v)
		indices = append(indices, index)
	}
	slices.Sort(indices)
	for k := 1; k < len(indices); k++ {
		if indices[k] == indices[k-1] {
			return nil, fmt.Errorf("the index %d is given twice", indices[k])
		}
	}
	return indices, nil
}

func (t *libsvmTable) nameColumns() {
	t.names = nil
	for index := t.base; index <= t.last; index++ {
		t.names = append(t.names, strconv.Itoa(index))
	}
	t.names = append(t.names, libsvmLabel)
}

// expect widens the table to the indices among columns.
func (t *libsvmTable) expect(columns []string) error {
	base, last := 1, -1
	for _, name := range columns {
		if index, err := strconv.Atoi(name); err == nil && 0 <= index && index <= store.FreeDimension {
			base, last = min(base, index), max(last, index)
		}
	}
	switch {
	case last < 0:
		return nil
	case t.base < base:
		return errors.New("its indices count from 0, but the expected columns count from 1: write it with indices from 1")
	case t.last > last:
		t.notes.Addf("its indices go up to %d, and the expected columns only to %d", t.last, last)
	}
	t.base, t.last = base, max(t.last, last)
	t.nameColumns()
	return nil
}

func (t *libsvmTable) columns() ([]string, int) { return t.names, len(t.names) }

func (t *libsvmTable) position() int {
	if t.row == 0 {
		return 0
	}
	return t.rows[t.row-1].line
}

func (t *libsvmTable) next() ([]cells.Cell, error) {
	if t.row == len(t.rows) {
		return nil, io.EOF
	}
	row := t.rows[t.row]
	t.row++
	t.cells = cells.Zeros(t.cells, len(t.names))
	for range row.pairs {
		index := int(t.entries.Take())
		t.cells[index-t.base] = cells.OfNumber(t.entries.Take())
	}
	t.cells[len(t.cells)-1] = row.label
	return t.cells, nil
}
