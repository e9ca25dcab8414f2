package matio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const maxLine = 64 << 20

// decoded returns r, which starts with head, as UTF-8. A byte-order mark outranks the name.
func decoded(r *bufio.Reader, head []byte, name string) (*bufio.Reader, error) {
	var from encoding.Encoding
	if name != "" {
		var err error
		if from, err = htmlindex.Get(strings.Replace(strings.ToLower(name), "latin-", "latin", 1)); err != nil {
			return nil, fmt.Errorf("the encoding %q is unknown; try a name such as utf-8, utf-16le or windows-1252", name)
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int // unmarked UTF-16 has them in every other byte
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xef\xbb\xbf"):
		_, err := r.Discard(3)
		return r, err
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), from == nil && zeros[1] > len(head)/4+4*zeros[0]:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case from == nil && zeros[0] > len(head)/4+4*zeros[1]:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case from == nil:
		return r, nil
	}
	return bufio.NewReaderSize(from.NewDecoder().Reader(r), 1<<16), nil
}

// lineReader reads lines that end in LF, CRLF or CR.
type lineReader struct {
	scanner  *bufio.Scanner
	number   int // of the line last returned
	searched int // bytes known to hold no line end, which keeps long lines linear in time
}

func newLineReader(r io.Reader) *lineReader {
	l := &lineReader{scanner: bufio.NewScanner(r)}
	l.scanner.Buffer(make([]byte, 1<<16), maxLine)
	l.scanner.Split(l.split)
	return l
}

func (l *lineReader) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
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

func (l *lineReader) next() (string, error) {
	more := l.scanner.Scan()
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", fmt.Errorf("line %d is longer than the limit of %d MiB", l.number+1, maxLine>>20)
	case err != nil:
		return "", cutShort(err)
	case !more:
		return "", io.EOF
	}
	l.number++
	// Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
	return strings.TrimSuffix(strings.TrimPrefix(l.scanner.Text(), "\ufeff"), "\x1a"), nil
}
