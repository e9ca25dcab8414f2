package blas

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"testing"

	"github.com/klauspost/cpuid/v2"
)

func backends() map[string]Backend {
	all := map[string]Backend{"go": Go()}
	if open, linked := OpenBLAS(); linked {
		all["openblas"] = open
	}
	return all
}

func filled[T float32 | float64](random *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = T(random.IntN(9) - 4) // small whole numbers make every sum exact
	}
	return x
}

func entry[T float32 | float64](a []T, stride, i, j int, trans bool) T {
	return from(a, stride, i, j, trans)[0]
}

func testLevel3[T float32 | float64](t *testing.T, ops Level3[T]) {
	const stride = 530
	random := rand.New(rand.NewPCG(1, 2))
	a, b := filled[T](random, stride*stride), filled[T](random, stride*stride)
	for round, size := range [][3]int{{1, 1, 1}, {63, 5, 513}, {65, 129, 7}, {3, 64, 64}} {
		m, n, k, transA, transB := size[0], size[1], size[2], round&1 == 1, round&2 == 2
		c := filled[T](random, m*stride)
		want, wantGram, gram := slices.Clone(c), slices.Clone(c), slices.Clone(c)
		for i := range m {
			for l := range k {
				for j := range n {
					want[i*stride+j] += 2 * entry(a, stride, i, l, transA) * entry(b, stride, l, j, transB)
				}
				for j := range i + 1 {
					wantGram[i*stride+j] -= a[i*stride+l] * a[j*stride+l]
				}
			}
		}
		ops.Gemm(transA, transB, m, n, k, 2, a, stride, b, stride, 1, c, stride)
		if !slices.Equal(c, want) {
			t.Errorf("Gemm is wrong at %v", size)
		}
		ops.Syrk(m, k, -1, a, stride, gram, stride)
		for i := range m {
			if !slices.Equal(gram[i*stride:][:i+1], wantGram[i*stride:][:i+1]) {
				t.Fatalf("Syrk is wrong in row %d at %v", i, size)
			}
		}
	}
	for mode := range 8 {
		upper, trans, m := mode&1 == 1, mode&2 == 2, 1+mode/4
		x, want := []T{2, 10, 2, 10}, []T{1, 1.75, 1, 1.75} // with the triangle [2 0; 3 4]
		if upper != trans {
			x, want = []T{8, 8, 8, 8}, []T{1, 2, 1, 2} // with [2 3; 0 4]
		}
		ops.Trsm(upper, trans, m, 2, []T{2, 3, 3, 4}, 2, x, 2)
		if !slices.Equal(x[:2*m], want[:2*m]) {
			t.Errorf("Trsm(upper %v, trans %v, %d rows) gave %v", upper, trans, m, x)
		}
	}
}

func TestProductsAndSolves(t *testing.T) {
	for name, backend := range backends() {
		t.Run(name, func(t *testing.T) {
			testLevel3(t, Level3[float64](backend))
			testLevel3(t, backend.Single())
			a, y := []float64{4, 99, 2, 10}, []float64{1, 1}
			backend.Gemv(true, 2, 2, 2, a, 2, []float64{1, -1}, 3, y)
			if y[0] != 7 || y[1] != 181 {
				t.Errorf("Gemv gave %v", y)
			}
			if !backend.Potrf(2, a, 2) || math.Abs(a[0]-2)+math.Abs(a[2]-1)+math.Abs(a[3]-3) > 1e-15 || backend.Potrf(2, []float64{1, 0, 2, 1}, 2) {
				t.Errorf("Potrf gave %v", a)
			}
		})
	}
}

func TestHoldsNestAndRestore(t *testing.T) {
	for _, backend := range backends() {
		before := Describe().Threads
		backend.Hold()
		backend.Hold()
		backend.Release()
		backend.Release()
		if got := Describe().Threads; got != before {
			t.Errorf("%d threads became %d", before, got)
		}
	}
}

// OpenBLAS reads its core type once, so the test starts itself again.
func TestASlowCoreTypeIsRightAndWarnedOf(t *testing.T) {
	if _, linked := OpenBLAS(); !linked || runtime.GOARCH != "amd64" || !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3) {
		t.Skip("needs OpenBLAS on a processor with AVX2")
	}
	if os.Getenv("OPENBLAS_CORETYPE") == "Prescott" {
		if info := Describe(); info.Warning == "" {
			t.Errorf("no warning in %+v", info)
		}
		return
	}
	again := exec.Command(os.Args[0], "-test.run=SlowCoreType|ProductsAndSolves")
	again.Env = append(os.Environ(), "OPENBLAS_CORETYPE=Prescott")
	if out, err := again.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}
