package store

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSpansCoverEveryRowOnce(t *testing.T) {
	for _, rows := range []int{0, 2, 10, math.MaxInt} {
		end := 0
		for part := range 3 {
			lo, hi := Limits{Part: part, Parts: 3}.Span(rows)
			if lo != end || hi < lo {
				t.Errorf("part %d of %d rows is %d to %d", part, rows, lo, hi)
			}
			end = hi
		}
		if end != rows {
			t.Errorf("%d rows end at %d", rows, end)
		}
	}
}

func TestPileKeepsItsOrderAcrossChunks(t *testing.T) {
	var p Pile
	for k := range 1000 {
		p.Add(float64(k))
	}
	for k, v := range p.Joined() {
		if taken := p.Take(); v != float64(k) || taken != v {
			t.Fatalf("value %d was joined as %v and taken as %v", k, v, taken)
		}
	}
	if p.Len() != 0 {
		t.Errorf("%d values are left", p.Len())
	}
}

func TestTripletsKeepTheirPartWithinTheLimit(t *testing.T) {
	entries, err := NewTriplets(2, 2, 3, Limits{MaxBytes: 1000, Part: 1, Parts: 2})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(entries.Add(0, 0, 1), entries.Add(1, 1, 2), entries.Add(1, 1, 3)); err != nil {
		t.Fatal(err)
	}
	if got, err := entries.Matrix(); err != nil || !mat.Equal(got, mat.NewDense(1, 2, []float64{0, 5})) {
		t.Errorf("got %v, %v", got, err)
	}
	entries.SetAside(900)
	if entries.Add(1, 0, 1) == nil {
		t.Error("an entry beyond the limit was accepted")
	}
}
