package fault

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestCutShortWordsOnlyAnEarlyEnd(t *testing.T) {
	for _, end := range []error{io.EOF, fmt.Errorf("gzip: %w", io.ErrUnexpectedEOF)} {
		if err := CutShort(end); err == nil || errors.Is(err, io.EOF) || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%v became %v", end, err)
		}
	}
	if CutShort(nil) != nil || CutShort(io.ErrClosedPipe) != io.ErrClosedPipe {
		t.Error("another result was changed")
	}
}

func TestSurvive(t *testing.T) {
	read := func() (err error) {
		defer Survive("Parquet", &err)
		panic("bad page")
	}
	if err := read(); err == nil || !strings.Contains(err.Error(), "bad page") {
		t.Errorf("got %v", err)
	}
}
