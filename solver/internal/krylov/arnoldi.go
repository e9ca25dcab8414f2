package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// arnoldi is one column's cycle of GMRES. With the directions Z, A·Z = V·H, and rotations turn H into
// the triangle and ‖r‖·e₁ into rotated. Without a preconditioner Z is V.
type arnoldi struct {
	// column is the one that is being solved, and size the number of steps taken on it.
	column, size int
	// observed is true once the spectrum has been told of this cycle.
	running, observed bool
	start             float64

	space, directions, triangle [][]float64
	cosine, sine, rotated       []float64
	weights                     []float64
}

// vectorAt returns vector i of a list, making room for it if it is new.
func vectorAt(list *[][]float64, i, length int) []float64 {
	if i == len(*list) {
		*list = append(*list, make([]float64, length))
	}
	return (*list)[i]
}

// begin starts a cycle from a residual.
func (a *arnoldi) begin(column int, r []float64) {
	a.column, a.size, a.start = column, 0, vec.Norm(r)
	a.running, a.observed = a.start > 0, false
	a.cosine, a.sine, a.rotated = a.cosine[:0], a.sine[:0], append(a.rotated[:0], a.start)
	floats.ScaleTo(vectorAt(&a.space, 0, len(r)), 1/a.start, r) // v₁ = r/‖r‖
}

// fall is that of the residual in this cycle.
func (a *arnoldi) fall() float64 {
	if a.start == 0 {
		return 0
	}
	return math.Abs(a.rotated[a.size]) / a.start
}

// residual sets r to that of the cycle so far, which the rotations give back without a product.
func (a *arnoldi) residual(r []float64) {
	clear(r)
	weight := a.rotated[a.size]
	for t := a.size; t > 0; t-- {
		floats.AddScaled(r, a.cosine[t-1]*weight, a.space[t])
		weight *= -a.sine[t-1]
	}
	floats.AddScaled(r, weight, a.space[0])
}

// gainsDigits reports whether the last step gained most of one, and there are more for float64 to show.
func (a *arnoldi) gainsDigits() bool {
	const gain, floor = 0.3, 1e-14
	return a.size > 0 && a.sine[a.size-1] < gain && a.fall() > floor
}

// extend takes the image of the newest direction. It returns false if the matrix is singular on the space so far.
func (a *arnoldi) extend(image []float64) bool {
	t := a.size
	w, h := vectorAt(&a.space, t+1, len(image)), vectorAt(&a.triangle, t, t+1)
	copy(w, image)
	for i := range h {
		h[i] = floats.Dot(w, a.space[i])       // hᵢ = wᵀvᵢ
		floats.AddScaled(w, -h[i], a.space[i]) // w ← w − hᵢ·vᵢ
	}
	below := vec.Norm(w)
	if below > 0 {
		floats.Scale(1/below, w)
	}
	for i := range t {
		h[i], h[i+1] = a.cosine[i]*h[i]+a.sine[i]*h[i+1], a.cosine[i]*h[i+1]-a.sine[i]*h[i]
	}
	pivot := math.Hypot(h[t], below)
	if !(pivot > 0x1p-52*vec.Norm(h)) {
		return false
	}
	a.cosine, a.sine = append(a.cosine, h[t]/pivot), append(a.sine, below/pivot)
	h[t] = pivot
	a.rotated = append(a.rotated, -a.sine[t]*a.rotated[t])
	a.rotated[t] *= a.cosine[t]
	a.size++
	return true
}

// solve replaces y with the solution of the triangle.
func (a *arnoldi) solve(y []float64) {
	for t := a.size - 1; t >= 0; t-- {
		y[t] /= a.triangle[t][t]
		floats.AddScaled(y[:t], -y[t], a.triangle[t][:t])
	}
}

// combine adds Z·y to x.
func (a *arnoldi) combine(x, y []float64) {
	directions := a.directions
	if directions == nil {
		directions = a.space
	}
	for t, weight := range y {
		floats.AddScaled(x, weight, directions[t])
	}
}

// addTo adds the correction to x.
func (a *arnoldi) addTo(x []float64) {
	a.weights = append(a.weights[:0], a.rotated[:a.size]...)
	a.solve(a.weights)
	a.combine(x, a.weights)
}

// observe adds the quotient of the weakest direction that the cycle spans, which it finds by inverse iteration.
func (a *arnoldi) observe(spectrum *iterate.Spectrum, scratch []float64) {
	const rounds = 3
	if a.size == 0 {
		return
	}
	y := make([]float64, a.size)
	for t := range y {
		y[t] = math.Sin(float64(t*t + 1))
	}
	for round := range rounds {
		if round > 0 && a.directions != nil { // y ← ZᵀZ·y, since these are not orthonormal
			clear(scratch)
			a.combine(scratch, y)
			for t := range y {
				y[t] = floats.Dot(a.directions[t], scratch)
			}
		}
		for t, column := range a.triangle[:a.size] { // y ← R⁻ᵀy
			y[t] = (y[t] - floats.Dot(column[:t], y[:t])) / column[t]
		}
		floats.Scale(1/vec.Norm(y), y)
		a.solve(y)
	}
	clear(scratch)
	a.combine(scratch, y)
	spectrum.Add(1 / vec.Norm(scratch)) // ‖A·Z·y‖ = ‖R·y‖ = 1
}
