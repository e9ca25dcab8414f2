package main

import (
	"strings"
	"testing"
	"time"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
)

func TestGeneralSolvesEverySystem(t *testing.T) {
	needsChildren(t)
	o := bench(t, "general -pause 0 -n 60 -peers auto,gmres")
	for _, name := range workload.GeneralNames {
		o.expect(name, 2, 0, 1e6)
	}
	o.expect("Geometric mean", 2, 0, 1e6)

	o = bench(t, "general -pause 0 -n 60 -systems markov -steps 2")
	o.expect("Kaczmarz++", 3, 0, 1e-8)
	o.expect("Direct", 3, 0, 1e-8)
	if dense.HasLAPACK {
		o.expect("LAPACK", 3, 0, 1e-10)
	}
	o.expect("Plain GMRES", 3, 1e-3, 1)
	if row := o.rows("Plain GMRES")[0]; !strings.HasPrefix(row[2], "> ") || row[6] != "hit the step limit; 2 steps" {
		t.Errorf("GMRES was stopped after two steps, and has the row %q", row)
	}
}

func TestAMeanSaysWhatItLeavesOut(t *testing.T) {
	solved := func(d time.Duration) finish { return finish{Answer: peer.Answer{Elapsed: d}, solved: true} }
	stopped := finish{Answer: peer.Answer{Elapsed: 8, HitLimit: true}}
	heats := []generalHeat{
		{finishes: []finish{solved(1), solved(2), solved(2), {}}},
		{finishes: []finish{solved(1), solved(8), stopped, solved(3)}},
	}
	for contestant, want := range map[int]string{1: "4.00", 2: "> 4.00", 3: "3.00 on 1 of 2"} {
		if got := meanRatio(heats, contestant); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
