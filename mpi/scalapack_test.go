//go:build mpi && scalapack

package mpi

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func init() { scenarios["scalapack"] = solveByScaLAPACK }

// solveByScaLAPACK leaves too little memory to gather a Gaussian matrix, which no iteration can solve.
func solveByScaLAPACK(w *World) error {
	const n = 1301
	random := rand.New(rand.NewPCG(1, 2))
	fill := func(int, int, float64) float64 { return random.NormFloat64() }
	a, want, b := mat.NewDense(n, n, nil), mat.NewDense(n, 2, nil), &mat.Dense{}
	a.Apply(fill, a)
	want.Apply(fill, want)
	b.Mul(a, want)
	slab := a.Slice(w.Rank()*n/w.Size(), (w.Rank()+1)*n/w.Size(), 0, n)
	settings := solver.Settings{Ranks: w, MaxMemory: 8 * n * n, Threads: 1}
	for _, settings.Method = range []solver.Method{solver.Auto, solver.Direct} {
		res, err := solver.Solve(context.Background(), slab, b, &settings)
		if err != nil {
			return err
		}
		if !strings.Contains(res.Reason, "ScaLAPACK") || !mat.EqualApprox(res.X, want, 1e-8) || res.FewDigits {
			return fmt.Errorf("%v gave %+v", settings.Method, res)
		}
	}
	a.SetRow(n-1, a.RawRowView(0))
	if res, err := solver.Solve(context.Background(), slab, b, &settings); !errors.Is(err, solver.ErrNotSolved) {
		return fmt.Errorf("an inconsistent system gave %v: %+v", err, res)
	}
	return nil
}

func TestMPIFactorsByScaLAPACK(t *testing.T) {
	for ranks := 2; ranks <= 3; ranks++ {
		mustSucceed(t, ranks, "scalapack")
	}
}
