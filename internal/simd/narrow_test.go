package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNarrowScaledMatchesItsDefinition(t *testing.T) {
	const scale, untouched = 0.25, 7
	random := rand.New(rand.NewPCG(1, 2))
	edges := []float64{0, leastNarrowed / scale, -leastNarrowed / scale, math.Nextafter(leastNarrowed/scale, 0), 5e-324, 1e300, math.Inf(-1), math.NaN()}
	for n := range 70 {
		src, dst := make([]float64, n), slices.Repeat([]float32{untouched}, n+9)
		want := slices.Clone(dst)
		for i := range src {
			src[i] = math.Ldexp(random.NormFloat64(), random.IntN(120)-90)
			if i%3 == 0 {
				src[i] = edges[random.IntN(len(edges))]
			}
			want[i+1] = float32(scale * src[i])
			if math.Abs(scale*src[i]) < leastNarrowed {
				want[i+1] = 0
			}
		}
		NarrowScaled(dst[1:], src, scale)
		if slices.Compare(dst, want) != 0 { // Compare takes NaNs as equal
			t.Fatalf("%d entries: got %v, want %v", n, dst, want)
		}
	}
}
