package npz

import (
	"bytes"
	"io"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/zipfile"
)

func TestRoundTrip(t *testing.T) {
	want := mat.NewDense(1, 2, []float64{1, 2})
	var written bytes.Buffer
	if err := Write(&written, want); err != nil {
		t.Fatal(err)
	}
	archive, err := zipfile.New(io.NewSectionReader(bytes.NewReader(written.Bytes()), 0, int64(written.Len())), 0)
	if err != nil || !Matches(archive) {
		t.Fatalf("the archive is not known again: %v", err)
	}
	for _, name := range []string{"", "arr_0", "arr_0.npy"} {
		if got, err := Read(archive, name, store.Limits{MaxBytes: 1 << 20, Parts: 1}, &note.List{}); err != nil || !mat.Equal(got, want) {
			t.Errorf("%q gave %v, %v", name, got, err)
		}
	}
}

func TestIntegerSumsWrap(t *testing.T) {
	for code, want := range map[string]float64{"i1": 44, "u1": 44, "i2": 300} {
		sums := []float64{300}
		_, err := sumIntegers(sums, []int{0, 0, 0}, []float64{100, 100, 100}, code)
		if err != nil || sums[0] != want {
			t.Errorf("%s gave %v, %v", code, sums[0], err)
		}
	}
}
