package matio

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The layout is detected from this many lines, or from fewer if they are long.
const sampleLines, sampleBytes, fewestSampleLines = 200, 1 << 18, 8

var (
	delimiterHint = regexp.MustCompile(`^"?sep=([,;|\t ])"?\s*$`)
	commaPair     = regexp.MustCompile(`^\s*[+-]?\d+(,\d+([eEdD][+-]?\d+)?)?\s*$`)
	likeDecimals  = regexp.MustCompile(`^\s*-0,|,0\d|,\d{3}|[eEdD]`)
	likeNumber    = regexp.MustCompile(`^[+\-$€£(<>~]?[.,]?\d|^#[A-Z/0]+[!?]$|\s-?\d+[.,]\d+$`)
)

func newTextTable(in *input) (*textTable, error) {
	t := &textTable{lines: newLineReader(in.stream), delimiter: byte(in.Delimiter), decimal: in.Decimal}
	sample, comment, err := t.readSample()
	if err != nil {
		return nil, err
	}
	if t.delimiter == 0 {
		if t.delimiter, err = detectDelimiter(sample, in.Decimal); err != nil {
			return nil, err
		}
	}
	var rows [][]string
	var lines []int
	for _, r := range sample {
		if fields := splitFields(nil, r.text, t.delimiter); !isBlank(fields) {
			rows, lines = append(rows, fields), append(lines, r.line)
		}
	}
	if len(rows) == 0 {
		return nil, errNoData
	}
	t.findColumns(rows)
	preamble, err := t.findHeader(rows, lines, in.Header)
	if err != nil {
		return nil, err
	}
	if preamble > 0 {
		t.pending = slices.DeleteFunc(t.pending, func(r record) bool { return r.line <= lines[preamble-1] })
	}
	if names := splitFields(nil, strings.TrimLeft(comment, "#%/ "), t.delimiter); t.names == nil && in.Header == HeaderAuto &&
		len(names) == t.width && !slices.ContainsFunc(names, func(s string) bool { return kindOf(s) != Text }) {
		t.names = names // numpy.savetxt writes its header as a comment
	}
	if t.decimal == 0 {
		t.decimal = detectDecimal(rows[preamble:])
	}
	return t, nil
}

// readSample reads ahead. It returns the lines with content, and the last comment above them.
func (t *textTable) readSample() (sample []record, comment string, err error) {
	for size := 0; len(sample) < sampleLines && size < maxLine && (size < sampleBytes || len(sample) < fewestSampleLines); {
		r, err := t.readRecord()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, "", err
		}
		switch {
		case strings.TrimSpace(r.text) == "":
			continue
		case len(sample) == 0 && delimiterHint.MatchString(r.text):
			if t.delimiter == 0 {
				t.delimiter = delimiterHint.FindStringSubmatch(r.text)[1][0]
			}
			continue
		case !isComment(r.text):
			sample = append(sample, r)
		case len(sample) == 0:
			comment = r.text
		}
		t.pending = append(t.pending, r)
		size += len(r.text) + 32
	}
	return sample, comment, nil
}

// usualWidth returns the commonest length. A tie goes to the later row, since titles come first.
func usualWidth(rows [][]string) (width int) {
	counts := map[int]int{}
	for _, row := range rows {
		if counts[len(row)]++; counts[len(row)] >= counts[width] {
			width = len(row)
		}
	}
	return width
}

// detectDelimiter picks the delimiter that leaves the fewest cells as text, or failing that the most as numbers.
func detectDelimiter(sample []record, decimal rune) (byte, error) {
	body := sample[len(sample)/2:]
	best, bestNumbers, bestTexts := byte(0), 0, 0
	for _, delimiter := range []byte("\t;|, ") {
		var rows [][]string
		var count [3]int
		for _, r := range body {
			fields := splitFields(nil, r.text, delimiter)
			rows = append(rows, fields)
			for _, field := range fields[:min(len(fields), 64)] {
				count[kindOf(field)]++
			}
		}
		if usualWidth(rows) < 2 {
			continue
		}
		if best == 0 || count[Number] > 0 && (bestNumbers == 0 || count[Text] == 0 && bestTexts > 0 && (delimiter == ' ' || best == '\t')) {
			best, bestNumbers, bestTexts = delimiter, count[Number], count[Text]
		}
	}
	if best == 0 {
		return '\t', nil
	}
	if best != ',' || decimal == '.' {
		return best, nil
	}
	// One column with decimal commas looks like two columns of whole numbers.
	var doubt *record
	for i, r := range sample {
		pair, split := commaPair.MatchString(r.text), strings.Contains(r.text, ",")
		if !pair && (split || i >= (len(sample)+1)/2) {
			return ',', nil
		}
		if doubt == nil && (!split || likeDecimals.MatchString(r.text)) {
			doubt = &sample[i]
		}
	}
	switch {
	case decimal == ',':
		return '\t', nil
	case doubt != nil:
		return 0, fmt.Errorf("line %d, column 1: %.40q may belong to one column with decimal commas or to two columns; give --decimal , for one or --delimiter , for two", doubt.line, doubt.text)
	}
	return ',', nil
}

func detectDecimal(rows [][]string) rune {
	votes := map[rune]int{}
	for _, row := range rows {
		for _, field := range row[:min(len(row), 64)] {
			votes[markOf(field)]++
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
func (t *textTable) findColumns(rows [][]string) {
	unused := func(j int) bool {
		return !slices.ContainsFunc(rows, func(row []string) bool { return j < len(row) && row[j] != "" })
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
		if len(row) > end && isBlank(row[end:]) {
			row = row[:end]
		}
		rows[i] = row[t.skip:]
	}
}

// findHeader sets the names, if there are any, and returns how many rows come before the data.
func (t *textTable) findHeader(rows [][]string, lines []int, header Header) (int, error) {
	numeric := numericColumns(rows[len(rows)/2:], t.width)
	t.labelled = !numeric[0] && t.width > 1
	// Where blanks separate cells, or nothing does, a title can have the shape of a header.
	loose := t.delimiter == ' ' || t.width == 1
	for i, row := range rows {
		var filled, numbers, misplaced int
		for j, field := range row {
			kind := kindOf(field)
			if field != "" {
				filled++
			}
			if kind == Number || likeNumber.MatchString(field) {
				numbers++
			}
			if kind == Text && (len(row) != t.width || numeric[j]) {
				misplaced++
			}
		}
		full := len(row) == t.width
		doubt := func() error {
			return fmt.Errorf("line %d, column %d: %.40q may be a header or a row of data; correct it, or give --header yes or --header no",
				lines[i], 1+max(0, slices.IndexFunc(row, func(s string) bool { return kindOf(s) == Text })), strings.Join(row, string(t.delimiter)))
		}
		switch {
		case full && t.width > 1 && filled == 1 && numbers == 0 && kindOf(row[0]) == Text && t.names == nil && (misplaced > 0 || t.width > 2):
			// a title that a spreadsheet padded with delimiters
		case !full && misplaced > 0 && 2*numbers < filled && (t.names == nil || loose):
			if t.names = nil; len(row) == t.width-1 && len(row) > 1 && header != HeaderNo && strings.HasPrefix(t.textOf(lines[len(lines)-1]), `"`) {
				t.names = append([]string{""}, row...) // R gives its quoted row labels no name
				return i + 1, nil
			}
		case !full || header == HeaderNo:
			return i, nil
		case header == HeaderYes, i == 0 && len(row) > 1 && row[0] == "" && countsFromZero(row[1:]) && len(rows) > 1 && rows[1][0] == "0":
			t.names = row
			return i + 1, nil
		case misplaced > 0 && 2*numbers >= filled && t.names == nil:
			return 0, doubt()
		case misplaced > 0 && numbers < filled && (t.names == nil || numbers == 0), !slices.Contains(numeric, true) && numbers == 0 && i == 0 && kindOf(row[0]) == Text:
			if t.names = row; !loose || misplaced == 0 {
				return i + 1, nil
			}
		case t.names == nil && len(row) > 1 && countsFromZero(row) && i+1 < len(rows) &&
			!slices.ContainsFunc(rows[i+1], func(s string) bool { return !strings.ContainsAny(s, ".,") }):
			return 0, doubt() // pandas numbers unnamed columns
		default:
			return i, nil
		}
	}
	return len(rows), nil
}

func (t *textTable) textOf(line int) string {
	return t.pending[slices.IndexFunc(t.pending, func(r record) bool { return r.line == line })].text
}

func numericColumns(rows [][]string, width int) []bool {
	numeric := make([]bool, width)
	for j := range numeric {
		var count [3]int
		for _, row := range rows {
			if len(row) == width {
				count[kindOf(row[j])]++
			}
		}
		numeric[j] = count[Number] > 0 && count[Number] >= count[Text]
	}
	return numeric
}

func countsFromZero(row []string) bool {
	for j, field := range row {
		if field != strconv.Itoa(j) {
			return false
		}
	}
	return true
}
