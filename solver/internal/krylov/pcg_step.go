package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// These find the directions of PCG, and move along them.

func (s *pcgRun) shares() bool { return s.earlier.room > 0 }

// active reports whether column j still steps. The probe does for as long as it is there.
func (s *pcgRun) active(j int) bool { return s.running[j] || j == s.task.Problem.Columns() }

func (s *pcgRun) latest(j int) direction { return direction{s.d.At(j), s.q.At(j), s.curvature[j]} }

// eachDirection visits those that the next one of column j must be conjugate to.
func (s *pcgRun) eachDirection(j int, visit func(direction)) {
	if !s.shares() {
		visit(s.latest(j))
		return
	}
	for _, v := range s.earlier.kept {
		visit(v)
	}
	for i := range s.curvature {
		visit(s.latest(i))
	}
}

func (s *pcgRun) step() error {
	if err := s.task.Monitor.MayStep(); err != nil {
		return err
	}
	width := s.task.Problem.Width()
	// The new d and q are built beside the old ones, so that a stop leaves a state that can be resumed.
	next := s.z.First(width)
	copy(next.Data, s.r.Data)
	if err := s.precondition(next); err != nil { // z = P⁻¹r
		return err
	}
	conjugate := func(_, j int) { s.eachDirection(j, func(v direction) { v.conjugate(next.At(j)) }) }
	if len(s.earlier.kept) > 0 {
		s.task.Matrix.Call().Pool().Run(width, conjugate)
	} else {
		for j := range width {
			conjugate(0, j)
		}
	}
	if err := s.matrix.Multiply(s.nextQ.First(width), next); err != nil { // q = A·d
		return err
	}
	for j := 0; s.symmetrizer != nil && j < width; j++ {
		s.scratch = append(s.scratch[:0], s.nextQ.At(j)...)
		vec.One(s.scratch).Weigh(s.left)
		s.spectrum.Add(vec.Norm(s.scratch) / math.Sqrt(s.square(next.At(j))))
		floats.Mul(s.nextQ.At(j), s.symmetrizer)
	}
	s.task.Spend(float64(len(next.Data) * (14 + 4*len(s.earlier.kept))))
	for j := range s.curvature {
		s.earlier.keep(s.latest(j))
	}
	clear(s.curvature)
	s.d, s.z, s.q, s.nextQ = s.z, s.d, s.nextQ, s.q
	for j := range width {
		if !s.active(j) {
			continue
		}
		if err := s.take(j); err != nil {
			return err
		}
	}
	return s.task.Monitor.Stepped()
}

// take moves along the new direction of column j.
func (s *pcgRun) take(j int) error {
	// A direction of which the other columns leave less than this part has been taken with theirs.
	const independent = 1e-4
	d, q := s.d.At(j), s.q.At(j)
	curvature, square := floats.Dot(d, q), s.square(d)
	rounding := 0x1p-52 * s.norm * square
	switch {
	case curvature < surelyNegative*rounding && s.noise == 0:
		return fault.Indefinite
	case !(curvature > negligible*rounding):
		s.running[j] = false
		return nil
	case s.symmetrizer == nil:
		s.spectrum.Add(curvature / square)
	}
	if !s.shares() {
		s.curvature[j] = curvature
		s.latest(j).descend(s.x.At(j), s.r.At(j))
		return nil
	}
	for i := range j {
		floats.AddScaled(q, -s.latest(i).conjugate(d), s.q.At(i))
	}
	if left := floats.Dot(d, q); left > independent*curvature {
		s.curvature[j] = left
	}
	for i := range s.task.Problem.Width() {
		if s.active(i) {
			s.latest(j).descend(s.x.At(i), s.r.At(i))
		}
	}
	return nil
}

// square is the squared length of a direction, with the units taken out.
func (s *pcgRun) square(d []float64) float64 {
	if s.units == nil {
		return floats.Dot(d, d)
	}
	s.scratch = append(s.scratch[:0], d...)
	floats.Div(s.scratch, s.units)
	return floats.Dot(s.scratch, s.scratch)
}
