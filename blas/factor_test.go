package blas

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func gaussians(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func eachBackend(t *testing.T, test func(*testing.T, Backend, *rand.Rand)) {
	for name, backend := range backends() {
		t.Run(name, func(t *testing.T) {
			backend.Hold()
			defer backend.Release()
			test(t, backend, rand.New(rand.NewPCG(3, 4)))
		})
	}
}

// banded returns a Gaussian band matrix with a shifted diagonal, which keeps a narrow one from being singular.
func banded(random *rand.Rand, n, kl, ku int, shift float64) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for i := range n {
		for j := max(0, i-kl); j <= min(n-1, i+ku); j++ {
			a.Set(i, j, random.NormFloat64())
		}
		a.Set(i, i, a.At(i, i)+shift)
	}
	return a
}

// byColumns stores a band with its diagonal at that place in each column, and NaN wherever nothing should be read.
func byColumns(a *mat.Dense, kl, ku, diagonal, ldab int) []float64 {
	n, _ := a.Dims()
	ab := slices.Repeat([]float64{math.NaN()}, n*ldab)
	for j := range n {
		for i := max(0, j-ku); i <= min(n-1, j+kl); i++ {
			ab[j*ldab+diagonal+i-j] = a.At(i, j)
		}
	}
	return ab
}

// mustSolveAsDense compares a solver of strided rows with gonum's dense LU.
func mustSolveAsDense(t *testing.T, name string, a mat.Matrix, random *rand.Rand, solve func(m int, b []float64, ldb int)) {
	t.Helper()
	const m = 3
	n, _ := a.Dims()
	all := mat.NewDense(m, n+2, gaussians(random, m*(n+2)))
	beside, b := mat.DenseCopyOf(all.Slice(0, m, n, n+2)), all.Slice(0, m, 0, n)
	var want mat.Dense
	if err := want.Solve(a, b.T()); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	solve(m, all.RawMatrix().Data, n+2)
	size := want.Norm(1)
	want.Sub(&want, b.T())
	if !(mat.Norm(&want, 1) <= 1e-14*mat.Cond(a, 1)*size) || !mat.Equal(beside, all.Slice(0, m, n, n+2)) {
		t.Errorf("%s is off by %g of %g, or wrote past a row", name, want.Norm(1), size)
	}
}

// The widest bands take LAPACK's blocked forms.
var bandShapes = [][3]int{{1, 0, 0}, {2, 1, 1}, {5, 0, 2}, {5, 2, 0}, {4, 6, 7}, {40, 1, 1}, {61, 3, 8}, {61, 9, 2}, {170, 70, 66}}

func TestBandLUMatchesDenseSolves(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend Backend, random *rand.Rand) {
		exchanges := 0
		for round, shape := range bandShapes {
			n, kl, ku := shape[0], shape[1], shape[2]
			a, ldab, pivots := banded(random, n, kl, ku, 1), 2*kl+ku+1+round%2, make([]int32, n)
			ab := byColumns(a, kl, ku, kl+ku, ldab)
			if !backend.Gbtrf(n, kl, ku, ab, ldab, pivots) {
				t.Fatalf("%v is called singular", shape)
			}
			for i, p := range pivots {
				exchanges += min(1, int(p)-1-i)
			}
			for trans, op := range map[bool]mat.Matrix{false: a, true: a.T()} {
				mustSolveAsDense(t, fmt.Sprint(shape, trans), op, random, func(m int, b []float64, ldb int) {
					backend.Gbtrs(trans, m, n, kl, ku, ab, ldab, pivots, b, ldb)
				})
			}
			a.SetCol(n/2, make([]float64, n))
			if backend.Gbtrf(n, kl, ku, byColumns(a, kl, ku, kl+ku, ldab), ldab, pivots) {
				t.Errorf("%v with a zero column is called regular", shape)
			}
		}
		if exchanges < 100 {
			t.Errorf("only %d rows were exchanged", exchanges)
		}
	})
}

func TestBandCholeskyMatchesDenseSolves(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend Backend, random *rand.Rand) {
		for round, shape := range bandShapes {
			n, kd := shape[0], shape[1]
			var a mat.Dense
			l, ldab := banded(random, n, kd, 0, 4+math.Sqrt(float64(kd))), kd+1+round%2
			a.Mul(l, l.T())
			ab := byColumns(&a, kd, 0, 0, ldab)
			if !backend.Pbtrf(n, kd, ab, ldab) {
				t.Fatalf("%v is called indefinite", shape)
			}
			mustSolveAsDense(t, fmt.Sprint(shape), &a, random, func(m int, b []float64, ldb int) { backend.Pbtrs(m, n, kd, ab, ldab, b, ldb) })
			for _, bad := range []float64{-1, math.NaN()} {
				a.Set(n/2, n/2, bad)
				if backend.Pbtrf(n, kd, byColumns(&a, kd, 0, 0, ldab), ldab) {
					t.Errorf("%v with %v on the diagonal is called definite", shape, bad)
				}
			}
		}
	})
}

func TestPotrf32RecoversAKnownFactor(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend Backend, random *rand.Rand) {
		const untouched = 99
		for _, n := range []int{1, 2, 33, 150} {
			var product mat.Dense
			l, lda := banded(random, n, n, 0, 30), n+3
			product.Mul(l, l.T())
			a := slices.Repeat([]float32{untouched}, n*lda)
			for i := range n {
				for j := range i + 1 {
					a[i*lda+j] = float32(product.At(i, j))
				}
			}
			for _, bad := range []float32{-1, float32(math.NaN())} {
				spoiled := slices.Clone(a)
				spoiled[n/2*(lda+1)] = bad
				if backend.Potrf32(n, spoiled, lda) {
					t.Errorf("n=%d: %v on the diagonal is called definite", n, bad)
				}
			}
			definite := backend.Potrf32(n, a, lda)
			for at, got := range a {
				i, j, want := at/lda, at%lda, float64(untouched)
				if j <= i {
					want = l.At(i, j)
				}
				if !definite || !(math.Abs(float64(got)-want) < 1e-4) {
					t.Fatalf("n=%d: definite is %t, and entry (%d,%d) is %v, want %v", n, definite, i, j, got, want)
				}
			}
		}
	})
}

func TestLUMultipliesBack(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend Backend, random *rand.Rand) {
		for _, shape := range [][2]int{{1, 1}, {64, 64}, {200, 129}, {70, 150}, {130, 130}} {
			m, n, k := shape[0], shape[1], min(shape[0], shape[1])
			a, pivots := mat.NewDense(m, n, gaussians(random, m*n)), make([]int, k)
			f := mat.DenseCopyOf(a)
			backend.Getrf(m, n, f.RawMatrix().Data, n, pivots)
			l, u := mat.NewDense(m, k, nil), mat.NewDense(k, n, nil)
			for i := range m {
				copy(l.RawRowView(i), f.RawRowView(i)[:min(i, k)])
			}
			for i, p := range pivots {
				l.Set(i, i, 1)
				copy(u.RawRowView(i)[i:], f.RawRowView(i)[i:])
				row := mat.Row(nil, i, a)
				a.SetRow(i, a.RawRowView(p))
				a.SetRow(p, row)
			}
			f.Mul(l, u)
			if !mat.EqualApprox(f, a, 1e-12) || floats.Norm(l.RawMatrix().Data, math.Inf(1)) > 1 {
				t.Errorf("%v: L·U is not P·A, or a multiplier is above 1", shape)
			}
		}
	})
}

// R is right if RᵀR is the Gram matrix of the columns in their order.
func TestQRKeepsTheGramMatrix(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend Backend, random *rand.Rand) {
		const m, n = 190, 150
		for _, order := range [][]int{nil, make([]int, n)} {
			a := mat.NewDense(m, n, gaussians(random, m*n))
			f := slices.Clone(a.RawMatrix().Data)
			backend.Geqrf(m, n, f, n, make([]float64, n), order)
			if order != nil {
				a.PermuteCols(order, false)
			}
			var got, want mat.Dense
			r := mat.NewTriDense(n, mat.Upper, f[:n*n])
			got.Mul(r.T(), r)
			want.Mul(a.T(), a)
			if !mat.EqualApprox(&got, &want, 1e-11) {
				t.Errorf("RᵀR is not AᵀA (pivoted: %t)", order != nil)
			}
			for j := 1; j < len(order); j++ {
				if math.Abs(r.At(j, j)) > math.Abs(r.At(j-1, j-1)) {
					t.Fatalf("the pivots rise at column %d", j)
				}
			}
		}
	})
}

func TestPureGoFactorizationsStartNoGoroutine(t *testing.T) {
	created := func() uint64 {
		sample := []metrics.Sample{{Name: "/sched/goroutines-created:goroutines"}}
		metrics.Read(sample)
		if sample[0].Value.Kind() == metrics.KindBad {
			t.Skip("goroutines are counted from Go 1.26 on")
		}
		return sample[0].Value.Uint64()
	}
	const n = 260 // gonum's own forms go parallel from about 200
	runtime.GC()  // which starts the collector's goroutines
	a, definite := banded(rand.New(rand.NewPCG(5, 6)), n, n, n, 0), banded(rand.New(rand.NewPCG(7, 8)), n, n, 0, n)
	for name, factor := range map[string]func(a []float64){
		"Getrf":         func(a []float64) { Go().Getrf(n, n, a, n, make([]int, n)) },
		"Geqrf":         func(a []float64) { Go().Geqrf(n, n, a, n, make([]float64, n), nil) },
		"pivoted Geqrf": func(a []float64) { Go().Geqrf(n, n, a, n, make([]float64, n), make([]int, n)) },
		"Potrf":         func([]float64) { Go().Potrf(n, definite.RawMatrix().Data, n) },
	} {
		before := created()
		factor(slices.Clone(a.RawMatrix().Data))
		if created() != before {
			t.Errorf("%s started %d goroutines", name, created()-before)
		}
	}
}

func TestShortSlicesPanicBeforeTheyReachC(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend Backend, _ *rand.Rand) {
		ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
		for name, call := range map[string]func(){
			"Potrf32":        func() { backend.Potrf32(2, make([]float32, 3), 2) },
			"Pbtrf":          func() { backend.Pbtrf(3, 1, ones(5), 2) },
			"Pbtrs":          func() { backend.Pbtrs(2, 3, 1, ones(6), 2, ones(5), 3) },
			"Gbtrf's band":   func() { backend.Gbtrf(3, 1, 1, ones(9), 3, make([]int32, 3)) },
			"Gbtrf's pivots": func() { backend.Gbtrf(3, 1, 1, ones(12), 4, make([]int32, 2)) },
			"Gbtrs":          func() { backend.Gbtrs(false, 1, 3, 1, 1, ones(12), 4, []int32{1, 2, 3}, ones(2)[:2:2], 3) },
		} {
			func() {
				defer func() {
					if recover() == nil {
						t.Errorf("%s took a short slice", name)
					}
				}()
				call()
			}()
		}
	})
}
