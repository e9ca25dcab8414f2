package vecmath

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

var profiles = map[string]Profile{
	"gaussian":  {Distance: SquaredEuclidean, Rate: 0.1},
	"laplacian": {Distance: Manhattan, Rate: 0.2},
	"matern":    {Distance: Euclidean, Rate: 0.7, Linear: 0.7, Quadratic: 0.7 * 0.7 / 3},
}

func randomPoints(rng *rand.Rand, count, features int) (*Points, [][]float64) {
	packed, plain := NewPoints(count, features), make([][]float64, count)
	for i := range plain {
		for range features {
			plain[i] = append(plain[i], rng.NormFloat64())
		}
		packed.Set(i, plain[i])
	}
	return packed, plain
}

func byDefinition(p Profile, u, v []float64) float64 {
	var d float64
	for f := range u {
		if p.Distance == Manhattan {
			d += math.Abs(u[f] - v[f])
		} else {
			d += (u[f] - v[f]) * (u[f] - v[f])
		}
	}
	if p.Distance == Euclidean {
		d = math.Sqrt(d)
	}
	return (1 + p.Linear*d + p.Quadratic*d*d) * math.Exp(-p.Rate*d)
}

func sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}

func TestEveryWindowHasTheBitsOfTheWholeMatrix(t *testing.T) {
	const n, guard = 301, -7.0
	rng := rand.New(rand.NewPCG(1, 2))
	for name, p := range profiles {
		for _, features := range []int{1, 2, 9, 54} {
			packed, plain := randomPoints(rng, n, features)
			whole := make([]float64, n*n)
			p.Fill(whole, n, packed, sequence(n), packed, 0, n)
			for i := range n {
				for j := range i + 1 {
					got, want := whole[i*n+j], byDefinition(p, plain[i], plain[j])
					if !(math.Abs(got-want) <= 2e-14*want) || got != whole[j*n+i] || i == j && got != 1 {
						t.Fatalf("%s, %d features: (%d, %d) is %v, its mirror %v, want %v", name, features, i, j, got, whole[j*n+i], want)
					}
				}
			}
			for range 60 {
				rows := rng.Perm(n)[:rng.IntN(11)]
				from := rng.IntN(n)
				width := rng.IntN(min(n-from, 1<<rng.IntN(10)) + 1)
				stride := width + rng.IntN(3)
				buffer := make([]float64, 1+len(rows)*stride+panelWidth)
				want := make([]float64, len(buffer))
				for i := range buffer {
					buffer[i], want[i] = guard, guard
				}
				for i, row := range rows {
					copy(want[1+i*stride:], whole[row*n+from:][:width])
				}
				p.Fill(buffer[1:], stride, packed, rows, packed, from, from+width)
				for i := range buffer {
					if buffer[i] != want[i] {
						t.Fatalf("%s, rows %v, columns %d+%d: value %d is %v, want %v", name, rows, from, width, i, buffer[i], want[i])
					}
				}
			}
		}
	}
}

// exactExp2 sums the series of exp(r·ln 2) in 120 bits.
func exactExp2(x float64) *big.Float {
	ln2, _ := new(big.Float).SetPrec(120).SetString("0.6931471805599453094172321214581765680755")
	whole := math.Round(x)
	r := ln2.Mul(ln2, big.NewFloat(x-whole))
	sum, term := big.NewFloat(0).SetPrec(120), big.NewFloat(1).SetPrec(120)
	for k := 1.0; k < 25; k++ {
		sum.Add(sum, term)
		term.Quo(term.Mul(term, r), big.NewFloat(k))
	}
	return sum.SetMantExp(sum, int(whole))
}

var implementations = map[string]func(*tiles){"chosen": fillTiles, "twin": fillTilesGo}

// alongLine runs fill between the origin and each of x, whose length is a multiple of the panel width.
func alongLine(fill func(*tiles), t tiles, x []float64) []float64 {
	t.columns, t.panels, t.features = x, len(x)/panelWidth, 1
	for r := range tileRows {
		t.rows[r], t.dst[r] = make([]float64, 1), make([]float64, len(x))
	}
	fill(&t)
	return t.dst[tileRows-1]
}

func TestExponentialIsWithinTwoUnitsInTheLastPlace(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	x := make([]float64, 4000)
	for i := range x {
		x[i] = rng.Float64() * []float64{1e-9, 1, 4, 500}[i%4]
	}
	for name, fill := range implementations {
		var worst float64
		for i, got := range alongLine(fill, tiles{distance: Manhattan, slope: -1}, x) {
			exact := exactExp2(-x[i])
			miss, _ := exact.Sub(exact, big.NewFloat(got)).Float64()
			worst = max(worst, math.Abs(miss)/(math.Nextafter(got, 2)-got))
		}
		t.Logf("%s: %.2f ulp", name, worst)
		if !(worst <= 2) {
			t.Errorf("%s is out by %.2f ulp", name, worst)
		}
	}
}

func TestFarPointsGiveZero(t *testing.T) {
	far := []float64{501, 1023, 1075, 4097, 1 << 52, 3 << 52, 1e100, math.MaxFloat64}
	for name, fill := range implementations {
		for _, distance := range []Distance{SquaredEuclidean, Manhattan, Euclidean} {
			for i, got := range alongLine(fill, tiles{distance: distance, slope: -1, linear: 1}, far) {
				if math.Float64bits(got) != 0 {
					t.Errorf("%s, distance %d: got %v at %g", name, distance, got, far[i])
				}
			}
		}
	}
}

func TestFillChecksItsBounds(t *testing.T) {
	points := NewPoints(20, 3)
	roomy := make([]float64, 100)
	for name, call := range map[string]func(Profile){
		"short dst":        func(p Profile) { p.Fill(roomy[:15], 16, points, []int{0}, points, 0, 16) },
		"short dst, edge":  func(p Profile) { p.Fill(roomy[:2], 3, points, []int{0}, points, 1, 4) },
		"row in padding":   func(p Profile) { p.Fill(roomy, 8, points, []int{20}, points, 0, 8) },
		"negative row":     func(p Profile) { p.Fill(roomy, 8, points, []int{-1}, points, 0, 8) },
		"column too large": func(p Profile) { p.Fill(roomy, 24, points, []int{0}, points, 0, 21) },
		"other features":   func(p Profile) { p.Fill(roomy, 8, NewPoints(1, 2), []int{0}, points, 0, 8) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call(profiles["gaussian"])
		})
	}
}

func BenchmarkFill(b *testing.B) {
	const n, rows = 16384, 16
	for _, name := range []string{"gaussian", "laplacian", "matern"} {
		for _, features := range []int{5, 9, 54} {
			b.Run(fmt.Sprintf("%s/features=%d", name, features), func(b *testing.B) {
				rng := rand.New(rand.NewPCG(5, 6))
				points, _ := randomPoints(rng, n, features)
				dst, picked := make([]float64, rows*(n+8)), rng.Perm(n)[:rows]
				for b.Loop() {
					profiles[name].Fill(dst, n+8, points, picked, points, 0, n)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(rows*n), "ns/entry")
			})
		}
	}
}
