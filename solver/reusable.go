package solver

import (
	"sync/atomic"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/block"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/precond"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// reusable is the set-up that other stages and other shifts can start from.
type reusable struct {
	transformed block.Shared
	survey      atomic.Pointer[precond.Survey]
}

// shifted returns what holds for the same matrix with the shift in those facts.
func (r *reusable) shifted(f system.Facts) *reusable {
	c := &reusable{}
	c.transformed.Adopt(&r.transformed)
	c.survey.Store(r.survey.Load().Shifted(f))
	return c
}

func (r *reusable) drop() {
	r.transformed.Drop()
	r.survey.Store(nil)
}

// surveyOf returns the survey of the matrix, which it makes within that memory if there is none.
func (r *reusable) surveyOf(matrix *system.Operator, s *Settings, model cost.Model, room int64) (*precond.Survey, error) {
	if survey := r.survey.Load(); survey != nil {
		return survey, nil
	}
	survey, err := precond.NewSurvey(matrix, model, room, s.Float64, s.Seed)
	if err == nil {
		r.survey.Store(survey)
	}
	return survey, err
}
