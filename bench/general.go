package main

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// generalContestant is a solver for any square system.
type generalContestant struct {
	name   string
	task   task
	method solver.Method
}

var generalKeys = []string{"auto", "kpp", "direct", "lapack", "gmres"}

// kernelLetters are the kernel systems that can be set beside the others.
var kernelLetters = []string{"A", "B", "C", "E", "T"}

var generalContestants = map[string]generalContestant{
	"auto":   {name: "Auto", method: solver.Auto},
	"kpp":    {name: "Kaczmarz++", method: solver.KaczmarzPlusPlus},
	"direct": {name: "Direct", method: solver.Direct},
	"lapack": {name: "LAPACK", task: luTask},
	"gmres":  {name: "Plain GMRES", task: gmresTask},
}

// generalHeat is the finishes on one system, in the order of the contestants.
type generalHeat struct {
	// system is its key, and title its name in a plot.
	system, title string
	finishes      []finish
}

// general compares our methods with LAPACK and plain GMRES, on square systems of every kind.
func general(s *harness) error {
	s.Limit = time.Minute
	s.timedFlags()
	s.tuningFlags()
	names := s.choices("systems", "square systems", slices.Concat(workload.GeneralNames, kernelLetters), workload.GeneralNames...)
	n := s.flags.Int("n", workload.GeneralSize, "rows, to which a border adds up to three")
	keys := s.choices("peers", "solvers, of which the first is the base of the ratios", generalKeys, generalKeys...)
	steps := s.flags.Int("steps", 1000, "most steps of plain GMRES")
	if err := s.start(); err != nil {
		return err
	}
	if *n < 1 || *steps < 1 {
		return fmt.Errorf("%w: -n and -steps must be positive", errUsage)
	}
	s.Say("Each solve has a fresh process. LAPACK is dgesv, or dpotrf for a kernel system. " +
		"The copy of A that it overwrites counts in its memory, and not in its time.")
	var heats []generalHeat
	for _, name := range *names {
		spec := workload.General(name, s.data, *n)
		if specs, err := workload.Named(name, s.data); err == nil {
			spec = specs[0]
			spec.N = min(spec.N, *n)
		}
		h, err := s.generalHeat(spec, *keys, *steps)
		if err != nil {
			return err
		}
		heats = append(heats, h)
	}
	s.summarizeGeneral(heats)
	if at := slices.Index(*keys, "lapack"); at > 0 {
		s.Plot("speed-up", speedUps(heats, at))
	}
	return nil
}

func (s *harness) generalHeat(spec workload.Spec, keys []string, steps int) (generalHeat, error) {
	s.Say("System %s: %v, n=%d, to %g.", spec.Label, spec, spec.N, s.Tolerance)
	table := s.Table("Solver     ", "Time     ", "Ratio   ", "True residual", "Passes", "Beyond A ", "Notes")
	h := generalHeat{system: spec.Name(), title: cmp.Or(barNames[spec.General], "Kernel "+spec.Label)}
	for _, key := range keys {
		c := generalContestants[key]
		j := job{Spec: spec, Task: c.task, Method: c.method, MaxSteps: steps}
		if c.task == luTask && spec.General == "" {
			j.Task = copiedCholeskyTask
		}
		if c.method == solver.KaczmarzPlusPlus {
			j.TimeLimit = s.Limit // It has no factorization to fall back on.
		}
		solo, err := s.contendAlone(c.name, j, "system="+spec.Name(), fmt.Sprintf("n=%d", spec.N), "solver="+key)
		if err != nil {
			return h, err
		}
		f := solo.finish
		h.finishes = append(h.finishes, f)
		table.Row(f.name, f.timeCell(), f.over(h.finishes[0]), f.residualCell(), solo.passesCell(), solo.memoryCell(), f.remark())
	}
	return h, nil
}

func (s *harness) summarizeGeneral(heats []generalHeat) {
	base := heats[0].finishes[0].name
	s.Say("Summary. A ratio above 1 means that %s is faster.", base)
	headings, means := []string{"System                 ", base + "     "}, []string{"Geometric mean", ""}
	for i, f := range heats[0].finishes[1:] {
		headings = append(headings, f.name+" ÷ "+base)
		means = append(means, meanRatio(heats, i+1))
	}
	table := s.Table(headings...)
	for _, h := range heats {
		cells := []string{h.system, h.finishes[0].timeCell()}
		if !h.finishes[0].timed() {
			cells[1] = "–"
		}
		for _, f := range h.finishes[1:] {
			cells = append(cells, f.over(h.finishes[0]))
		}
		table.Row(cells...)
	}
	table.Row(means...)
}

// meanRatio gives the geometric mean of one contestant's ratios. It is a lower bound if one of them is.
func meanRatio(heats []generalHeat, contestant int) string {
	var ratios []float64
	bound := ""
	for _, h := range heats {
		base, f := h.finishes[0], h.finishes[contestant]
		if !base.solved || !f.timed() {
			continue
		}
		ratios = append(ratios, ratio(f.Elapsed, base.Elapsed))
		if !f.solved {
			bound = "> "
		}
	}
	if len(ratios) == 0 {
		return "–"
	}
	text := fmt.Sprintf("%s%.2f", bound, stat.GeometricMean(ratios, nil))
	if len(ratios) < len(heats) {
		text += fmt.Sprintf(" on %d of %d", len(ratios), len(heats))
	}
	return text
}

var barNames = map[string]string{
	"double": "Double layer", "single": "Single layer", "spline": "Spline", "kriging": "Kriging", "multiquadric": "Multiquadric",
	"weighted": "Weighted kernel", "markov": "Markov chain", "flat": "Flat tail", "gaussian": "No structure",
}

// speedUps draws how many times as fast the first contestant is as another.
func speedUps(heats []generalHeat, contestant int) chart.Chart {
	first := heats[0].finishes
	c := chart.Chart{XLabel: fmt.Sprintf("Time of %s ÷ time of %s", first[contestant].name, first[0].name)}
	for _, h := range heats {
		if base, other := h.finishes[0], h.finishes[contestant]; base.solved && other.solved {
			c.Bars = append(c.Bars, chart.Bar{Name: h.title, Value: ratio(other.Elapsed, base.Elapsed)})
		}
	}
	return c
}
