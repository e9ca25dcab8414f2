package sparse

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestTripletsAgreeWithADenseSum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		rows, cols := 1+random.IntN(6), 1+random.IntN(6)
		want := mat.NewDense(rows, cols, nil)
		var row, column []int
		var value []float64
		for range random.IntN(30) {
			i, j, v := random.IntN(rows), random.IntN(cols), float64(random.IntN(9)-4)
			row, column, value = append(row, i), append(column, j), append(value, v)
			want.Set(i, j, want.At(i, j)+v)
		}
		a, err := FromTriplets(rows, cols, row, column, value)
		if err != nil {
			t.Fatal(err)
		}
		listed := mat.NewDense(rows, cols, nil)
		a.DoNonZero(listed.Set)
		rowStart, column, value := a.Raw()
		if _, err := NewCSR(rows, cols, rowStart, column, value); err != nil {
			t.Fatal(err)
		}
		if !mat.Equal(a, want) || !mat.Equal(listed, want) || !mat.Equal(a.Transposed(), want.T()) {
			t.Fatalf("got\n%v\nwant\n%v", mat.Formatted(a), mat.Formatted(want))
		}
	}
}

func TestMalformedInputIsRefused(t *testing.T) {
	for name, c := range map[string][2][]int{
		"too few starts":  {{0, 2}, {0, 1}},
		"falling starts":  {{0, 3, 2}, {0, 1}},
		"repeated column": {{0, 2, 2}, {1, 1}},
		"column outside":  {{0, 1, 2}, {0, 2}},
	} {
		if _, err := NewCSR(2, 2, c[0], c[1], []float64{1, 1}); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	if _, err := FromTriplets(2, 2, []int{2}, []int{0}, []float64{1}); err == nil {
		t.Error("a triplet outside the matrix was accepted")
	}
}
