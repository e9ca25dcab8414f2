package solver_test

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

type memoryStore struct {
	state   []byte
	saves   int
	failure error
}

func (m *memoryStore) Load() ([]byte, error) { return m.state, nil }

func (m *memoryStore) Save(state []byte) error {
	m.saves++
	if m.failure == nil {
		m.state = slices.Clone(state)
	}
	return m.failure
}

func TestResumingLosesLittle(t *testing.T) {
	kernel, tall, wide := kernelMatrix(300, 1e-2), gaussian(200, 120, 1), gaussian(120, 200, 1)
	for name, c := range map[string]struct {
		a *mat.Dense
		s solver.Settings
	}{
		"cdpp":          {kernel, solver.Settings{Method: solver.CDPlusPlus}},
		"cg":            {kernel, solver.Settings{Method: solver.CG}},
		"least squares": {tall, solver.Settings{Method: solver.KaczmarzPlusPlus}},
		"wide, damped":  {wide, solver.Settings{Method: solver.KaczmarzPlusPlus, Damp: 0.1}},
	} {
		s, b := c.s, gaussian(c.a.RawMatrix().Rows, 2, 2)
		s.BlockSize = 32
		whole := mustSolve(t, c.a, b, s)
		s.Checkpoint = &memoryStore{}
		for part := 1; part <= 3; part++ {
			s.MaxIterations = part * whole.Iterations / 4
			if _, err := solver.Solve(background, c.a, b, &s); !errors.Is(err, solver.ErrIterationLimit) {
				t.Fatalf("%s: %v", name, err)
			}
		}
		s.MaxIterations = 0
		res := mustSolve(t, c.a, b, s)
		if res.Resumed != 3*whole.Iterations/4 || 10*res.Iterations > 13*whole.Iterations {
			t.Errorf("%s: %d steps from %d, against %d undisturbed", name, res.Iterations, res.Resumed, whole.Iterations)
		}
		if again := mustSolve(t, c.a, b, s); again.Iterations != res.Iterations || !mat.Equal(again.X, res.X) {
			t.Errorf("%s: a finished solve went on from %d to %d steps", name, res.Iterations, again.Iterations)
		}
	}
}

func TestForeignAndDamagedCheckpointsAreLeftAlone(t *testing.T) {
	a, b, good := kernelMatrix(40, 1), gaussian(40, 1, 1), &memoryStore{}
	mustSolve(t, a, b, solver.Settings{Checkpoint: good})
	nudged := mat.DenseCopyOf(a)
	nudged.Set(7, 7, a.At(7, 7)+1e-8)
	flipped := slices.Clone(good.state)
	flipped[len(flipped)/2] ^= 1
	for reason, c := range map[string]struct {
		a, b  mat.Matrix
		shift float64
		state []byte
	}{
		"matrix differs":          {nudged, b, 0, good.state},
		"right-hand side differs": {a, gaussian(40, 1, 2), 0, good.state},
		"shift 0":                 {a, b, 1, good.state},
		"40×40":                   {kernelMatrix(2, 1), column(1, 2), 0, good.state},
		"checksum":                {a, b, 0, flipped},
		"cut short":               {a, b, 0, good.state[:30]},
		"not a checkpoint":        {a, b, 0, []byte("1,2,3")},
	} {
		store := &memoryStore{state: c.state}
		_, err := solver.Solve(background, c.a, c.b, &solver.Settings{Shift: c.shift, Checkpoint: store})
		if !errors.Is(err, solver.ErrCheckpoint) || !strings.Contains(err.Error(), reason) || store.saves != 0 {
			t.Errorf("%s: got %v after %d saves", reason, err, store.saves)
		}
	}
}

func TestARequestSavesAndAFailedSaveStops(t *testing.T) {
	a, b, now := kernelMatrix(100, 1e-2), gaussian(100, 1, 1), make(chan struct{}, 1)
	store := &memoryStore{}
	s := solver.Settings{Method: solver.CDPlusPlus, BlockSize: 32, Checkpoint: store, CheckpointNow: now}
	now <- struct{}{}
	mustSolve(t, a, b, s)
	if store.saves != 2 {
		t.Errorf("%d saves, want the requested one and the last", store.saves)
	}
	full := errors.New("disk full")
	s.Checkpoint = &memoryStore{failure: full}
	now <- struct{}{}
	res, err := solver.Solve(background, a, b, &s)
	if !errors.Is(err, full) || !errors.Is(err, solver.ErrNotSolved) || res.Status != solver.CheckpointFailed {
		t.Errorf("got %v", err)
	}
}

// firstFormatSystem is the system of testdata/version1.checkpoint. Its entries are exact.
func firstFormatSystem() (a, b *mat.Dense, s solver.Settings) {
	a, b = mat.NewDense(24, 24, nil), mat.NewDense(24, 1, nil)
	a.Apply(func(i, j int, _ float64) float64 { return float64(1 + min(i, j)) }, a)
	b.Apply(func(i, _ int, _ float64) float64 { return float64(i%5 - 2) }, b)
	return a, b, solver.Settings{Method: solver.CDPlusPlus, BlockSize: 8, Shift: 1}
}

func TestVersion1CheckpointResumes(t *testing.T) {
	state, err := os.ReadFile("testdata/version1.checkpoint")
	if err != nil {
		t.Fatal(err)
	}
	a, b, s := firstFormatSystem()
	store := &memoryStore{state: state}
	s.Checkpoint, s.History = store, true
	if res := mustSolve(t, a, b, s); res.Resumed != 30 || res.History[0].Residual > 0.1 || bytes.Equal(store.state, state) {
		t.Errorf("resumed %d steps, at a residual of %g", res.Resumed, res.History[0].Residual)
	}
}

// The first release wrote this file after eight steps of CG with a Nyström factor, a path that PCG has replaced.
func TestVersion1StreamingCheckpointResumes(t *testing.T) {
	state, err := os.ReadFile("testdata/version1-streaming.checkpoint")
	if err != nil {
		t.Fatal(err)
	}
	const n = 1200
	a, b := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil)
	a.Apply(func(i, j int, _ float64) float64 { return float64(max(0, 256-max(i-j, j-i))) }, a)
	b.Apply(func(i, _ int, _ float64) float64 { return float64(i%5 - 2) }, b)
	s := solver.Settings{
		Shift: 1, MaxMemory: 5 << 20, Threads: 1, History: true,
		Checkpoint: &memoryStore{state: state}, Tuning: solver.Tuning{Streaming: solver.NystromStreaming},
	}
	if res := mustSolve(t, onDemand{a}, b, s); res.Resumed != 8 || res.History[0].Residual > 0.5 {
		t.Errorf("resumed %d steps, at a residual of %g", res.Resumed, res.History[0].Residual)
	}
}
