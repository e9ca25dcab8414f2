// Package record joins lines of delimited text into records, and cuts those into fields.
package record

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
)

// Record is a line, or several if a quoted cell spans them.
type Record struct {
	Line int // on which it starts
	Text string
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)`)

// CodeFence surrounds a table that was copied from Markdown.
const CodeFence = "```"

// IsComment reports whether line starts as a comment does.
func IsComment(line string) bool {
	line = strings.TrimLeft(line, " ")
	return strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line) ||
		strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//") || strings.HasPrefix(line, CodeFence)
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

// Next reads a record, or returns io.EOF.
func Next(l *lines.Reader) (Record, error) {
	line, err := l.Next()
	r := Record{l.Number(), line}
	if err != nil || IsComment(line) || !endsInQuote(line, false) {
		return r, err
	}
	for joined := []byte(line); len(joined) < lines.MaxLength; {
		line, err = l.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return r, err
		}
		joined = append(joined, '\n')
		joined = append(joined, line...)
		if !endsInQuote(line, true) {
			return Record{r.Line, string(joined)}, nil
		}
	}
	return r, fmt.Errorf("line %d: a quotation mark is never closed", r.Line)
}
