package fht_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/fht"
)

func framedSymmetric(n int) (view, frame *mat.Dense) {
	view, frame = framedIntegers(n, n)
	for i := range n {
		for j := range i {
			view.Set(i, j, view.At(j, i))
		}
	}
	return view, frame
}

func rowsThenColumns(a *mat.Dense) {
	fht.Rows(a)
	fht.Columns(a)
}

func TestSymmetricMatchesProduct(t *testing.T) {
	for n := 1; n <= 128; n *= 2 {
		view, frame := framedSymmetric(n)
		var want mat.Dense
		h := explicitHadamard(n)
		want.Product(h, view, h)
		checkInFrame(t, fht.Symmetric, view, frame, &want)
	}
}

func TestSymmetricMatchesTwoPasses(t *testing.T) {
	view, frame := framedSymmetric(512)
	want := mat.DenseCopyOf(view)
	rowsThenColumns(want)
	checkInFrame(t, fht.Symmetric, view, frame, want)
}

// From this order on, a diagonal block is wider than one strip.
func TestSymmetricOfLargeRankOneMatrix(t *testing.T) {
	if testing.Short() {
		t.Skip("needs 128 MiB")
	}
	const n = 4096
	u, data := make([]float64, n), make([]float64, n*n)
	for i := range u {
		u[i] = float64(i*i%1009 - 500)
	}
	a, vector := mat.NewDense(n, n, data), mat.NewVecDense(n, u)
	a.Outer(1, vector, vector)
	fht.Symmetric(a)
	fht.Transform(u) // H·u·uᵀ·H = (H·u)·(H·u)ᵀ
	for i, ui := range u {
		for j, got := range a.RawRowView(i) {
			if got != ui*u[j] {
				t.Fatalf("entry %d,%d is %v, want %v", i, j, got, ui*u[j])
			}
		}
	}
}

func TestSymmetricIsExactlySymmetricDespiteRounding(t *testing.T) {
	for _, n := range []int{4, 32, 256} {
		a, _ := framedSymmetric(n)
		a.Scale(0.1, a)
		fht.Symmetric(a)
		if !mat.Equal(a, a.T()) {
			t.Errorf("not symmetric at order %d", n)
		}
	}
}

// Repeated transforms overflow, which costs no time on amd64 or arm64.
func BenchmarkSymmetric(b *testing.B) {
	for _, n := range []int{256, 1024, 4096} {
		view, _ := framedSymmetric(n)
		a := mat.DenseCopyOf(view)
		run := func(name string, transform func(*mat.Dense)) {
			b.Run(fmt.Sprintf("n=%d/by=%s", n, name), func(b *testing.B) {
				b.SetBytes(int64(8 * n * n))
				for b.Loop() {
					transform(a)
				}
			})
		}
		run("Symmetric", fht.Symmetric)
		run("RowsThenColumns", rowsThenColumns)
		run("Rows", fht.Rows)
		run("Columns", fht.Columns)
	}
}

func ExampleSymmetric() {
	a := mat.NewDense(2, 2, []float64{
		4, 1,
		1, 3,
	})
	fht.Symmetric(a)
	fmt.Println(mat.Formatted(a))
	// Output:
	// ⎡9  1⎤
	// ⎣1  5⎦
}
