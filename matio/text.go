package matio

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// record is a line, or several if a quoted cell spans them.
type record struct {
	line int
	text string
}

// textTable reads delimited text row by row.
type textTable struct {
	lines     *lineReader
	pending   []record // read ahead to detect the layout
	delimiter byte
	decimal   rune // 0 until a cell shows it
	width     int
	skip      int  // blank columns on the left
	labelled  bool // the first column is text, so a row may start with #
	names     []string
	line      int
	fields    []string
	cells     []Cell
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)`)

func isComment(line string) bool {
	line = strings.TrimLeft(line, " ")
	return strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line) ||
		strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```")
}

// endsInQuote reports whether a quoted cell is open at the end of line, given whether one is at its start.
func endsInQuote(line string, quoted bool) bool {
	if !strings.Contains(line, `"`) {
		return quoted
	}
	for i := 0; i < len(line); i++ {
		switch {
		case line[i] != '"':
		case quoted && strings.HasPrefix(line[i+1:], `"`):
			i++
		case quoted:
			quoted = false
		default:
			quoted = i == 0 || strings.IndexByte(",;|\t ", line[i-1]) >= 0
		}
	}
	return quoted
}

func (t *textTable) readRecord() (record, error) {
	line, err := t.lines.next()
	r := record{t.lines.number, line}
	if err != nil || isComment(line) || !endsInQuote(line, false) {
		return r, err
	}
	for joined := []byte(line); len(joined) < maxLine; {
		if line, err = t.lines.next(); err == io.EOF {
			break
		} else if err != nil {
			return r, err
		}
		if joined = append(append(joined, '\n'), line...); !endsInQuote(line, true) {
			return record{r.line, string(joined)}, nil
		}
	}
	return r, fmt.Errorf("line %d: a quotation mark is never closed", r.line)
}

// splitFields appends the trimmed and unquoted cells of line to fields.
func splitFields(fields []string, line string, delimiter byte) []string {
	for more := true; more; {
		if line = strings.TrimLeft(line, " "); delimiter == ' ' {
			if line = strings.TrimLeft(line, " \t"); line == "" || strings.HasPrefix(line, "# ") {
				break
			}
		}
		var quoted string
		if strings.HasPrefix(line, `"`) {
			quoted, line = unquote(line[1:])
		}
		var end int
		if delimiter == ' ' {
			end = strings.IndexAny(line, " \t")
		} else {
			end = strings.IndexByte(line, delimiter)
		}
		field := line
		if more = end >= 0; more {
			field, line = line[:end], line[end+1:]
		}
		if field = quoted + field; !utf8.ValidString(field) {
			field = repaired(field)
		}
		fields = append(fields, strings.TrimSpace(field))
	}
	return fields
}

// repaired reads the bytes of s that are not UTF-8 as Windows-1252.
func repaired(s string) string {
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(s[0])
		}
		out.WriteRune(r)
		s = s[size:]
	}
	return out.String()
}

func unquote(s string) (content, rest string) {
	for i := 0; i < len(s); i++ {
		if s[i] == '"' {
			if !strings.HasPrefix(s[i+1:], `"`) {
				return strings.ReplaceAll(s[:i], `""`, `"`), s[i+1:]
			}
			i++
		}
	}
	return s, ""
}

func isBlank(fields []string) bool {
	return !slices.ContainsFunc(fields, func(s string) bool { return s != "" })
}

// nextFields returns the next row that is neither blank nor a comment.
func (t *textTable) nextFields() (fields []string, err error) {
	for {
		var r record
		if len(t.pending) > 0 {
			r, t.pending = t.pending[0], t.pending[1:]
		} else if r, err = t.readRecord(); err != nil {
			return nil, err
		}
		t.fields = splitFields(t.fields[:0], r.text, t.delimiter)
		emptyCell := t.width == 1 && r.text == `""`
		if isBlank(t.fields) && !emptyCell || isComment(r.text) && !t.isLabelledRow(t.fields) {
			continue
		}
		t.line = r.line
		end := t.skip + t.width
		if len(t.fields) < end || !isBlank(t.fields[end:]) || !isBlank(t.fields[:t.skip]) {
			return nil, fmt.Errorf("line %d, column %d: the row has %d cells where %d are expected (if %q does not separate them, give --delimiter)",
				r.line, min(len(t.fields), end)+1, len(t.fields), t.width, t.delimiter)
		}
		return t.fields[t.skip:end], nil
	}
}

// isLabelledRow tells a row whose label starts like a comment, such as #12, from a comment.
func (t *textTable) isLabelledRow(fields []string) bool {
	return t.labelled && len(fields) == t.width && slices.ContainsFunc(fields, func(s string) bool { return kindOf(s) == Number }) &&
		len(fields[0]) > 1 && fields[0][1] != ' '
}

func (t *textTable) next() ([]Cell, error) {
	fields, err := t.nextFields()
	if err != nil {
		return nil, err
	}
	t.cells = t.cells[:0]
	for j, field := range fields {
		cell, err := t.parse(field)
		if err != nil {
			return nil, fmt.Errorf("line %d, column %d: %w", t.line, t.skip+j+1, err)
		}
		t.cells = append(t.cells, cell)
	}
	return t.cells, nil
}

func (t *textTable) parse(s string) (Cell, error) {
	if t.decimal == 0 && strings.ContainsAny(s, ".,") && kindOf(s) == Number {
		if t.decimal = markOf(s); t.decimal == 0 {
			if t.delimiter == ';' || strings.Contains(s, ",") {
				return Cell{}, fmt.Errorf("the mark in %q may start decimals or group thousands; give --decimal", s)
			}
			t.decimal = '.'
		}
	}
	mark := t.decimal
	if mark == 0 {
		mark = '.'
	}
	v, ok := parseNumber(s, mark)
	switch {
	case ok && !math.IsNaN(v):
		return Cell{Number, v, s}, nil
	case ok || isMissing(s):
		return Cell{Kind: Empty, Text: s}, nil
	case (t.delimiter != ',' || mark == ',') && markOf(s) != 0:
		return Cell{}, fmt.Errorf("%.40q does not have the file's decimal mark %q (see --decimal)", s, mark)
	}
	return Cell{Kind: Text, Text: s}, nil
}
