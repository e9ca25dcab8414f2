package workload

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel"
)

func TestBuildTakesTheFirstRowsAndThenStandardizes(t *testing.T) {
	file := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(file, []byte("u,y\n10,1\n30,5\n1000,7\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	spec := Spec{File: file, Kind: kernel.Gaussian, Gamma: 0.25, Ridge: 0.5, N: 2}
	system, err := spec.Build(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	// The points become −1 and 1.
	if want := mat.NewDense(2, 2, []float64{1.5, 1 / math.E, 1 / math.E, 1.5}); !mat.EqualApprox(system.A, want, 1e-14) || !slices.Equal(system.B, []float64{-2, 2}) {
		t.Errorf("A = %v, b = %v", mat.Formatted(system.A), system.B)
	}
	k, b, _ := spec.Kernel()
	x, want := []float64{-1, 1}, (0.5+1/math.E)/2
	if stored, streamed := system.Residual(x), KernelResidual(k, 0.5, x, b); math.Abs(stored-want)+math.Abs(streamed-want) > 1e-14 {
		t.Errorf("the residuals are %v and %v, want %v", stored, streamed, want)
	}
	spec.N = 4
	if _, err := spec.Build(t.Context()); err == nil {
		t.Error("four rows were taken from three")
	}
}

func TestStoredKernelsAreTheLibrarysButForRounding(t *testing.T) {
	for _, kind := range []kernel.Kind{kernel.Gaussian, kernel.Laplacian, kernel.Matern32, kernel.Matern52} {
		spec := Public(Generated, "", kind, 0.3, 70)
		rounded, err := spec.Build(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		spec.Rounding = Differences
		exact, err := spec.Build(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if !mat.EqualApprox(rounded.A, exact.A, 1e-14) || !mat.Equal(exact.A, exact.A.T()) {
			t.Errorf("%v: the two ways give different matrices", kind)
		}
		if symmetric := mat.Equal(rounded.A, rounded.A.T()); symmetric != (kind == kernel.Laplacian) {
			t.Errorf("%v: symmetric to the bit is %t", kind, symmetric)
		}
	}
}

func TestStandInsAreMarked(t *testing.T) {
	for _, dir := range []string{"", "somewhere"} {
		for letter := range named {
			specs, err := Named(letter, dir)
			if err != nil {
				t.Fatal(err)
			}
			want := dir == "" && strings.Contains("ABCDETU", letter)
			if strings.Contains(specs[0].Name(), "stand-in") != want || strings.Contains(specs[0].String(), "stand-in") != want {
				t.Errorf("folder %q: %s is %v", dir, specs[0].Name(), specs[0])
			}
		}
	}
}
