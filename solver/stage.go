package solver

import (
	"strings"
	"sync"
	"time"
)

// setback is a reason for a method to give up, and so for another to take over.
type setback uint8

const (
	stalled setback = 1 << iota
	// tooSlow means that the next stage is expected to finish sooner.
	tooSlow
	// tooCoarse means that float32 storage limits the accuracy.
	tooCoarse
	indefinite
)

func (s setback) Error() string {
	return map[setback]string{
		stalled:    "the residual stopped falling",
		tooSlow:    "the residual fell too slowly",
		tooCoarse:  "float32 storage was too coarse",
		indefinite: "the matrix proved not to be semidefinite",
	}[s]
}

// asSetback returns the setback that err is, or 0.
func asSetback(err error) setback {
	s, _ := err.(setback) // a setback is never wrapped, and errors.As would allocate in the loop
	return s
}

// engine is a method with its set-up done. It is safe for use from many goroutines.
type engine interface {
	// solve starts from a checked x, and returns nil once every column is solved.
	solve(p *problem) error
}

// stage is one of the methods that a Solver may run. The first always runs; a later one takes
// over after a setback that it is meant for.
type stage struct {
	Plan
	// name identifies the stage in checkpoints.
	name  string
	after setback
	// cycles is the expected cost of the set-up and one solve. The stage takes over from one that is
	// too slow when that has more than reluctance times this cost still to go.
	cycles, reluctance float64
	// keepsDual is true if the method maintains the dual of a wide, damped system.
	keepsDual bool
	// needsZero is true if the method finds the least norm only when it starts from zero.
	needsZero bool
	build     func(o *operator) (engine, error)

	mutex  sync.Mutex
	engine engine
	// refused is the setback of an earlier build, which another would only repeat.
	refused setback
}

// lock waits for the stage no longer than the call may last.
func (s *stage) lock(c *call) error {
	for !s.mutex.TryLock() {
		if c.interrupted() {
			return c.poll()
		}
		time.Sleep(time.Millisecond)
	}
	return nil
}

// successor returns the first stage after current that is meant for the setback, or nil.
func successor(stages []*stage, current *stage, why setback) *stage {
	passed := false
	for _, s := range stages {
		if passed && s.after&why != 0 {
			return s
		}
		passed = passed || s == current
	}
	return nil
}

// sentence joins clauses into a Reason.
func sentence(clauses ...string) string { return strings.Join(clauses, "; ") }
