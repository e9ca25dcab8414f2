package record

import (
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
)

// Split appends the trimmed and unquoted cells of line to fields.
func Split(fields []string, line string, delimiter byte) []string {
	for more := true; more; {
		line = strings.TrimLeft(line, " ")
		if delimiter == ' ' {
			line = strings.TrimLeft(line, " \t")
			if line == "" || strings.HasPrefix(line, "# ") {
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
		more = end >= 0
		if more {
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

// IsBlank reports whether every field is empty.
func IsBlank(fields []string) bool {
	return !slices.ContainsFunc(fields, func(s string) bool { return s != "" })
}

// IsLikeRow reports whether the cells of a comment could be data. Those of "# step 1" could not.
func IsLikeRow(fields []string, width int, delimiter byte) bool {
	return width > 1 && len(fields) == width && (delimiter != ' ' || len(fields[0]) > 1) && slices.ContainsFunc(fields, cells.IsNumber)
}
