package delimited

import (
	"io"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
)

func TestLayouts(t *testing.T) {
	for _, text := range []string{"a,b\n1.5,2\n", "a;b\n1,5;2\n", "a\tb\n1.5\t2\n", "a  b\n1.5 2\n", "sep=|\na|b\n1.5|2\n", ",a,b,\n,1.5,2,\n"} {
		table, err := Open(strings.NewReader(text), Options{}, &note.List{Unit: note.Line})
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		names, _ := table.Columns()
		row, err := table.Next()
		if err != nil || !slices.Equal(names, []string{"a", "b"}) || row[0].Value != 1.5 || row[1].Value != 2 {
			t.Errorf("%q gave %q, %v, %v", text, names, row, err)
		}
		if err := table.Skip(); err != io.EOF {
			t.Errorf("%q after its last row: %v", text, err)
		}
	}
}

func TestWriteMarksItsFirstNumber(t *testing.T) {
	var text strings.Builder
	err := Write(&text, mat.NewDense(2, 2, []float64{0, 1, 2.5, 3}), ',')
	if err != nil || text.String() != "0.0,1\n2.5,3\n" {
		t.Errorf("got %q, %v", text.String(), err)
	}
}
