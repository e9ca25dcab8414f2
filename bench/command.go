package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// verdict is the part of the command's JSON report that the benchmarks use.
type verdict struct {
	Method, Status            string
	Converged                 bool
	Residual, Passes, Seconds float64
}

// command runs a command line that prints a JSON report, under the given
// launcher if there is one, and returns the time and peak memory of each process.
func (s *harness) command(launcher []string, line ...string) (v verdict, processes []outcome, err error) {
	self, err := os.Executable()
	if err != nil {
		return v, nil, err
	}
	dir, err := os.MkdirTemp(s.scratch, "outcomes")
	if err != nil {
		return v, nil, err
	}
	if err := spawn(s.ctx, job{Command: line, Outcomes: dir}, &v, append(slices.Clone(launcher), self)...); err != nil {
		return v, nil, err
	}
	files, err := os.ReadDir(dir)
	if err != nil {
		return v, nil, err
	}
	processes = make([]outcome, len(files))
	for i, file := range files {
		data, err := os.ReadFile(filepath.Join(dir, file.Name()))
		if err != nil {
			return v, nil, err
		}
		if err := json.Unmarshal(data, &processes[i]); err != nil {
			return v, nil, err
		}
	}
	return v, processes, nil
}

// solverFlags passes the harness's options to the command.
func (s *harness) solverFlags() []string {
	return []string{"--json", "--tol", fmt.Sprint(s.Tolerance), "--seed", fmt.Sprint(s.Seed), "--time-limit", s.Limit.String()}
}
