package main

import (
	"fmt"
	"time"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// stream solves with a kernel matrix that is evaluated on demand, each way in a process of its own.
func stream(s *harness) error {
	s.Tolerance, s.Limit = 1e-6, 5*time.Minute
	s.timedFlags()
	s.tuningFlags()
	letter := s.flags.String("system", "D", systemsHelp)
	n := s.flags.Int("n", 45730, "rows")
	memory := s.bytes("memory", "memory limit, a `size`", 2<<30)
	keys := s.choices("peers", "ways to solve, of which the first is the base of the ratios",
		[]string{"default", "unlimited", "nystrom", "blocks", "rows"}, "default", "unlimited", "blocks", "rows")
	if err := s.start(); err != nil {
		return err
	}
	spec, err := s.spec(*letter, *n)
	if err != nil {
		return err
	}
	k, b, err := spec.Kernel()
	if err != nil {
		return err
	}
	ways := map[string]struct {
		name      string
		method    solver.Method
		streaming solver.Streaming
		memory    int64
	}{
		"unlimited": {"No limit", solver.Auto, solver.BestStreaming, 0},
		"default":   {"The default", solver.Auto, solver.BestStreaming, *memory},
		"nystrom":   {"CG, Nyström factor", solver.CDPlusPlus, solver.NystromStreaming, *memory},
		"blocks":    {"CG, memoized blocks", solver.CDPlusPlus, solver.BlockStreaming, *memory},
		"rows":      {"CD++ on raw rows", solver.CDPlusPlus, solver.RowStreaming, *memory},
	}

	title := fmt.Sprintf("%s: %v, n=%d", spec.Label, spec, spec.N)
	s.Say("System %s, to %g. The matrix is %s and the limit is %s.", title, s.Tolerance, machine.Bytes(spec.Bytes()), machine.Bytes(*memory))
	table := s.Table("Way                ", "Time     ", "Ratio   ", "True residual", "Peak resident", "Notes")
	if spec.N > workload.MostJudgedRows {
		s.Say("The true residual is estimated from %d rows, since all of them would take longer than the solve.", workload.SampledRows)
	}
	judge := func(x []float64) float64 { return workload.KernelResidual(k, spec.Ridge, x, b) }
	var finishes []finish
	for _, key := range *keys {
		way, peak := ways[key], int64(0)
		f, err := s.contend(way.name, func() (peer.Answer, error) {
			result, err := s.delegate("", job{
				Spec: spec, OnDemand: true, Method: way.method, Streaming: way.streaming, MaxMemory: way.memory, TimeLimit: s.Limit,
			})
			peak = max(peak, result.Peak)
			return result.Answer, err
		}, judge, "system="+spec.Name(), fmt.Sprintf("n=%d", spec.N), "way="+key)
		if err != nil {
			return err
		}
		finishes = append(finishes, f)
		table.Row(f.name, f.timeCell(), f.over(finishes[0]), f.residualCell(), peakCell(peak, way.memory), f.remark())
	}
	s.Plot(spec.Label+" residual", race(title, finishes))
	return nil
}

// peakCell gives a peak resident size, and says if it is over a limit that is not 0.
func peakCell(peak, limit int64) string {
	switch {
	case peak == 0:
		return "–"
	case limit > 0 && peak > limit:
		return machine.Bytes(peak) + ", over the limit"
	}
	return machine.Bytes(peak)
}
