package bisect

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func counting(n int) []int32 {
	items := make([]int32, n)
	for i := range items {
		items[i] = int32(i)
	}
	return items
}

func isPermutation(items []int32) bool {
	return slices.Equal(slices.Sorted(slices.Values(items)), counting(len(items)))
}

func TestLeftKeepsAlignedRunsWhole(t *testing.T) {
	for size := 2; size < 5000; size++ {
		left := Left(size)
		if left < 1 || left >= size || size > 512 && 3*min(left, size-left) < size-256 {
			t.Fatalf("%d is split at %d", size, left)
		}
		for _, run := range []int{64, 128, 256} {
			if size > run && left%run != 0 {
				t.Fatalf("splitting %d at %d cuts a run of %d", size, left, run)
			}
		}
	}
}

func TestSelectAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := range 40 {
		for count := range n + 1 {
			for _, distinct := range []int{1, 3, 1000} {
				given := make([]float64, n)
				for i := range given {
					given[i] = math.Log(float64(random.IntN(distinct))) // with ties and infinities
				}
				keys, items := slices.Clone(given), counting(n)
				Select(keys, items, count)
				for i, item := range items {
					if keys[i] != given[item] {
						t.Fatalf("item %d has lost its key", item)
					}
				}
				slices.Sort(given)
				slices.Sort(keys[:count])
				if !isPermutation(items) || !slices.Equal(keys[:count], given[:count]) {
					t.Fatalf("the %d smallest of %v are not %v", count, given, keys[:count])
				}
			}
		}
	}
}

// No single coordinate parts these two clusters, but the diagonal does.
func TestSplitFindsAnObliqueAxis(t *testing.T) {
	const n, features = 600, 30
	random, points := rand.New(rand.NewPCG(3, 4)), make([]float64, n*features)
	cluster := random.Perm(n)
	for e := range points {
		points[e] = 1000 + random.NormFloat64() + 3*float64(cluster[e/features]%2)
	}
	members := counting(n)
	Split(points, features, members, n/2, make([]float64, n))
	for place, member := range members {
		if together := cluster[member]%2 == cluster[members[0]]%2; together != (place < n/2) {
			t.Fatalf("point %d is with the other cluster", member)
		}
	}
}

func TestSplitLosesNoDegeneratePoint(t *testing.T) {
	for _, size := range []float64{0, 1e-320, 1e150, math.MaxFloat64} {
		points, members := make([]float64, 2*50), counting(50)
		for e := range points {
			points[e] = size * float64(e%3-1)
		}
		Split(points, 2, members, 20, make([]float64, 50))
		if !isPermutation(members) {
			t.Errorf("coordinates of size %g left %v", size, members)
		}
	}
}
