package krylov

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// These keep the residuals of PCG true while its steps multiply by an approximation.

// length is that of a residual, with the units taken out.
func (s *pcgRun) length(r []float64) float64 {
	if s.units == nil {
		return vec.Norm(r)
	}
	s.scratch = append(s.scratch[:0], r...)
	floats.Mul(s.scratch, s.units)
	return vec.Norm(s.scratch)
}

// begin takes up the true residuals. If the last run brought them less than it should, it drops the approximation.
func (s *pcgRun) begin() {
	p := s.task.Problem
	clear(s.x.Data)
	p.Residuals(s.r.First(p.Width()))
	s.r.First(p.Width()).Weigh(s.symmetrizer)
	for j := range s.running {
		before := s.start[j]
		s.running[j], s.start[j] = j < p.Columns() && p.Open(j), s.length(s.r.At(j))
		if s.running[j] && before > 0 && s.start[j] > usefulFall*before && p.Current(j).Measure*usefulFall > p.Goal().Residual {
			s.dropApproximation()
		}
	}
	copy(s.corrected, s.start)
	clear(s.base.Data)
	s.retrace()
	p.Propose(s)
}

// retrace takes out of new residuals what the directions so far can.
func (s *pcgRun) retrace() {
	for j := 0; s.shares() && j < s.task.Problem.Width(); j++ {
		if s.active(j) {
			s.eachDirection(j, func(v direction) { v.descend(s.x.At(j), s.r.At(j)) })
		}
	}
}

// drifted reports whether the residual of column j is no more than what the approximation has added to it.
func (s *pcgRun) drifted(j int) bool {
	return s.noise > 0 && vec.Norm(s.r.At(j)) < s.noise*floats.Distance(s.x.At(j), s.base.At(j), 2)
}

// correct recomputes the residuals from one triangle in float64, which takes half as long as a check.
func (s *pcgRun) correct() error {
	p := s.task.Problem
	r, image := s.r.First(p.Width()), s.nextQ.First(p.Width())
	if err := s.task.Matrix.Multiply(image, s.x); err != nil {
		return err
	}
	p.Residuals(r)
	floats.Sub(r.Data, image.Data)
	copy(s.base.Data, s.x.Data)
	for j := range p.Columns() {
		length := s.length(r.At(j))
		if s.running[j] && length > usefulFall*s.corrected[j] {
			s.dropApproximation()
		}
		s.corrected[j] = length
	}
	s.retrace()
	return nil
}

func (s *pcgRun) dropApproximation() {
	if s.matrix != s.task.Matrix {
		s.matrix, s.noise = s.task.Matrix, 0
		clear(s.curvature)
		s.earlier.kept = nil
	}
}
