package lines

import (
	"io"
	"strings"
	"testing"
)

func TestStrayBytesLeaveUTF8Alone(t *testing.T) {
	if got := Repaired("K\xf6ln Zürich"); got != "Köln Zürich" {
		t.Errorf("got %q", got)
	}
}

func TestEveryLineEnd(t *testing.T) {
	r := NewReader(strings.NewReader("a\r\nb\r\n\nc\rd\x1a"))
	for k, want := range []string{"a", "b", "", "c", "d"} {
		if got, err := r.Next(); err != nil || got != want || r.Number() != k+1 {
			t.Errorf("line %d is %q, %v; want %q", r.Number(), got, err, want)
		}
	}
	if _, err := r.Next(); err != io.EOF {
		t.Errorf("after the last line: %v", err)
	}
}
