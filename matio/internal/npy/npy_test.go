package npy

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
)

func TestAPartIsTheSameFromAStreamAndAFile(t *testing.T) {
	var written bytes.Buffer
	if err := Write(&written, mat.NewDense(2, 2, []float64{1, 2, 3, 4})); err != nil {
		t.Fatal(err)
	}
	content := written.Bytes()
	second := store.Limits{MaxBytes: 16, Part: 1, Parts: 2}
	for _, file := range []*io.SectionReader{nil, io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))} {
		if got, err := Read(bytes.NewReader(content), file, second); err != nil || !mat.Equal(got, mat.NewDense(1, 2, []float64{3, 4})) {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestAVectorHasOneDimension(t *testing.T) {
	var written bytes.Buffer
	if err := Write(&written, Vector{mat.NewVecDense(3, nil)}); err != nil {
		t.Fatal(err)
	}
	if h, err := ReadHeader(&written); err != nil || h.Code != "f8" || h.Length != 128 || !slices.Equal(h.Shape, []int{3}) {
		t.Errorf("got %+v, %v", h, err)
	}
}
