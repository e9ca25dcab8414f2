package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// goRank is a rank of goroutines. It fails where MPI would hang or corrupt: on collectives that do not match.
type goRank struct {
	rank  int
	links [][]chan message
	calls *int
}

type message struct {
	kind string
	data []float64
}

func (g goRank) Rank() int { return g.rank }
func (g goRank) Size() int { return len(g.links) }

func (g goRank) exchange(kind string, x []float64) (all [][]float64, err error) {
	*g.calls++
	mine := message{fmt.Sprint(kind, len(x)), slices.Clone(x)}
	for _, to := range g.links {
		to[g.rank] <- mine
	}
	for _, from := range g.links[g.rank] {
		select {
		case m := <-from:
			all = append(all, m.data)
			if m.kind != mine.kind {
				return nil, fmt.Errorf("%s met %s", mine.kind, m.kind)
			}
		case <-time.After(time.Minute):
			return nil, errors.New("a rank has left")
		}
	}
	return all, nil
}

func (g goRank) Sum(x []float64) error { return g.SumTo(-1, x) }

func (g goRank) SumTo(root int, x []float64) error {
	all, err := g.exchange(fmt.Sprint("sum to ", root, " of "), x)
	if root < 0 || root == g.rank {
		clear(x)
		for _, part := range all {
			floats.Add(x, part)
		}
	}
	return err
}

func (g goRank) Broadcast(root int, x []float64) error {
	all, err := g.exchange(fmt.Sprint("broadcast from ", root, " of "), x)
	if err == nil {
		copy(x, all[root])
	}
	return err
}

type outcome struct {
	*solver.Result
	err   error
	calls int
}

// onRanks solves with each rank's slab. The last rank alone gets ctx.
func onRanks(ctx context.Context, size int, a mat.Matrix, b *mat.Dense, s solver.Settings) []outcome {
	links, outcomes := make([][]chan message, size), make([]outcome, size)
	for i := range size * size {
		links[i/size] = append(links[i/size], make(chan message, 2))
	}
	var all sync.WaitGroup
	for rank := range size {
		mine, slab, own := s, a, background
		if whole, stored := a.(*mat.Dense); stored {
			m, n := a.Dims()
			slab = mat.DenseCopyOf(whole.Slice(rank*m/size, (rank+1)*m/size, 0, n))
		}
		mine.Ranks = (goRank{rank, links, &outcomes[rank].calls})
		if rank == size-1 {
			own = ctx
		}
		all.Add(1)
		go func() {
			defer all.Done()
			outcomes[rank].Result, outcomes[rank].err = solver.Solve(own, slab, b, &mine)
		}()
	}
	all.Wait()
	return outcomes
}

func TestRanksAgreeWithOneProcess(t *testing.T) {
	skipIfShort(t)
	tall, wide, factor := gaussian(701, 303, 1), gaussian(301, 650, 1), gaussian(310, 40, 1)
	singular := product(factor, factor.T())
	for name, c := range map[string]struct {
		a mat.Matrix
		b *mat.Dense
		s solver.Settings
	}{
		"float32":       {kernelMatrix(1103, 1e-2), gaussian(1103, 2, 2), solver.Settings{Method: solver.CDPlusPlus}},
		"small":         {kernelMatrix(7, 1), gaussian(7, 1, 2), solver.Settings{}},
		"singular":      {singular, product(singular, gaussian(310, 1, 2)), solver.Settings{Method: solver.CDPlusPlus}},
		"on demand":     {onDemand{kernelMatrix(401, 0)}, gaussian(401, 1, 2), solver.Settings{Shift: 1e-2}},
		"streaming":     {onDemand{kernelMatrix(2300, 0)}, gaussian(2300, 1, 2), solver.Settings{Shift: 1e-2, MaxMemory: 7 << 20, Threads: 1}},
		"consistent":    {tall, product(tall, gaussian(303, 1, 2)), solver.Settings{Method: solver.KaczmarzPlusPlus}},
		"least squares": {tall, gaussian(701, 2, 2), solver.Settings{Method: solver.KaczmarzPlusPlus}},
		"wide, damped":  {wide, gaussian(301, 1, 2), solver.Settings{Damp: 0.3}},
		"shift, damped": {gaussian(290, 290, 1), gaussian(290, 1, 2), solver.Settings{Method: solver.KaczmarzPlusPlus, Shift: 30, Damp: 2}},
		"gmres":         {kernelMatrix(100, 1), gaussian(100, 1, 2), solver.Settings{Method: solver.GMRES}},
	} {
		t.Run(name, func(t *testing.T) {
			want := mustSolve(t, c.a, c.b, solver.Settings{Shift: c.s.Shift, Damp: c.s.Damp, Method: solver.Direct})
			for size := 2; size <= 3; size++ {
				all := onRanks(background, size, c.a, c.b, c.s)
				for _, got := range all {
					if got.err != nil || !mat.Equal(got.X, all[0].X) {
						t.Fatalf("%d ranks: %v", size, got.err)
					}
				}
				wantClose(t, all[0].X, want.X, 1e-5)
				if limit := 4*all[0].Iterations + 10*all[0].Factors + 100; all[0].calls > limit {
					t.Errorf("%d collectives for %d steps and %d factors", all[0].calls, all[0].Iterations, all[0].Factors)
				}
			}
		})
	}
}

func TestTroubleOnOneRankEndsAll(t *testing.T) {
	a, b := kernelMatrix(301, 0.1), gaussian(301, 1, 1)
	want := func(all []outcome, kind error) {
		t.Helper()
		for rank, got := range all {
			if !errors.Is(got.err, kind) {
				t.Fatalf("rank %d got %v, want %v", rank, got.err, kind)
			}
		}
	}
	for _, method := range []solver.Method{solver.CDPlusPlus, solver.KaczmarzPlusPlus} {
		for moment := 0; moment < 300; moment += 1 + moment/3 {
			want(onRanks(&countdown{Context: background, left: moment}, 3, a, b, solver.Settings{Method: method, Checkpoint: &memoryStore{}}), context.Canceled)
		}
	}
	want(onRanks(background, 3, a, b, solver.Settings{Checkpoint: &memoryStore{state: []byte("junk")}}), solver.ErrCheckpoint)
	want(onRanks(background, 3, a, b, solver.Settings{Method: solver.Direct, MaxMemory: 1 << 19}), solver.ErrMemory)
	a.Set(250, 3, 7)
	want(onRanks(background, 3, a, b, solver.Settings{Method: solver.CDPlusPlus}), solver.ErrNotSymmetric)
	a.Set(250, 3, math.NaN())
	want(onRanks(background, 3, a, b, solver.Settings{}), solver.ErrNotFinite)
}

func TestACheckpointResumesOnOtherRanks(t *testing.T) {
	a, b := kernelMatrix(301, 1e-2), gaussian(301, 1, 1)
	s := solver.Settings{Method: solver.CDPlusPlus, Checkpoint: &memoryStore{}, MaxIterations: 20}
	stopped := onRanks(background, 3, a, b, s)[0]
	s.MaxIterations, s.History = 0, true
	got := onRanks(background, 2, a, b, s)[1]
	if got.err != nil || got.Resumed != 20 || math.Abs(got.History[0].Residual/stopped.Residual-1) > 1e-6 {
		t.Errorf("%v: %+v", got.err, got.Result)
	}
}
