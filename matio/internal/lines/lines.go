// Package lines decodes text to UTF-8, and reads it line by line.
package lines

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
)

// MaxLength is the size of the longest line, in bytes.
const MaxLength = 64 << 20

// Reader reads lines that end in LF, CRLF or CR.
type Reader struct {
	scanner  *bufio.Scanner
	number   int // of the line last returned
	searched int // bytes known to hold no line end, which keeps long lines linear in time
}

// NewReader reads the lines of UTF-8 text.
func NewReader(r io.Reader) *Reader {
	l := &Reader{scanner: bufio.NewScanner(r)}
	l.scanner.Buffer(make([]byte, 1<<16), MaxLength)
	l.scanner.Split(l.split)
	return l
}

func (l *Reader) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := l.searched
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	if len(data) == 0 || !atEOF && (end == len(data) || end == len(data)-1 && data[end] == '\r') {
		l.searched = end
		return 0, nil, nil
	}
	l.searched = 0
	if bytes.HasPrefix(data[end:], []byte("\r\n")) {
		return end + 2, data[:end], nil
	}
	return min(end+1, len(data)), data[:end], nil
}

// Number returns that of the line last returned, from 1.
func (l *Reader) Number() int { return l.number }

// Next returns a line without its end, or io.EOF.
func (l *Reader) Next() (string, error) {
	more := l.scanner.Scan()
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", fmt.Errorf("line %d is longer than the limit of %d MiB", l.number+1, MaxLength>>20)
	case err != nil:
		return "", fault.CutShort(err)
	case !more:
		return "", io.EOF
	}
	l.number++
	// Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
	return strings.TrimSuffix(strings.TrimPrefix(l.scanner.Text(), "\ufeff"), "\x1a"), nil
}
