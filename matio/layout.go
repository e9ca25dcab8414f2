package matio

import (
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
)

// The layout is detected from this many lines, or from fewer if they are long.
const sampleLines, sampleBytes, fewestSampleLines = 200, 1 << 18, 8

var delimiterHint = regexp.MustCompile(`^"?sep=([,;|\t ])"?\s*$`)

func newTextTable(in *input) (*textTable, error) {
	text := lines.NewReader(in.stream)
	return newRecordTable(func() (record, error) { return nextRecord(text) }, in.Options, in.notes)
}

// newRecordTable detects the layout of the records that read returns.
func newRecordTable(read func() (record, error), o Options, notes *note.List) (*textTable, error) {
	t := &textTable{read: read, delimiter: byte(o.Delimiter), decimal: o.Decimal, keepEmpty: o.KeepEmptyRows, notes: notes}
	sample, comment, err := t.readSample()
	if err != nil {
		return nil, err
	}
	if t.delimiter == 0 {
		if t.delimiter, err = detectDelimiter(sample, o.Decimal); err != nil {
			return nil, err
		}
	}
	var rows []sampleRow
	for _, r := range sample {
		if cells := splitFields(nil, r.text, t.delimiter); !isBlank(cells) {
			rows = append(rows, sampleRow{r, cells})
		}
	}
	if len(rows) == 0 {
		return nil, fault.ErrNoData
	}
	t.findColumns(rows)
	numeric := numericColumns(rows[len(rows)/2:], t.width)
	t.labelled = !numeric[0] && t.width > 1
	t.blankIsRow = t.width == 1 && !doubleSpaced(rows)
	search := headerSearch{rows: rows, comment: comment, delimiter: t.delimiter, numeric: numeric, choice: o.Header, notes: notes}
	h, err := search.find()
	if err != nil {
		return nil, err
	}
	t.names, t.started = h.names, h.names != nil
	above := h.line
	if h.preamble > 0 {
		above = max(above, rows[h.preamble-1].line)
	}
	t.pending = slices.DeleteFunc(t.pending, func(r record) bool { return r.line <= above })
	if t.decimal == 0 {
		t.decimal = detectDecimal(rows[h.preamble:])
	}
	return t, nil
}

// readSample reads ahead. It returns the lines with content, and the last comment above them.
func (t *textTable) readSample() (sample []record, comment record, err error) {
	for size := 0; len(sample) < sampleLines && size < lines.MaxLength && (size < sampleBytes || len(sample) < fewestSampleLines); {
		r, err := t.read()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, comment, err
		}
		switch {
		case strings.TrimSpace(r.text) == "":
		case len(sample) == 0 && delimiterHint.MatchString(r.text):
			if t.delimiter == 0 {
				t.delimiter = delimiterHint.FindStringSubmatch(r.text)[1][0]
			}
			continue
		case !isComment(r.text):
			sample = append(sample, r)
		case len(sample) == 0 && !strings.HasPrefix(r.text, codeFence):
			comment = r
		}
		t.pending = append(t.pending, r)
		size += len(r.text) + 32
	}
	return sample, comment, nil
}

// usualWidth returns the commonest length. A tie goes to the later row, since titles come first.
func usualWidth(rows []sampleRow) (width int) {
	counts := map[int]int{}
	for _, row := range rows {
		if counts[len(row.cells)]++; counts[len(row.cells)] >= counts[width] {
			width = len(row.cells)
		}
	}
	return width
}

func detectDecimal(rows []sampleRow) rune {
	votes := map[rune]int{}
	for _, row := range rows {
		for _, field := range row.cells[:min(len(row.cells), 64)] {
			votes[cells.MarkOf(field)]++
		}
	}
	switch {
	case votes[','] > votes['.']:
		return ','
	case votes['.'] > 0:
		return '.'
	}
	return 0
}

// findColumns sets the width and cuts from rows the margins that a spreadsheet leaves blank throughout.
func (t *textTable) findColumns(rows []sampleRow) {
	unused := func(j int) bool {
		return !slices.ContainsFunc(rows, func(row sampleRow) bool { return j < len(row.cells) && row.cells[j] != "" })
	}
	end := usualWidth(rows)
	for end > 1 && unused(end-1) {
		end--
	}
	for t.skip < end-1 && unused(t.skip) {
		t.skip++
	}
	t.width = end - t.skip
	for i, row := range rows {
		if len(row.cells) > end && isBlank(row.cells[end:]) {
			row.cells = row.cells[:end]
		}
		rows[i].cells = row.cells[t.skip:]
	}
}

// doubleSpaced reports whether every row has a blank line after it, as when CR LF was written as CR CR LF.
func doubleSpaced(rows []sampleRow) bool {
	for i := 1; i < len(rows); i++ {
		if rows[i].line == rows[i-1].line+1 {
			return false
		}
	}
	return len(rows) > 3 // fewer may just have gaps
}
