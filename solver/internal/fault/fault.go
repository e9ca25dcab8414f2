// Package fault names the ways in which a solve can fail: the refusals that reach the caller, and the
// setbacks after which another method may take over.
package fault

import "errors"

// These errors refuse a problem. The package solver exports and describes them.
var (
	ErrSettings        = errors.New("bad setting")
	ErrShape           = errors.New("bad shape")
	ErrNotFinite       = errors.New("not finite")
	ErrNotSymmetric    = errors.New("matrix is not symmetric")
	ErrNotSemidefinite = errors.New("matrix is not positive semidefinite")
	ErrMemory          = errors.New("not enough memory")
	ErrCheckpoint      = errors.New("checkpoint")
)

// Setback is a reason for a method to give up. Setbacks are bits, so that a set of them is one too.
type Setback uint8

const (
	// Stalled means that the residual has stopped falling.
	Stalled Setback = 1 << iota
	// TooSlow means that the next stage is expected to finish sooner.
	TooSlow
	// TooCoarse means that float32 storage limits the accuracy.
	TooCoarse
	// Indefinite means that the matrix has shown a direction of negative curvature.
	Indefinite
	// Singular means that a factorization which needs full rank has found none.
	Singular
)

func (s Setback) Error() string {
	switch s {
	case TooSlow:
		return "the residual fell too slowly"
	case TooCoarse:
		return "float32 storage was too coarse"
	case Indefinite:
		return "the matrix proved not to be semidefinite"
	case Singular:
		return "the matrix proved singular"
	}
	return "the residual stopped falling"
}

// AsSetback returns the setback that err is, or 0.
func AsSetback(err error) Setback {
	s, _ := err.(Setback) // a setback is never wrapped, and errors.As would allocate in the loop
	return s
}
