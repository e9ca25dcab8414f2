package main

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/track"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// fewestFlops is our best choice for a count of operations: one rule for every system of size n.
// The solver's defaults differ, because they minimize time.
func fewestFlops(n int) solver.Settings {
	return solver.Settings{
		Method: solver.CDPlusPlus, Float64: true, BlockSize: min(128, max(n/16, 1)),
		Tuning: solver.Tuning{Transform: solver.TiledTransform, Partitions: 8},
	}
}

// asPrinted is one of the paper's algorithms with none of our changes.
func asPrinted(method solver.Method, blockSize int) solver.Settings {
	return solver.Settings{
		Method: method, Float64: true, BlockSize: blockSize,
		Tuning: solver.Tuning{Transform: solver.FullTransform, Momentum: solver.PrintedMomentum, Online: true, RowsOnly: true, Lambda: 1e-8},
	}
}

// scale holds the sizes of the paper's experiments.
type scale struct {
	// n is the size of a definite system. A rectangular one is n×(n/4).
	n int
	// blockSize is s. Kaczmarz++ also runs with half of it, for twice the steps.
	blockSize, steps, seeds int
	tables                  []string
	ranks                   []int
}

var (
	fullScale  = scale{4096, 200, 2000, 5, []string{"abalone", "phoneme", "california", "covtype"}, []int{25, 50, 100, 200}}
	quickScale = scale{256, 24, 200, 2, []string{"abalone"}, []int{6}}
)

// study is a run of the paper's experiments.
type study struct {
	*harness
	scale
	// full is true at the paper's sizes, where its figures and our targets apply.
	full bool
	// methods selects the columns of the table of operations.
	methods []string
}

// paper reproduces the experiments of Dereziński, Needell, Rebrova and Yang, arXiv:2501.11673.
func paper(s *harness) error {
	all := []string{"flops", "variants", "stability", "lambda"}
	small := s.flags.Bool("quick", false, "use small generated systems")
	parts := s.choices("parts", "experiments", all, all...)
	families := append([]string{lowRank}, fullScale.tables...)
	tables := s.choices("systems", "families of definite systems for flops and lambda (default all, and abalone for lambda)", families)
	methods := s.choices("peers", "methods for flops", flopMethods, flopMethods...)
	ranks := s.sizes("ranks", "effective ranks in place of 25, 50, 100 and 200")
	n := s.flags.Int("n", 0, "size in place of 4096; block sizes shrink or grow with it")
	seeds := s.flags.Int("seeds", 0, "seeds for stability, in place of 5")
	s.flags.IntVar(&s.BlockSize, "block-size", 0, "block size to try in our best settings")
	s.flags.IntVar(&s.Partitions, "partitions", 0, "partitions to try in our best settings")
	if err := s.start(); err != nil {
		return err
	}
	if *n != 0 && *n < 64 || *seeds < 0 {
		return fmt.Errorf("%w: -n must be at least 64, and -seeds positive", errUsage)
	}
	p := &study{harness: s, scale: fullScale, methods: *methods}
	if *small {
		p.scale, s.data = quickScale, ""
	}
	if *n != 0 {
		p.blockSize, p.n = max(p.blockSize**n/p.n, 2), *n
	}
	if len(*ranks) > 0 {
		p.ranks = *ranks
	}
	if *seeds > 0 {
		p.seeds = *seeds
	}
	p.full = p.n == fullScale.n && p.blockSize == fullScale.blockSize
	forFlops, forLambda := *tables, *tables
	if len(*tables) == 0 {
		forFlops, forLambda = append(p.tables[:len(p.tables):len(p.tables)], lowRank), p.tables[:1]
	}

	s.Say("Every b is A·x for a Gaussian x. A count is taken at the first step whose true residual meets the threshold, " +
		"and leaves out the checks; a dash means that none did. The plots show a sketch's estimate of the residual, good to about 10%%.")
	for _, part := range *parts {
		err := map[string]func() error{
			"flops": func() error { return p.flops(forFlops) }, "lambda": func() error { return p.lambda(forLambda) },
			"variants": p.variants, "stability": p.stability,
		}[part]()
		if err != nil {
			return fmt.Errorf("%s: %w", part, err)
		}
	}
	return nil
}

// consistent completes a with a right-hand side A·x.
func consistent(a *mat.Dense) (*track.System, error) {
	b, _, err := synthetic.RightHandSide(a, 1, 0, 1)
	if err != nil {
		return nil, err
	}
	return track.NewSystem(a, mat.Col(nil, 0, b)), nil
}

// follow runs the solver until it meets the last threshold, or gives up.
func (p *study) follow(system *track.System, settings solver.Settings, seed int, thresholds ...float64) (*track.Run, error) {
	// No run in the paper takes the operations of 2,000 passes.
	const mostPasses = 4000
	m, n := system.A.Dims()
	run := system.Start(thresholds...)
	settings.Seed, settings.Tolerance = p.Seed+uint64(seed), 1e-15
	settings.Tuning.Observe = func(step int, flops float64, x []float64) bool {
		return run.Observe(step, flops, x) && (settings.MaxIterations > 0 || flops < 2*mostPasses*float64(m)*float64(n))
	}
	_, err := solver.Solve(p.ctx, system.A, mat.NewDense(m, 1, system.B), &settings)
	if err != nil && !errors.Is(err, solver.ErrNotSolved) {
		return nil, err
	}
	if len(run.Steps) == 0 {
		return nil, fmt.Errorf("%v reported no step", settings.Method)
	}
	return run, nil
}

// cell formats a number that is infinite or NaN if it was not reached or not measured.
func cell(format string, v float64) string {
	if math.IsInf(v, 0) || math.IsNaN(v) {
		return "–"
	}
	return fmt.Sprintf(format, v)
}

func convergence(title, xLabel string) chart.Chart {
	return chart.Chart{Title: title, XLabel: xLabel, YLabel: "relative residual", LogY: true}
}
