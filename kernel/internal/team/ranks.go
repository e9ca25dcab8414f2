// Package team keeps the ranks of a fit in step between its solves.
package team

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Ranks is the processes that share a fit. The zero value is one process.
type Ranks struct{ Link solver.Ranks }

// Rank returns the number of this process, from 0.
func (r Ranks) Rank() int {
	if r.Link == nil {
		return 0
	}
	return r.Link.Rank()
}

// Size returns the number of processes.
func (r Ranks) Size() int {
	if r.Link == nil {
		return 1
	}
	return r.Link.Size()
}

// causes are the failures that ranks tell one another of, the gravest first.
var causes = []error{solver.ErrMemory, solver.ErrCheckpoint, context.Canceled, context.DeadlineExceeded}

// Sum replaces x with its sum over the ranks. mine is this rank's failure, if any: a want of memory,
// a checkpoint's error or a context's. Every rank returns the same kind of error, or all return none.
func (r Ranks) Sum(x []float64, mine error) error {
	if r.Size() == 1 {
		return mine
	}
	message := slices.Concat(x, make([]float64, len(causes)))
	votes := message[len(x):]
	if mine != nil {
		votes[max(0, slices.IndexFunc(causes, func(cause error) bool { return errors.Is(mine, cause) }))] = 1
	}
	if err := r.Link.Sum(message); err != nil {
		return fmt.Errorf("rank %d lost the others: %w", r.Rank(), err)
	}
	copy(x, message)
	switch gravest := slices.IndexFunc(votes, func(count float64) bool { return count > 0 }); {
	case gravest < 0:
		return nil
	case errors.Is(mine, causes[gravest]):
		return mine
	default:
		return fmt.Errorf("on another rank: %w", causes[gravest])
	}
}

// Share returns, on every rank, the x of rank 0. Errors are as in Sum.
func (r Ranks) Share(x []float64, mine error) ([]float64, error) {
	if r.Rank() != 0 {
		x = nil
	}
	size := []float64{float64(len(x))}
	if err := r.Sum(size, mine); err != nil {
		return nil, err
	}
	if r.Rank() != 0 {
		x = make([]float64, int(size[0]))
	}
	return x, r.Sum(x, nil)
}
