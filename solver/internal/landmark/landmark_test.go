package landmark_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/landmark"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

func growing(n int) *mat.Dense {
	return fixture.Kernel(1, n, func(distance float64) float64 { return distance })
}

// With every earlier row as a neighbour, the terms of the clusters add up to the exact inverse.
func TestAllNeighboursGiveTheInverse(t *testing.T) {
	const n = 90
	a, want := fixture.Shifted(fixture.Gaussian(1, n, n), 20), fixture.Gaussian(2, n, 2)
	matrix := fixture.Open(t, a, fixture.Options{})
	inverse, err := landmark.Build(matrix, landmark.Size{Landmarks: 10, Cluster: 16, Neighbours: n}, 1)
	fixture.Must(t, err)
	x, z := vec.NewSet(2, n), vec.NewSet(2, n)
	x.SetColumns(want)
	fixture.Must(t, matrix.Multiply(z, x))
	fixture.Must(t, inverse.Bind(matrix, 2)(z))
	if !mat.EqualApprox(z.Columns(n), want, 1e-10) {
		t.Errorf("got %v, want %v", z.At(0)[:3], x.At(0)[:3])
	}
}

func TestTheSurveyTellsTheKindsApart(t *testing.T) {
	const n = 300
	survey := func(a mat.Matrix) landmark.Structure {
		found, err := landmark.Survey(fixture.Open(t, a, fixture.Options{}), 1)
		fixture.Must(t, err)
		return found
	}
	values := fixture.Falling(n, 1.5)
	if found := survey(fixture.General(1, n, n, values)); !found.Flat || found.Local || found.Spiked {
		t.Errorf("nearly orthogonal: %+v", found)
	}
	for i := range 5 {
		values[i] = 1000
	}
	if found := survey(fixture.General(1, n, n, values)); !found.Spiked || found.Local || found.Flat {
		t.Errorf("a flat tail: %+v", found)
	}
	if found := survey(fixture.Gaussian(1, n, n)); found.Flat || found.Local || found.Spiked {
		t.Errorf("no structure: %+v", found)
	}
	if found := survey(growing(n)); !found.Local || math.IsNaN(found.Dimension) || found.Dimension < 1 || found.Dimension > 5 {
		t.Errorf("distances: %+v", found)
	}
}
