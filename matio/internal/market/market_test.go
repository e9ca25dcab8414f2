package market

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

func TestRoundTrip(t *testing.T) {
	want := mat.NewDense(2, 2, []float64{0, 0.1, -3, 0})
	compressed, err := sparse.FromTriplets(2, 2, []int{0, 1}, []int{1, 0}, []float64{0.1, -3})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []mat.Matrix{want, compressed} {
		var file bytes.Buffer
		if err := Write(&file, m); err != nil || !Matches(file.Bytes()) {
			t.Fatalf("wrote %q, %v", file.String(), err)
		}
		if got, err := Read(&file, store.Limits{MaxBytes: 1 << 20, Parts: 1}); err != nil || !mat.Equal(got, want) || reflect.TypeOf(got) != reflect.TypeOf(m) {
			t.Errorf("%T came back as %v, %v", m, got, err)
		}
	}
}

func TestComplexIsRefused(t *testing.T) {
	_, err := Read(strings.NewReader("%%MatrixMarket matrix array complex general\n"), store.Limits{MaxBytes: 1 << 20, Parts: 1})
	if !errors.Is(err, fault.ErrComplex) {
		t.Errorf("got %v", err)
	}
}
