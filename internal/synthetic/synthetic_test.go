package synthetic

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func singularValues(t *testing.T, a mat.Matrix) []float64 {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		t.Fatal("the SVD failed")
	}
	return svd.Values(nil)
}

func eigenvalues(t *testing.T, a mat.Matrix) []float64 {
	t.Helper()
	if !mat.Equal(a, a.T()) {
		t.Fatal("the matrix is not exactly symmetric")
	}
	n, _ := a.Dims()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data), false) {
		t.Fatal("the eigendecomposition failed")
	}
	values := eigen.Values(nil)
	slices.Reverse(values)
	return values
}

func bell(i, rank int) float64 {
	return 0.99*math.Exp(-math.Pow(float64(i)/float64(rank), 2)) + 0.01*math.Exp(-0.1*float64(i)/float64(rank))
}

func TestLowRankHasThePapersSpectrum(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {150, 65}, {33, 70}, {64, 64}} {
		for i, got := range singularValues(t, must(LowRank(size[0], size[1], 7, 1))) {
			if want := bell(i, 7); math.Abs(got-want) > 1e-13 {
				t.Fatalf("%v: singular value %d is %v, want %v", size, i, got, want)
			}
		}
	}
	for i, got := range eigenvalues(t, must(LowRankPSD(140, 9, 1e-3, 1))) {
		if want := math.Pow(bell(i, 9), 2) + 1e-3; math.Abs(got-want) > 1e-13 {
			t.Fatalf("eigenvalue %d is %v, want %v", i, got, want)
		}
	}
}

// Under the uniform distribution each entry has mean 0 and variance 1/n; a missed sign biases the diagonal.
func TestOrthonormalIsUniform(t *testing.T) {
	const n, draws = 4, 2000
	rng := leftStream.random(1)
	var sum, squares [n * n]float64
	for range draws {
		for k, v := range orthonormal(rng, n, n).RawMatrix().Data {
			sum[k] += v / draws
			squares[k] += v * v / draws
		}
	}
	for k := range sum {
		if math.Abs(sum[k]) > 0.05 || math.Abs(squares[k]-1.0/n) > 0.03 {
			t.Errorf("entry %d has mean %.3f and mean square %.3f", k, sum[k], squares[k])
		}
	}
}

func TestSpikesStandOverTheBulk(t *testing.T) {
	sigma := singularValues(t, must(Spiked(240, 60, 4, 1)))
	if want := []float64{1e4, 1e3, 1e2, 10}; !floats.EqualApprox(sigma[:4], want, 0.05) {
		t.Errorf("the spikes are %v, want about %v", sigma[:4], want)
	}
	// The bulk of a 4:1 Gaussian matrix lies between 1−½ and 1+½.
	if sigma[4] > 1.6 || sigma[4] < 1.3 || sigma[59] < 0.4 {
		t.Errorf("the bulk runs from %v to %v", sigma[59], sigma[4])
	}
}

func TestEvenlySpread(t *testing.T) {
	for _, n := range []int{2, 37, 64} {
		got, want := eigenvalues(t, must(EvenlySpread(n, 100, 1))), floats.Span(make([]float64, n), 1, 0.01)
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("n=%d: the eigenvalues are %v", n, got)
		}
	}
}

func TestSparseIsDefiniteAndSparse(t *testing.T) {
	for _, n := range []int{1, 2, 120} {
		a := must(Sparse(n, 5, 1))
		if values := eigenvalues(t, a); values[n-1] < 1-1e-12 || values[0] > 20 {
			t.Errorf("n=%d: the eigenvalues run from %v to %v", n, values[n-1], values[0])
		}
		if count := len(a.Entries); count > 5*n || n > 100 && count < 4*n {
			t.Errorf("n=%d: %d entries", n, count)
		}
	}
}

func TestRightHandSide(t *testing.T) {
	for _, a := range []mat.Matrix{must(Spiked(30, 10, 2, 1)), must(Sparse(30, 4, 1))} {
		for _, noise := range []float64{0, 0.25} {
			b, x, err := RightHandSide(a, 3, noise, 1)
			if err != nil {
				t.Fatal(err)
			}
			var clean, added mat.Dense
			clean.Mul(mat.DenseCopyOf(a), x)
			added.Sub(b, &clean)
			for j := range 3 {
				if got := mat.Norm(added.ColView(j), 2) / mat.Norm(clean.ColView(j), 2); !(math.Abs(got-noise) < 1e-13) {
					t.Errorf("%T: column %d has noise %v, want %v", a, j, got, noise)
				}
			}
		}
	}
}

func TestTable(t *testing.T) {
	names, long, err := Table(500, 3, 1)
	if err != nil || !slices.Equal(names, []string{"x1", "x2", "x3", "y"}) {
		t.Fatalf("names %q, error %v", names, err)
	}
	if _, short, _ := Table(20, 3, 1); !mat.Equal(short, long.Slice(0, 20, 0, 4)) {
		t.Error("a short table is not the start of a long one")
	}
	if _, other, _ := Table(500, 3, 2); mat.Equal(other, long) {
		t.Error("the seed changes nothing")
	}
	if deviation := stat.StdDev(mat.Col(nil, 3, long), nil); deviation < 0.3 {
		t.Errorf("the target's deviation, %v, is little more than its noise", deviation)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	second := func(_ mat.Matrix, err error) error { return err }
	_, _, noisy := RightHandSide(mat.NewDense(1, 1, nil), 1, math.NaN(), 1)
	for name, err := range map[string]error{
		"empty":     second(LowRank(0, 3, 1, 1)),
		"rank":      second(LowRank(3, 3, 0, 1)),
		"huge":      second(LowRankPSD(1<<30, 1, 0, 1)),
		"shift":     second(LowRankPSD(3, 1, -1, 1)),
		"spikes":    second(Spiked(5, 3, 4, 1)),
		"condition": second(EvenlySpread(3, 0.5, 1)),
		"per row":   second(Sparse(3, 0, 1)),
		"features":  second(Points(3, -1, 1)),
		"noise":     noisy,
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
