package nearest

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSetKeepsWhatAStableSortPutsFirst(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		size := 1 + rng.IntN(40)
		set := New(size)
		for range 2 {
			values, want := make([]float64, rng.IntN(300)), []int{}
			for i := range values {
				values[i], want = float64(rng.IntN(1+trial)), append(want, i)
			}
			if trial%3 == 0 {
				slices.Sort(values)
			}
			set.Offer(0, values[:len(values)/2])
			set.Offer(len(values)/2, values[len(values)/2:])
			slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
			got, kept := set.Take()
			want = want[:min(size, len(want))]
			if !slices.Equal(got, want) || len(got) > 0 && kept[0] != slices.Max(values) {
				t.Fatalf("trial %d: got %v, want %v", trial, got, want)
			}
		}
	}
}
