package regression

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Unstarted turns an interrupted set-up into a solve that got no further than zero.
func (s System) Unstarted(settings solver.Settings, cause error) (*solver.Result, error) {
	status, err := Interruption(cause)
	if status == 0 {
		return nil, err
	}
	n, targets := s.RHS.Dims()
	plan := solver.Plan{Method: settings.Method, Backend: settings.Backend, Reason: "stopped during the set-up"}
	res := &solver.Result{X: mat.NewDense(n, targets, nil), Status: status, Plan: plan}
	if mat.Norm(s.RHS, math.Inf(1)) > 0 {
		res.Residual, res.Measure = 1, 1
	}
	return res, err
}

// Interruption returns the status and the verdict for the error of a context. It passes any other through.
func Interruption(cause error) (solver.Status, error) {
	var status solver.Status
	switch {
	case errors.Is(cause, context.Canceled):
		status = solver.Canceled
	case errors.Is(cause, solver.ErrTimeLimit):
		status = solver.TimeLimit
	case errors.Is(cause, context.DeadlineExceeded):
		status, cause = solver.TimeLimit, fmt.Errorf("%w: %w", solver.ErrTimeLimit, cause)
	default:
		return 0, cause
	}
	if errors.Is(cause, solver.ErrNotSolved) {
		return status, cause
	}
	return status, fmt.Errorf("%w: %w", solver.ErrNotSolved, cause)
}
