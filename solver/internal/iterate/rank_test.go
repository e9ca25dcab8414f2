package iterate_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// solveExactly returns the solution of least norm, in the units of Â.
func solveExactly(t *testing.T, task *iterate.Task, a *mat.Dense, b []float64) []float64 {
	var scaled mat.Dense
	scaled.Scale(task.Matrix.Facts().Scale, a)
	return mat.Col(nil, 0, fixture.LeastNorm(t, &scaled, mat.NewVecDense(len(b), b), 0))
}

func TestRankTestTellsFullRankFromDeficient(t *testing.T) {
	const n = 20
	for rank, want := range map[int]iterate.Nullity{n: iterate.Harmless, n - 3: iterate.Singular} {
		a := fixture.General(1, n, n, fixture.Falling(rank, 10))
		newTask := func() *iterate.Task {
			return fixture.NewTask(t, fixture.Open(t, a, fixture.Options{}), fixture.Product(a, fixture.Gaussian(2, n, 1)), nil)
		}
		expect := func(way string, r *iterate.RankTest) {
			if r.Nullity() != want || r.Recovered() != (rank == n) || r.Running() {
				t.Errorf("rank %d, probe %s: nullity %d, recovered %v, running %v", rank, way, r.Nullity(), r.Recovered(), r.Running())
			}
		}
		for _, units := range [][]float64{nil, fixture.Falling(n, 100)} {
			alone := newTask()
			alone.Rank.LeaveRowSpace(false, units)
			probe, err := alone.Rank.Probe()
			fixture.Must(t, err)
			alone.Rank.Judge(solveExactly(t, alone, a, probe))
			expect("solved alone", alone.Rank)

			carried := newTask()
			fixture.Must(t, carried.Rank.Begin(false, units))
			for round := 0; carried.Rank.Running() && round < 5; round++ {
				x := vec.NewSet(2, n)
				carried.Problem.Residuals(x)
				for j := range x.Count() {
					copy(x.At(j), solveExactly(t, carried, a, x.At(j)))
				}
				carried.Problem.Propose(x)
				carried.Rank.Round(round)
				fixture.Must(t, carried.Problem.Settle())
			}
			expect("carried along", carried.Rank)
		}
	}
}

func TestRankTestRunsOnlyWhereTheLeastNormIsAtStake(t *testing.T) {
	const n = 8
	a, b := fixture.Symmetric(1, n, fixture.Falling(n, 10)), fixture.Gaussian(2, n, 1)
	for _, c := range []struct {
		name               string
		options            fixture.Options
		x0                 mat.Matrix
		semidefinite, want bool
	}{
		{name: "from zero", semidefinite: true, want: true},
		{name: "from a guess", x0: b},
		{name: "damped", options: fixture.Options{Damp: 1}},
		{name: "semidefinite and shifted", options: fixture.Options{Shift: 1}, semidefinite: true},
		{name: "general and shifted", options: fixture.Options{Shift: 1}, want: true},
	} {
		task := fixture.NewTask(t, fixture.Open(t, a, c.options), b, c.x0)
		fixture.Must(t, task.Rank.Begin(c.semidefinite, nil))
		if task.Rank.Running() != c.want || (task.Rank.Nullity() == iterate.Unknown) != c.want {
			t.Errorf("%s: running is %v with nullity %d, want %v", c.name, task.Rank.Running(), task.Rank.Nullity(), c.want)
		}
	}
}
