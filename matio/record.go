package matio

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
)

// record is a line, or several if a quoted cell spans them.
type record struct {
	line int
	text string
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)`)

// codeFence surrounds a table that was copied from Markdown.
const codeFence = "```"

func isComment(line string) bool {
	line = strings.TrimLeft(line, " ")
	return strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line) ||
		strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//") || strings.HasPrefix(line, codeFence)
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

func nextRecord(l *lines.Reader) (record, error) {
	line, err := l.Next()
	r := record{l.Number(), line}
	if err != nil || isComment(line) || !endsInQuote(line, false) {
		return r, err
	}
	for joined := []byte(line); len(joined) < lines.MaxLength; {
		if line, err = l.Next(); err == io.EOF {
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
		fields = append(fields, strings.TrimSpace(lines.Repaired(quoted+field)))
	}
	return fields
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
