package band_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/band"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// matrixOf has a full diagonal, and an entry for each edge, between nodes that are renamed by names.
func matrixOf(t *testing.T, names []int, edges [][2]int, mirrored bool) *source.Sparse {
	rows, cols := slices.Clone(names), slices.Clone(names)
	for _, e := range edges {
		rows, cols = append(rows, names[e[0]]), append(cols, names[e[1]])
		if mirrored {
			rows, cols = append(rows, names[e[1]]), append(cols, names[e[0]])
		}
	}
	a, err := sparse.FromTriplets(len(names), len(names), rows, cols, slices.Repeat([]float64{1}, len(rows)))
	if err != nil {
		t.Fatal(err)
	}
	return source.NewSparse(a)
}

func grid(first, width, length int) (edges [][2]int) {
	for i := range width * length {
		if i%width > 0 {
			edges = append(edges, [2]int{first + i, first + i - 1})
		}
		if i >= width {
			edges = append(edges, [2]int{first + i, first + i - width})
		}
	}
	return edges
}

func checkOrder(t *testing.T, a *source.Sparse, o *band.Order, widest int) {
	t.Helper()
	if o == nil {
		t.Fatal("no order was found")
	}
	for i, place := range slices.Sorted(slices.Values(o.Place)) {
		if int(place) != i {
			t.Fatalf("%v is no permutation", o.Place)
		}
	}
	var lower, upper int
	for i, place := range o.Place {
		for _, j := range a.Column[a.RowStart[i]:a.RowStart[i+1]] {
			below := int(place - o.Place[j])
			lower, upper = max(lower, below), max(upper, -below)
		}
	}
	if o.Lower != lower || o.Upper != upper || max(lower, upper) > widest {
		t.Errorf("the band is %d+%d, said to be %d+%d, and should be within %d", lower, upper, o.Lower, o.Upper, widest)
	}
}

func TestShuffledGridsBecomeNarrow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, width := range []int{1, 4, 13} {
		for _, symmetric := range []bool{true, false} {
			// Two grids, and five nodes that touch nothing.
			edges := append(grid(0, width, 40), grid(40*width, width, 20)...)
			a := matrixOf(t, random.Perm(60*width+5), edges, symmetric)
			checkOrder(t, a, band.Find(a, symmetric, 2*width), width+1)
			if o := band.Find(a, symmetric, width-1); o != nil {
				t.Errorf("a grid of width %d has no band of %d+%d", width, o.Lower, o.Upper)
			}
		}
	}
}

func TestNarrowestOrderIsKept(t *testing.T) {
	names := []int{0, 1, 2, 3, 4, 5}
	a := matrixOf(t, names, grid(0, 1, 6), false)
	o := band.Find(a, false, 3)
	checkOrder(t, a, o, 1)
	if !slices.IsSorted(o.Place) {
		t.Errorf("a bidiagonal matrix was reordered to %v", o.Place)
	}
}

func TestLopsidedPatternStillGivesAPermutation(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		const n = 30
		edges := make([][2]int, 25)
		for e := range edges {
			edges[e] = [2]int{random.IntN(n), random.IntN(n)}
		}
		a := matrixOf(t, random.Perm(n), edges, false)
		checkOrder(t, a, band.Find(a, true, n), n)
	}
}
