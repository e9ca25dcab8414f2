package main

import (
	"fmt"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// soloFinish is how a solver did in processes of its own.
type soloFinish struct {
	finish finish
	// last is what the last of those processes measured.
	last outcome
}

// contendAlone is contend with a fresh process for each run. That process holds the only copy of the matrix, so it also judges x.
func (s *harness) contendAlone(name string, j job, key ...string) (soloFinish, error) {
	j.Judge = true
	var last outcome
	solve := func() (peer.Answer, error) {
		var err error
		last, err = s.delegate("", j)
		return last.Answer, err
	}
	f, err := s.contend(name, solve, func([]float64) float64 { return last.TrueResidual }, key...)
	return soloFinish{f, last}, err
}

func (f soloFinish) passesCell() string {
	if f.finish.Passes == 0 {
		return "–"
	}
	return fmt.Sprintf("%.0f", f.finish.Passes)
}

// memoryCell gives what the solve added to the peak resident size.
func (f soloFinish) memoryCell() string {
	if f.finish.absent != nil || f.last.Peak == 0 {
		return "–"
	}
	return machine.Bytes(f.last.Peak - f.last.Before)
}
