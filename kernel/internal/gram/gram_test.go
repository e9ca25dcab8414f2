package gram

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/internal/vecmath"
)

func laplacian(u, v []float64) float64 { return math.Exp(-floats.Distance(u, v, 1)) }

var (
	builtIn = Kernel{Profile: vecmath.Profile{Distance: vecmath.Manhattan, Rate: 1}}
	points  = mat.NewDense(3, 2, []float64{0, 0, 1, 0, 1, 2})
)

func TestABandHoldsTheValuesOfItsRange(t *testing.T) {
	u := []float64{0.5, 1.5}
	want := []float64{laplacian(u, points.RawRowView(1)), laplacian(u, points.RawRowView(2))}
	for _, k := range []Kernel{builtIn, {Func: laplacian}} {
		band := New(k, points).NewBand()
		band.Load(2, func(dst []float64, i int) { floats.ScaleTo(dst, float64(i), u) })
		band.Fill(2, 1, 3)
		if got := band.Values(1); !floats.EqualApprox(got, want, 1e-15) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestWeightsScaleBothSides(t *testing.T) {
	m := New(builtIn, points)
	w, row := m.Weighted([]float64{1, 2, 4}), make([]float64, 2)
	w.Fill(row, 2, []int{1}, 1, 3)
	if want := []float64{4, 8 * m.At(1, 2)}; !floats.Equal(row, want) || w.At(1, 2) != want[1] {
		t.Errorf("Fill gives %v and At %v, want %v", row, w.At(1, 2), want)
	}
}

func TestTheSolverSeesOnlyABuiltInKernel(t *testing.T) {
	m, own, roots := New(builtIn, points), New(Kernel{Func: laplacian}, points), []float64{1, 2, 4}
	plain, scaled := radial.Of(m.Weighted(nil)), radial.Of(m.Weighted(roots))
	if plain == nil || scaled == nil || plain.Scale != nil || !floats.Equal(scaled.Scale, roots) || plain.Points != scaled.Points {
		t.Errorf("it sees %+v, and with weights %+v", plain, scaled)
	}
	if radial.Of(own) != nil || radial.Of(own.Weighted(roots)) != nil {
		t.Error("it sees a profile in a Func")
	}
}
