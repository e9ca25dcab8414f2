package main

import (
	"fmt"
	"time"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// contestant is a solver for positive definite systems.
type contestant struct {
	name string
	// outside is true of a solver that is not ours.
	outside bool
	solve   func(*workload.System) (peer.Answer, error)
}

var contestantKeys = []string{"cdpp", "cholesky", "dsposv", "cg", "gmres", "nystrom", "nocgo", "purego", "gonum", "auto", "direct", "pcg"}

// contestants returns the solvers by key. The Nyström peer tries the given ranks, or fractions of n if there are none.
func (s *harness) contestants(ranks []int) map[string]contestant {
	ours := func(name string, method solver.Method, backend solver.Backend, limit time.Duration) contestant {
		return contestant{name, false, func(system *workload.System) (peer.Answer, error) {
			settings := s.settings(method)
			settings.Backend, settings.TimeLimit = backend, limit
			return solveOurs(s.ctx, system.A, system.B, settings)
		}}
	}
	rebuilt := func(name, tags string, cgo bool) contestant {
		return contestant{name, false, func(system *workload.System) (peer.Answer, error) {
			// The child has a matrix and a working copy of its own.
			if err := peer.Room(3 * system.Bytes()); err != nil {
				return peer.Answer{}, err
			}
			program, err := s.build("bench", tags, cgo)
			if err != nil {
				return peer.Answer{}, err
			}
			result, err := s.delegate(program, job{Spec: system.Spec, Method: solver.Auto, TimeLimit: s.Limit})
			return result.Answer, err
		}}
	}
	outside := func(name string, solve func(peer.Problem) (peer.Answer, error)) contestant {
		return contestant{name, true, func(system *workload.System) (peer.Answer, error) {
			return solve(peer.Problem{A: system.A, B: system.B, Ridge: system.Ridge, Tolerance: s.Tolerance, Limit: s.Limit, Seed: s.Seed})
		}}
	}
	library := "OpenBLAS"
	if !dense.HasLAPACK {
		library = "this build"
	}
	return map[string]contestant{
		"cdpp":     ours(fmt.Sprintf("CD++ (%s)", library), solver.CDPlusPlus, solver.DefaultBackend, patience*s.Limit),
		"gonum":    ours("Auto (Go back end)", solver.Auto, solver.PureGo, s.Limit),
		"auto":     ours("Auto", solver.Auto, solver.DefaultBackend, 0),
		"pcg":      ours("PCG", solver.PCG, solver.DefaultBackend, patience*s.Limit),
		"direct":   ours("Direct", solver.Direct, solver.DefaultBackend, 0),
		"nocgo":    rebuilt("Auto (no cgo)", "", false),
		"purego":   rebuilt("Auto (purego)", "purego", false),
		"cholesky": outside("Cholesky (dpotrf)", peer.Cholesky),
		"dsposv":   outside("Cholesky (dsposv)", peer.MixedCholesky),
		"cg":       outside("CG", peer.CG),
		"gmres":    outside("GMRES", peer.GMRES),
		"nystrom": outside("Nyström CG", func(p peer.Problem) (peer.Answer, error) {
			if n := len(p.B); len(ranks) == 0 {
				return peer.BestNystrom(p, []int{n / 16, n / 8, n / 32, n / 4})
			}
			return peer.BestNystrom(p, ranks)
		}),
	}
}

// patience multiplies the time limit for the solver that the others are compared
// with: a short limit for the peers must not leave the ratios without a base.
const patience = 4
