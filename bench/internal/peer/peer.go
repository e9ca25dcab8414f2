// Package peer holds the solvers that ours is timed against. They call BLAS and LAPACK directly, on
// all of OpenBLAS's threads, and share no code with ours. Copies that only protect the input are not timed.
package peer

import (
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// ErrUnavailable is wrapped by the error of a peer that cannot run in this build or in this much memory.
var ErrUnavailable = errors.New("unavailable")

// Problem is a system to solve. A peer leaves A and B as it found them.
type Problem struct {
	// A has both triangles filled if it is symmetric.
	A *mat.Dense
	B []float64
	// Ridge is the multiple of the identity that A is known to contain.
	Ridge float64
	// Tolerance is the relative residual at which an iterative peer stops.
	Tolerance float64
	// Limit stops an iterative peer. Nothing can stop a LAPACK call.
	Limit time.Duration
	// MaxSteps, if it is not 0, stops GMRES too.
	MaxSteps int
	Seed     uint64
}

// Answer is what a solver returned, right or wrong.
type Answer struct {
	X       []float64
	Elapsed time.Duration
	// HitLimit is true if a limit cut the run short, and OutOfSteps if that was MaxSteps.
	HitLimit, OutOfSteps bool
	// Passes counts the readings of A, and is 0 for a solver that does not count them.
	Passes float64
	// Seconds and Residuals trace the solver's own view of its progress.
	Seconds, Residuals []float64
	// Note tells of the work done, such as the number of steps.
	Note string
}

// watch times a run and keeps its trace.
type watch struct {
	start  time.Time
	limit  time.Duration
	answer Answer
}

func startWatch(limit time.Duration) *watch { return &watch{start: time.Now(), limit: limit} }

func (w *watch) record(residual float64) {
	w.answer.Seconds = append(w.answer.Seconds, time.Since(w.start).Seconds())
	w.answer.Residuals = append(w.answer.Residuals, residual)
}

// expired is asked only when there is work left, so a true answer means that the limit cut the run short.
func (w *watch) expired() bool {
	w.answer.HitLimit = time.Since(w.start) >= w.limit
	return w.answer.HitLimit
}

func (w *watch) stop(x []float64, note string) Answer {
	w.answer.X, w.answer.Elapsed, w.answer.Note = x, time.Since(w.start), note
	return w.answer
}

// Room refuses work that needs more than 85% of the memory, where the kernel might end the whole benchmark.
func Room(bytes int64) error {
	if total := machine.Memory(); total > 0 && float64(bytes) > 0.85*float64(total) {
		return fmt.Errorf("%w: it needs %s, and the memory is %s", ErrUnavailable, machine.Bytes(bytes), machine.Bytes(total))
	}
	return nil
}
