package synthetic

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestLayersIntegrateAsPotentialsDo(t *testing.T) {
	const n = 610
	double, single := must(DoubleLayer(n)), must(SingleLayer(n))
	nodes, area := torusNodes(n), 0.0
	for i, node := range nodes {
		area += node.weight
		// By Gauss's law the entries off the diagonal add up to ½.
		if sum := floats.Sum(double.A.RawRowView(i)); math.Abs(sum-1) > 1e-13 || math.Abs(double.A.At(i, i)-0.5) > 0.06 {
			t.Fatalf("row %d of the double layer sums to %g, with %g on the diagonal", i, sum, double.A.At(i, i))
		}
		floats.Scale(node.weight, single.A.RawRowView(i))
	}
	if want := 4 * math.Pi * math.Pi * 0.4; math.Abs(area/want-1) > 1e-3 {
		t.Errorf("the area is %g, want %g", area, want)
	}
	if largest, _ := Asymmetry(single.A); largest > 1e-17 {
		t.Errorf("the single layer times its weights is unsymmetric by %g", largest)
	}
}

func TestInterpolationOfTwoPoints(t *testing.T) {
	points, targets := mat.NewDense(2, 2, []float64{1, 2, 4, 6}), []float64{7, 8} // 5 apart
	s, k, m := 25*math.Log(5), 0.5+16*(1-math.Exp(-10)), -math.Sqrt(62501)
	for name, c := range map[string]struct {
		got  Square
		a, b []float64
	}{
		"spline":       {must(Spline(points, targets)), []float64{1e-3, s, 1, 1, 2, s, 1e-3, 1, 4, 6, 1, 1, 0, 0, 0, 1, 4, 0, 0, 0, 2, 6, 0, 0, 0}, []float64{7, 8, 0, 0, 0}},
		"kriging":      {must(Kriging(points, targets)), []float64{0, k, 1, k, 0, 1, 1, 1, 0}, []float64{7, 8, 0}},
		"multiquadric": {must(Multiquadric(points, targets)), []float64{-1, m, 1, m, -1, 1, 1, 1, 0}, []float64{7, 8, 0}},
	} {
		if !floats.EqualApprox(c.got.A.RawMatrix().Data, c.a, 1e-14) || !slices.Equal(c.got.B, c.b) {
			t.Errorf("%s: A = %v, b = %v", name, c.got.A.RawMatrix().Data, c.got.B)
		}
	}
	if _, err := Spline(points, targets[:1]); err == nil {
		t.Error("one target was taken for two points")
	}
}

func TestKernelsWithScaledRows(t *testing.T) {
	points, targets := mat.NewDense(2, 2, []float64{0, 1, 1, 1}), []float64{7, 8}
	weighted := must(Weighted(points, targets, 1)).A
	for i := range 2 {
		w := weighted.At(i, i) - 1e-3
		if w < 0.05 || w > 0.25 || math.Abs(weighted.At(i, 1-i)-w*math.Exp(-0.1)) > 1e-15 {
			t.Errorf("the weighted row %d is %v", i, weighted.RawRowView(i))
		}
	}
	drift := 0.3 * math.Sin(1)
	stay, move := math.Exp(-2*drift*drift), math.Exp(-2*(1-drift)*(1-drift))
	want := []float64{1 - 0.999*stay/(stay+move), -0.999 * move / (stay + move)}
	if got := must(Markov(points, targets)).A.RawRowView(0); !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("the chain's first row is %v, want %v", got, want)
	}
}

func TestFlatTailHasItsSpectrumAndNoLightRows(t *testing.T) {
	for _, n := range []int{64, 127, 401} {
		a, large := must(FlatTail(n, 1)).A, min(200, n/2)
		values := singularValues(t, a)
		if math.Abs(values[0]-1e4) > 1e-6 || math.Abs(values[large-1]-10) > 1e-6 || values[large] > 2 || values[n-1] < 1 {
			t.Errorf("n = %d: the singular values are %v", n, values)
		}
		typical := mat.Norm(a, 2) / math.Sqrt(float64(n))
		for i := range n {
			if row, column := mat.Norm(a.RowView(i), 2), mat.Norm(a.ColView(i), 2); min(row, column) < typical/10 {
				t.Errorf("n = %d: row and column %d have the lengths %g and %g, and most %g", n, i, row, column, typical)
			}
		}
	}
}

func TestUnstructuredIsGaussianAndRepeats(t *testing.T) {
	a := must(Unstructured(100, 1)).A
	mean, deviation := stat.MeanStdDev(a.RawMatrix().Data, nil)
	if math.Abs(mean) > 0.05 || math.Abs(deviation-1) > 0.05 || singularValues(t, a)[0] > 22 {
		t.Errorf("the mean is %g, the deviation %g and the norm %g", mean, deviation, singularValues(t, a)[0])
	}
	if !mat.Equal(a, must(Unstructured(100, 1)).A) || mat.Equal(a, must(Unstructured(100, 2)).A) {
		t.Error("the matrix does not follow from the seed")
	}
}

func TestRoundedKernelsAreUnsymmetricByRoundingAlone(t *testing.T) {
	const n = 150
	points, profile := must(Points(n, 8, 1)), GaussianProfile(0.1)
	exact := must(byRows(n, func(i int, row []float64) {
		for j := range row {
			row[j] = profile(squaredDistance(points.RawRowView(i), points.RawRowView(j)))
		}
	}))
	for unit, a := range map[float64]*mat.Dense{0x1p-53: must(RoundedKernel(points, profile)), 0x1p-24: must(Float32Kernel(points, profile))} {
		if largest, share := Asymmetry(a); largest < unit/2 || largest > 100*unit || share < 0.05 {
			t.Errorf("unit %g: a share of %g of the pairs differ, by up to %g", unit, share, largest)
		}
		Symmetrize(a)
		if !mat.Equal(a, a.T()) || !mat.EqualApprox(a, exact, 100*unit) {
			t.Errorf("unit %g: the symmetric part is not the kernel matrix", unit)
		}
	}
}
