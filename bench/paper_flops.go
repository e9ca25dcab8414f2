package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// flopMethods are named as in the headings of the paper's table.
var flopMethods = []string{"cg", "gmres", "cdpp", "cdpp_no_rht", "best"}

var thresholdNames = [2]string{"1e-4", "1e-8"}

func (p *study) flopMethod(key string) (name string, settings solver.Settings) {
	settings = asPrinted(solver.CDPlusPlus, p.blockSize)
	switch key {
	case "cg":
		return "CG", solver.Settings{Method: solver.CG}
	case "gmres":
		return "GMRES", solver.Settings{Method: solver.GMRES}
	case "cdpp":
		return "CD++ as printed", settings
	case "cdpp_no_rht":
		settings.Tuning.Transform = solver.NoTransform
		return "CD++, no transform", settings
	}
	settings = fewestFlops(p.n)
	settings.BlockSize = cmp.Or(p.BlockSize, settings.BlockSize)
	settings.Tuning.Partitions = cmp.Or(p.Partitions, settings.Tuning.Partitions)
	return "Our best", settings
}

// count returns the operations to 1e-4 and to 1e-8, each the median over the repeats, and the curve of the first run.
func (p *study) count(system definite, name string, settings solver.Settings) (flops [2]float64, curve chart.Series, err error) {
	var counts [2][]float64
	for seed := range p.repeats {
		run, err := p.follow(system.System, settings, seed, 1e-4, 1e-8)
		if err != nil {
			return flops, curve, fmt.Errorf("%s: %w", name, err)
		}
		for i := range counts {
			counts[i] = append(counts[i], run.Reached(i).Flops)
		}
		if seed == 0 {
			curve = chart.Series{Name: name, X: run.Flops, Y: run.Estimates}
		}
	}
	return [2]float64{median(counts[0]), median(counts[1])}, curve, nil
}

// tally is the counts on one system, by method.
type tally struct {
	name, key string
	flops     map[string][2]float64
}

func (p *study) flops(families []string) error {
	var theirs published
	if p.full && p.data != "" {
		var err error
		theirs, err = readPublished(p.data)
		if err != nil {
			return err
		}
	}
	_, best := p.flopMethod("best")
	p.Say("Operations to reach each threshold, at n=%d. As printed, s=%d; our best settings have s=%d and %d partitions. "+
		"Where the paper has a count, it follows in brackets.", p.n, p.blockSize, best.BlockSize, best.Tuning.Partitions)
	headings := []string{fmt.Sprintf("%-33s", "System"), "To  "}
	for _, key := range p.methods {
		name, _ := p.flopMethod(key)
		headings = append(headings, fmt.Sprintf("%-19s", name))
	}
	table := p.Table(headings...)
	var tallies []tally
	err := p.eachDefinite(families, func(system definite) error {
		t, plot := tally{system.name, system.key, map[string][2]float64{}}, convergence(system.name, "operations")
		rows := [2][]string{{system.name, thresholdNames[0]}, {"", thresholdNames[1]}}
		for _, key := range p.methods {
			name, settings := p.flopMethod(key)
			flops, curve, err := p.count(system, name, settings)
			if err != nil {
				return err
			}
			t.flops[key], plot.Series = flops, append(plot.Series, curve)
			for i, threshold := range thresholdNames {
				text := cell("%.2e", flops[i])
				if count := theirs.count(system.key, key+"_"+threshold); !math.IsNaN(count) {
					text += fmt.Sprintf(" (%.2e)", count)
				}
				rows[i] = append(rows[i], text)
			}
		}
		table.Row(rows[0]...)
		table.Row(rows[1]...)
		p.Plot("flops "+system.name, plot)
		tallies = append(tallies, t)
		return nil
	})
	if err == nil {
		p.compareFlops(tallies, theirs)
	}
	return err
}

// compareFlops sets our counts against the paper's, and those of CD++ against those of GMRES.
func (p *study) compareFlops(tallies []tally, theirs published) {
	table := p.Table(fmt.Sprintf("%-66s", "Claim"), "Holds on", "Target", "Verdict", "Exceptions, with their ratios")
	claim := func(what string, needed int, ratio func(tally) float64, holds func(float64) bool) {
		var exceptions []string
		for _, t := range tallies {
			if r := ratio(t); !holds(r) {
				exceptions = append(exceptions, t.name+": "+cell("%.2f", r))
			}
		}
		held, target, verdict := len(tallies)-len(exceptions), "", ""
		if needed > 0 && theirs != nil && len(tallies) == 20 {
			target, verdict = fmt.Sprint(needed), report.Met(held >= needed)
		}
		table.Row(what, fmt.Sprintf("%d of %d", held, len(tallies)), target, verdict, strings.Join(exceptions, "; "))
	}
	for _, key := range p.methods {
		name, _ := p.flopMethod(key)
		overPaper := func(t tally) float64 { return t.flops[key][1] / theirs.count(t.key, key+"_1e-8") }
		switch {
		case theirs == nil:
		case key == "cg" || key == "gmres":
			claim(name+" is within 25% of the paper's count to 1e-8", 20, overPaper, func(r float64) bool { return 0.75 <= r && r <= 1.25 })
		case key == "cdpp":
			claim(name+" needs at most 1.25 times the paper's count to 1e-8", 20, overPaper, func(r float64) bool { return r <= 1.25 })
		}
		needed, compared := map[string][2]int{"cdpp": {}, "best": {19, 17}}[key]
		if compared && slices.Contains(p.methods, "gmres") {
			for i, threshold := range thresholdNames {
				claim(name+" needs fewer operations than GMRES to "+threshold, needed[i],
					func(t tally) float64 { return t.flops[key][i] / t.flops["gmres"][i] }, func(r float64) bool { return r < 1 })
			}
		}
	}
}

// lambda sweeps the regularization of the projections.
func (p *study) lambda(families []string) error {
	lambdas := []float64{1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 0}
	p.Say("Operations that CD++ as printed needs to reach 1e-8, by λ, which is relative to a block's mean diagonal.")
	headings := []string{fmt.Sprintf("%-33s", "System")}
	for _, lambda := range lambdas {
		headings = append(headings, fmt.Sprintf("λ=%-6g", lambda))
	}
	table := p.Table(headings...)
	return p.eachDefinite(families, func(system definite) error {
		row, plot := []string{system.name}, convergence(system.name, "operations")
		for _, lambda := range lambdas {
			settings := asPrinted(solver.CDPlusPlus, p.blockSize)
			settings.Tuning.Lambda = cmp.Or(lambda, -1) // 0 would mean the default
			flops, curve, err := p.count(system, fmt.Sprintf("λ=%g", lambda), settings)
			if err != nil {
				return err
			}
			row, plot.Series = append(row, cell("%.2e", flops[1])), append(plot.Series, curve)
		}
		table.Row(row...)
		p.Plot("lambda "+system.name, plot)
		return nil
	})
}
