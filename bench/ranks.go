package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/workload"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// ranks times the solve command on single-threaded MPI ranks against one process with as many threads.
func ranks(s *harness) error {
	s.Limit = 5 * time.Minute
	s.timedFlags()
	letter := s.flags.String("system", "A", systemsHelp+"; or one of "+strings.Join(workload.GeneralNames, ", "))
	n := s.flags.Int("n", 0, "rows (default the system's own)")
	method := s.flags.String("method", "auto", "--method of the command")
	count := s.flags.Int("np", 2, "number of ranks")
	mpirun := s.flags.String("mpirun", "mpirun --oversubscribe", "`command` that starts the ranks on this machine")
	if err := s.start(); err != nil {
		return err
	}
	launcher := strings.Fields(*mpirun)
	if *count < 1 || len(launcher) == 0 {
		return fmt.Errorf("%w: -np must be positive, and -mpirun must name a command", errUsage)
	}
	spec, err := s.anySpec(*letter, *n)
	if err != nil {
		return err
	}
	program, err := s.build("cmd/kaczmarz", "mpi", true)
	if err != nil {
		return err
	}
	system, err := spec.Build(s.ctx)
	if err != nil {
		return err
	}
	a, b, x := program+".a.npy", program+".b.npy", program+".x.npy"
	if err := matio.WriteFile(a, system.A); err != nil {
		return err
	}
	if err := matio.WriteFile(b, system.Column()); err != nil {
		return err
	}

	s.Say("System %s: %v, n=%d, to %g. Times are those that the command reports, without reading files.", spec.Label, spec, spec.N, s.Tolerance)
	table := s.Table("Processes × threads", "Time     ", "Ratio", "True residual", "Largest peak", "Ratio", "Notes")
	var base finish
	var basePeak int64
	for i, processes := range []int{1, *count} {
		threads, launch := *count, []string(nil)
		if i > 0 {
			threads, launch = 1, slices.Concat(launcher, []string{"-np", strconv.Itoa(processes)})
		}
		var peak int64
		line := append([]string{program, "solve", a, b, "-o", x, "--method", *method, "--threads", strconv.Itoa(threads)}, s.solverFlags()...)
		f, err := s.contend(fmt.Sprintf("%d × %d", processes, threads), func() (peer.Answer, error) {
			v, outcomes, err := s.command(launch, line...)
			if err != nil {
				return peer.Answer{}, err
			}
			for _, o := range outcomes {
				peak = max(peak, o.Peak)
			}
			solution, err := matio.ReadFile(x, nil)
			if err != nil {
				return peer.Answer{}, err
			}
			return peer.Answer{
				X: mat.Col(nil, 0, solution), Elapsed: time.Duration(v.Seconds * float64(time.Second)),
				HitLimit: v.Status == "time-limit", Note: fmt.Sprintf("%s, %.0f passes", v.Method, v.Passes),
			}, nil
		}, system.Residual, "system="+spec.Name(), fmt.Sprintf("n=%d", spec.N), fmt.Sprintf("processes=%d", processes))
		if err != nil {
			return err
		}
		if i == 0 {
			base, basePeak = f, peak
		}
		table.Row(f.name, f.timeCell(), f.over(base), f.residualCell(), peakCell(peak, 0), fmt.Sprintf("%.2f", float64(peak)/float64(basePeak)), f.remark())
	}
	return nil
}
