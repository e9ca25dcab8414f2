package record

import (
	"io"
	"strings"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
)

func TestSplit(t *testing.T) {
	for _, c := range []struct {
		line      string
		delimiter byte
		want      string
	}{
		{`a, "b,""c""" ,`, ',', `a|b,"c"|`},
		{" 1 \t2 # note", ' ', "1|2"},
		{"a b;c", ';', "a b|c"},
	} {
		if got := strings.Join(Split(nil, c.line, c.delimiter), "|"); got != c.want {
			t.Errorf("%q gave %q", c.line, got)
		}
	}
}

func TestAQuotedCellSpansLines(t *testing.T) {
	text := lines.NewReader(strings.NewReader("\"a\nb\",1\n# \"c\n\"d\n"))
	for _, want := range []Record{{1, "\"a\nb\",1"}, {3, `# "c`}} {
		if got, err := Next(text); err != nil || got != want {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
	if _, err := Next(text); err == nil || err == io.EOF {
		t.Errorf("an open quotation gave %v", err)
	}
}
