package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
)

// standardInput is the name under which an input is read from a pipe.
const standardInput = "-"

// output is a file that a command is going to write. An empty path means that it was not asked for.
type output struct {
	flag, path string
	// check returns the error that writing would meet, and leaves nothing behind.
	check func(path string) error
}

// checkFiles refuses outputs that cannot be written, or that would replace an input or one another.
func (a *app) checkFiles(inputs []string, outputs ...output) error {
	if i := slices.Index(inputs, standardInput); i >= 0 {
		if slices.Contains(inputs[i+1:], standardInput) {
			return usagef("only one input can come from standard input")
		}
		if a.team.size > 1 {
			return usagef("standard input reaches only one rank: name a file that all of them can read")
		}
	}
	if !a.team.leads() {
		return nil
	}
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(o output) bool { return o.path == "" })
	for i, out := range outputs {
		if out.path == standardInput {
			return usagef("%s needs the name of a file, not %q", out.flag, out.path)
		}
		for _, in := range inputs {
			if in != "" && sameFile(in, out.path) {
				return usagef("%s %s would replace the input %s", out.flag, out.path, in)
			}
		}
		for _, other := range outputs[:i] {
			if sameFile(other.path, out.path) {
				return usagef("%s and %s both name %s", other.flag, out.flag, out.path)
			}
		}
	}
	for _, out := range outputs {
		if err := out.check(out.path); err != nil {
			return fmt.Errorf("%s: %w", out.flag, err)
		}
	}
	return nil
}

// sameFile reports whether two paths lead to one regular file, which need not exist yet.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	if filepath.Base(a) != filepath.Base(b) {
		return false
	}
	dirA, errA := os.Stat(filepath.Dir(a))
	dirB, errB := os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(dirA, dirB)
}

func checkCSV(path string) error {
	if !strings.EqualFold(filepath.Ext(path), ".csv") {
		return fmt.Errorf("%s is written as CSV, so its name must end in .csv", path)
	}
	return atomicfile.Check(path)
}
