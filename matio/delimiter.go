package matio

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
)

const monthName = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)\.?`

var (
	commaPair    = regexp.MustCompile(`^\s*[+-]?\d+(,\d+([eEdD][+-]?\d+)?)?\s*$`)
	likeDecimals = regexp.MustCompile(`^\s*-0,|,0\d|,\d{3}|[eEdD]`)
	// dateOrTime matches the usual spellings, whose blanks and commas do not separate cells.
	dateOrTime = regexp.MustCompile(`(?i)\b(((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?` +
		`(\d\d?(st|nd|rd|th|\.)? (of )?` + monthName + `,? \d\d(\d\d)?|` + monthName + `( \d\d?(st|nd|rd|th)?)?,? (19|20)\d\d|(19|20)\d\d ` + monthName + `( \d\d?)?|` +
		`\d{1,4}[-/.](\d\d?|` + monthName + `)[-/.]\d{1,4})((,| at)? ` + clockTime + `)?|` + clockTime + `)\b`)
)

const clockTime = `\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( (utc|gmt|z|[+-]\d\d:?\d\d))?`

// withoutDates replaces each date or time by a word. It leaves alone the long lines of a matrix.
func withoutDates(line string) string {
	const longest = 1 << 12
	if len(line) > longest {
		return line
	}
	return dateOrTime.ReplaceAllString(line, "date")
}

// split is how a delimiter cuts the sample.
type split struct {
	delimiter      byte
	width          int
	numbers, texts int // among the cells of the later rows
	// headed is true if the first row of that width is all words, and every row below has that width too.
	headed bool
}

func splitSample(lines []string, delimiter byte) split {
	const mostCells = 64 // to look at in each row
	s := split{delimiter: delimiter}
	rows := make([]sampleRow, len(lines))
	for i, line := range lines {
		rows[i].cells = splitFields(nil, line, delimiter)
	}
	body := rows[len(rows)/2:]
	for _, row := range body {
		for _, cell := range row.cells[:min(len(row.cells), mostCells)] {
			if kind := cells.KindOf(cell); kind == cells.Number {
				s.numbers++
			} else if kind == cells.Text {
				s.texts++
			}
		}
	}
	s.width = usualWidth(body)
	rows = rows[slices.IndexFunc(rows, func(row sampleRow) bool { return len(row.cells) == s.width }):]
	s.headed = len(rows) > 1 && !slices.ContainsFunc(rows[0].cells, likeNumber.MatchString) &&
		!slices.ContainsFunc(rows, func(row sampleRow) bool { return len(row.cells) != s.width })
	return s
}

// beats reports whether s is better than a split by a likelier delimiter: it alone finds numbers, or it alone leaves no text.
func (s split) beats(likelier split) bool {
	if s.numbers == 0 || likelier.headed && !s.headed || likelier.headed && s.delimiter == ' ' && s.texts > 0 {
		return false
	}
	return likelier.numbers == 0 || s.texts == 0 && likelier.texts > 0 && (s.delimiter == ' ' || likelier.delimiter == '\t')
}

// detectDelimiter returns a tab if there is just one column.
func detectDelimiter(sample []record, decimal rune) (byte, error) {
	if len(sample) == 0 {
		return 0, fault.ErrNoData
	}
	lines := make([]string, len(sample))
	for i, r := range sample {
		lines[i] = withoutDates(r.text)
	}
	var best split
	for _, delimiter := range []byte("\t;|, ") {
		s := splitSample(lines, delimiter)
		// Blanks between words alone are more likely those of names such as New York.
		prose := delimiter == ' ' && s.numbers == 0 && !strings.HasPrefix(lines[len(lines)-1], `"`) &&
			(!s.headed || len(splitFields(nil, lines[0], ' ')) == 1)
		if s.width > 1 && !prose && (best.width == 0 || s.beats(best)) {
			best = s
		}
	}
	switch {
	case best.width == 0:
		return '\t', nil
	case best.delimiter != ',' || decimal == '.':
		return best.delimiter, nil
	}
	return commaOrDecimals(sample, decimal)
}

// commaOrDecimals tells two columns of whole numbers from one column with decimal commas, where it can.
func commaOrDecimals(sample []record, decimal rune) (byte, error) {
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
