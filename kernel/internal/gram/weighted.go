package gram

import (
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Weighted returns S·K·S for S = diag(roots), or m itself if roots is nil.
func (m *Matrix) Weighted(roots []float64) solver.OnDemand {
	if roots == nil {
		return m
	}
	w := &weighted{gram: m, roots: roots}
	if parts := m.Radial(); parts != nil {
		parts.Scale = roots
		w.Mark = radial.NewMark(w, parts)
	}
	return w
}

type weighted struct {
	radial.Mark
	gram  *Matrix
	roots []float64
}

func (w *weighted) Dims() (rows, cols int) { return w.gram.Dims() }
func (w *weighted) SymmetricDim() int      { return w.gram.n }
func (w *weighted) T() mat.Matrix          { return w }
func (w *weighted) At(i, j int) float64    { return w.gram.At(i, j) * (w.roots[i] * w.roots[j]) }

func (w *weighted) Fill(dst []float64, stride int, rows []int, from, to int) {
	w.gram.Fill(dst, stride, rows, from, to)
	for i, row := range rows {
		entries, left := dst[i*stride:][:to-from], w.roots[row]
		for j, right := range w.roots[from:to] {
			entries[j] *= left * right
		}
	}
}
