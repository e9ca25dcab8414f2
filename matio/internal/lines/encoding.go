package lines

import (
	"bufio"
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decoded returns r, which starts with head, as UTF-8. A byte-order mark outranks the name.
func Decoded(r *bufio.Reader, head []byte, name string) (*bufio.Reader, error) {
	var from encoding.Encoding
	if name != "" {
		var err error
		from, err = htmlindex.Get(strings.Replace(strings.ToLower(name), "latin-", "latin", 1))
		if err != nil {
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

// Repaired reads the bytes of s that are not UTF-8 as Windows-1252.
func Repaired(s string) string {
	if utf8.ValidString(s) {
		return s
	}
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
