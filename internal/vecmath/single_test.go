package vecmath

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/internal/isa"
)

var someProfiles = map[string]Profile{
	"gaussian": {Distance: SquaredEuclidean, Rate: 0.3}, "laplacian": {Distance: Manhattan, Rate: 0.3},
	"matern": {Distance: Euclidean, Rate: 2, Linear: 2, Quadratic: 4.0 / 3},
}

func bothPrecisions(count, features int) (*Points, *Points32, []int) {
	random, double, single := rand.New(rand.NewPCG(5, 5)), NewPoints(count, features), NewPoints32(count, features)
	point, rows := make([]float64, features), make([]int, count)
	for i := range count {
		for f := range point {
			point[f] = float64(float32(random.NormFloat64() * float64(1+i%50/49*100)))
		}
		double.Set(i, point)
		single.Set(i, point)
		rows[i] = i
	}
	return double, single, rows
}

// eachWidth runs with AVX-512, where the processor has it, and without.
func eachWidth(run func(name string)) {
	if isa.AVX512 {
		run("wide")
		isa.AVX512 = false
		defer func() { isa.AVX512 = true }()
	}
	run("narrow")
}

func TestFloat32FollowsFloat64AndWidthsAgree(t *testing.T) {
	const n, stride = 160, 170
	for name, profile := range someProfiles {
		for _, features := range []int{1, 3, 70} {
			double, single, rows := bothPrecisions(n, features)
			var first []float64
			eachWidth(func(width string) {
				want, got := make([]float64, n*stride), make([]float32, n*stride)
				profile.Fill(want, stride, double, rows[32:], double, 0, n-8)
				profile.Fill32(got, stride, single, 32, n, 0, n)
				for at, w := range want {
					if at%stride < n-8 && !(math.Abs(float64(got[at])-w) <= 4e-7) || at%stride >= n && got[at] != 0 {
						t.Fatalf("%s, %d features, %s: entry %d is %v, want %v", name, features, width, at, got[at], w)
					}
				}
				if first == nil {
					first = want
				} else if !slices.Equal(first, want) {
					t.Errorf("%s, %d features: AVX-512 and AVX2 give different bits", name, features)
				}
			})
		}
	}
}

func BenchmarkPrecisionsAndWidths(b *testing.B) {
	const rows, cols = 64, 512
	double, single, all := bothPrecisions(cols, 8)
	wide, narrow := make([]float64, rows*cols), make([]float32, rows*cols)
	for _, name := range []string{"gaussian", "matern"} {
		eachWidth(func(width string) {
			for precision, fill := range []func(){
				func() { someProfiles[name].Fill(wide, cols, double, all[:rows], double, 0, cols) },
				func() { someProfiles[name].Fill32(narrow, cols, single, 0, rows, 0, cols) },
			} {
				b.Run(name+"/"+width+[]string{"/float64", "/float32"}[precision], func(b *testing.B) {
					for b.Loop() {
						fill()
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows*cols), "ns/entry")
				})
			}
		})
	}
}
