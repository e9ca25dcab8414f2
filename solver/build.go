package solver

import (
	"github.com/kaczmarz-go/kaczmarz/solver/internal/block"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/direct"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/plan"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/precond"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// build does the set-up of a stage. The method means nothing beside an error.
func (s *stages) build(matrix *system.Operator, st *plan.Stage) (iterate.Method, error) {
	switch {
	case st.Preconditioned != nil:
		return s.buildPCG(matrix, st)
	case st.Method == plan.CG || st.Method == plan.PCG:
		return krylov.CG{Negated: st.Negated}, nil
	case st.Method == plan.GMRES:
		return krylov.GMRES{Basis: st.Basis, Together: st.Together, GivesWay: st.GivesWay}, nil
	case st.Method == plan.LSQR:
		return krylov.LSQR{}, nil
	case st.Band != nil:
		return direct.NewBand(matrix, st.Band)
	case st.Method == plan.Direct:
		return direct.New(matrix)
	}
	return block.New(matrix, st.Block, &s.reusable.transformed)
}

func (s *stages) buildPCG(matrix *system.Operator, st *plan.Stage) (method krylov.PCG, err error) {
	p := st.Preconditioned
	if p.BlockRows > 0 {
		method.StepCycles = s.model.Product(1)
		method.Preconditioner, err = precond.NewSchwarz(matrix, p.BlockRows, s.settings.Seed)
	} else {
		err = s.precondition(matrix, p.Sizer, &method)
	}
	if err != nil {
		return method, err
	}
	call, f, symmetric := matrix.Call(), matrix.Facts(), matrix.System().Symmetric()
	if steps := p.Steps; steps.KeptBytes > 0 || steps.Triangle || f.Features > 0 {
		symmetric = symmetric.Approximate(steps.Omitted/f.Scale, steps.Evaluated)
		if steps.KeptBytes > 0 {
			var fraction float64
			symmetric, fraction = symmetric.Keeping(call.Pool(), steps.KeptBytes, steps.Single, f.Scale)
			call.Spend(fraction, 0)
		}
		method.Approximation, method.Noise = symmetric, steps.Noise
	}
	return method, call.Poll()
}

func (s *stages) precondition(matrix *system.Operator, sizer precond.Sizer, method *krylov.PCG) error {
	survey, err := s.reusable.surveyOf(matrix, s.settings, s.model, sizer.Bytes)
	if err != nil {
		return err
	}
	var forecast precond.Forecast
	inverse, survey, err := precond.Build(matrix, survey, precond.Config{Float64: sizer.Float64, Choose: func(found precond.Spectrum) precond.Size {
		forecast = sizer.Best(found)
		return forecast.Size
	}})
	if err != nil {
		return err
	}
	s.reusable.survey.Store(survey)
	method.Preconditioner, method.Form = inverse, "preconditioned with "+inverse.Size.String()
	method.StepCycles = forecast.StepCycles * s.model.Product(1) / s.model.Product(sizer.Columns)
	return nil
}
