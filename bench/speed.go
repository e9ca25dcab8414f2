package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/kernel"
)

const systemsHelp = "A, B: california; C, E: covtype; D: protein; F: an even spectrum; G: generated points; T, U: protein and california, tuned; M: points in a cube"

// quick compares a few solvers on one generated system, or on the kernel of the user's table.
func quick(s *harness) error {
	spec := workload.Spec{Label: "G", Data: workload.Generated}
	s.Limit, s.out = 10*time.Second, ""
	s.timedFlags()
	s.tuningFlags()
	keys := s.choices("peers", "solvers", contestantKeys, "auto", "cdpp", "gonum", "cholesky", "cg")
	s.flags.StringVar(&spec.File, "csv", "", "`file` with a table of numbers, whose last column is the target")
	s.flags.IntVar(&spec.N, "n", 8192, "rows to generate, or to take from the file (by default all of them)")
	s.flags.Float64Var(&spec.Gamma, "gamma", 0.1, "γ of the kernel")
	s.flags.Float64Var(&spec.Ridge, "ridge", workload.Ridge, "φ, which is added to the diagonal")
	s.flags.Func("kernel", "gaussian, laplacian, matern32 or matern52 (default gaussian)", func(name string) (err error) {
		spec.Kind, err = kernel.ParseKind(name)
		return err
	})
	if err := s.start(); err != nil {
		return err
	}
	if spec.N < 1 || !(spec.Gamma > 0) || !(spec.Ridge > 0) || math.IsInf(spec.Ridge, 0) {
		return fmt.Errorf("%w: -n, -gamma and -ridge must be positive and finite", errUsage)
	}
	if spec.File != "" {
		spec.Label, spec.Data = "table", filepath.Base(spec.File)
		if !s.given("n") {
			spec.N = 0
		}
	}
	_, err := s.heat(spec, s.contestants(nil), *keys)
	return err
}

// speed compares Auto with every peer on the named systems.
func speed(s *harness) error {
	s.timedFlags()
	s.tuningFlags()
	letters := s.choices("systems", systemsHelp, []string{"A", "B", "C", "D", "E", "F", "G", "T", "U"}, "A", "B", "C", "D", "E", "F", "T", "U")
	sizes := s.sizes("n", "sizes in place of each system's own")
	keys := s.choices("peers", "solvers, of which the first is the base of the ratios",
		contestantKeys, "auto", "cdpp", "cholesky", "dsposv", "cg", "gmres", "nystrom", "nocgo", "purego")
	ranks := s.sizes("ranks", "ranks for Nyström CG to try in place of n/16, n/8, n/32 and n/4")
	if err := s.start(); err != nil {
		return err
	}
	contestants := s.contestants(*ranks)
	var heats []heat
	for _, letter := range *letters {
		specs, err := workload.Named(letter, s.data, *sizes...)
		if err != nil {
			return err
		}
		first := len(heats)
		for _, spec := range specs {
			h, err := s.heat(spec, contestants, *keys)
			if err != nil {
				return err
			}
			heats = append(heats, h)
			if len(specs) > 1 {
				s.Plot(letter+" time against n", growth(heats[first:], *keys))
			}
		}
	}
	s.summarize(heats, contestants)
	return nil
}

// heat is the finishes on one system, by the keys of the contestants.
type heat struct {
	spec     workload.Spec
	finishes map[string]finish
}

func (s *harness) heat(spec workload.Spec, contestants map[string]contestant, keys []string) (heat, error) {
	s.settle()
	system, err := spec.Build(s.ctx)
	if err != nil {
		return heat{}, err
	}
	h, size := heat{system.Spec, map[string]finish{}}, "n="+strconv.Itoa(system.N)
	title := fmt.Sprintf("%s: %v, %s", spec.Label, spec, size)
	s.Say("System %s, to %g.", report.Text(title), s.Tolerance)
	table := s.Table("Solver            ", "Time     ", "Ratio   ", "True residual", "Notes")
	var finishes []finish
	for _, key := range keys {
		c := contestants[key]
		f, err := s.contend(c.name, func() (peer.Answer, error) { return c.solve(system) }, system.Residual, "system="+spec.Name(), size, "solver="+key)
		if err != nil {
			return heat{}, err
		}
		h.finishes[key], finishes = f, append(finishes, f)
		table.Row(f.name, f.timeCell(), f.over(finishes[0]), f.residualCell(), f.remark())
	}
	s.Plot(spec.Label+" "+size+" residual", race(title, finishes))
	return h, nil
}

// growth plots the time to the tolerance against n.
func growth(heats []heat, keys []string) chart.Chart {
	c := chart.Chart{Title: heats[0].spec.String(), XLabel: "n", YLabel: "seconds to the tolerance", LogX: true, LogY: true}
	for _, key := range keys {
		series := chart.Series{Name: heats[0].finishes[key].name}
		for _, h := range heats {
			if f := h.finishes[key]; f.solved {
				series.X, series.Y = append(series.X, float64(h.spec.N)), append(series.Y, f.Elapsed.Seconds())
			}
		}
		c.Series = append(c.Series, series)
	}
	return c
}

// bestOther returns the fastest outside solver but dpotrf. One that hit its limit counts
// with the time that it had used, since it might have finished right after.
func (h heat) bestOther(contestants map[string]contestant) (best finish) {
	for key, f := range h.finishes {
		if contestants[key].outside && key != "cholesky" && f.timed() && (!best.timed() || f.Elapsed < best.Elapsed) {
			best = f
		}
	}
	return best
}

func (s *harness) summarize(heats []heat, contestants map[string]contestant) {
	s.Say("Summary. A ratio above 1 means that Auto is faster.")
	table := s.Table("System      ", "n    ", "Auto     ", "dpotrf ÷ Auto", "Best other peer  ", "That ÷ Auto", "CD++ ÷ Auto")
	var gains []float64
	for _, h := range heats {
		ours, cholesky, other, elapsed := h.finishes["auto"], h.finishes["cholesky"], h.bestOther(contestants), "–"
		if ours.timed() {
			elapsed = ours.timeCell()
		}
		table.Row(h.spec.Name(), strconv.Itoa(h.spec.N), elapsed, cholesky.over(ours), other.name, other.over(ours),
			h.finishes["cdpp"].over(ours))
		if strings.Contains("ABCET", h.spec.Label) && ours.solved && cholesky.solved {
			gains = append(gains, ratio(cholesky.Elapsed, ours.Elapsed))
		}
	}
	if len(gains) > 1 {
		s.Say("Geometric mean of dpotrf ÷ Auto over the %d ratios above for A, B, C, E and T: %.2f; the least is %.2f.",
			len(gains), stat.GeometricMean(gains, nil), slices.Min(gains))
	}
}
