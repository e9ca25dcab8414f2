package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// rounding times Auto on kernel matrices that rounding has left unsymmetric, against their symmetric parts.
func rounding(s *harness) error {
	s.Limit = 5 * time.Minute
	s.timedFlags()
	cases := s.choices("cases", "how the kernel is computed", []string{"numpy", "float32"}, "numpy", "float32")
	n := s.flags.Int("n", 0, "rows (default 15120 for numpy, and 10000 for float32)")
	if err := s.start(); err != nil {
		return err
	}
	if *n < 0 {
		return fmt.Errorf("%w: -n must be positive", errUsage)
	}
	for _, name := range *cases {
		spec, err := s.roundedSpec(name, *n)
		if err != nil {
			return err
		}
		if err := s.againstSymmetricPart(name, spec); err != nil {
			return err
		}
	}
	return nil
}

func (s *harness) roundedSpec(name string, n int) (workload.Spec, error) {
	if name == "numpy" {
		return s.spec("E", n)
	}
	// With this γ the largest asymmetry is 1.5e-6, and a wider kernel has less.
	spec := workload.Public("california", s.data, kernel.Gaussian, 1, cmp.Or(n, 10000))
	spec.Rounding, spec.Ridge = workload.Float32, 0.01
	return spec, nil
}

func (s *harness) againstSymmetricPart(name string, spec workload.Spec) error {
	s.Say("Case %s: %v, n=%d, to %g. Each solve is Auto in a fresh process.", name, spec, spec.N, s.Tolerance)
	table := s.Table("Matrix        ", "Time     ", "Ratio", "True residual", "Passes", "Beyond A ", "Largest asymmetry", "Pairs that differ", "Notes")
	var base finish
	for i, form := range []string{"Symmetric part", "As computed"} {
		spec.Symmetrized = i == 0
		j := job{Spec: spec, Method: solver.Auto, TimeLimit: s.Limit, MeasureAsymmetry: true}
		solo, err := s.contendAlone(form, j, "case="+name, fmt.Sprintf("n=%d", spec.N), "matrix="+form)
		if err != nil {
			return err
		}
		f := solo.finish
		if spec.Symmetrized {
			base = f
		}
		table.Row(form, f.timeCell(), f.over(base), f.residualCell(), solo.passesCell(), solo.memoryCell(),
			fmt.Sprintf("%.1e", solo.last.Asymmetry), fmt.Sprintf("%.1f%%", 100*solo.last.UnequalShare), f.remark())
	}
	return nil
}
