package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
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
			return exit.Usagef("only one input can come from standard input")
		}
		if a.team.Size() > 1 {
			return exit.Usagef("standard input reaches only one rank: name a file that all of them can read")
		}
	}
	if !a.team.Leads() {
		return nil
	}
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(o output) bool { return o.path == "" })
	for i, out := range outputs {
		if out.path == standardInput {
			return exit.Usagef("%s needs the name of a file, not %q", out.flag, out.path)
		}
		for _, in := range inputs {
			if isInput(in, out.path) {
				return exit.Usagef("%s %s would replace the input %s", out.flag, out.path, in)
			}
		}
		for _, other := range outputs[:i] {
			// Two streams may share a file, since each writes after the other.
			if atomicfile.Same(other.path, out.path) && (!atomicfile.IsStream(other.path) || !atomicfile.IsStream(out.path)) {
				return exit.Usagef("%s and %s both name %s", other.flag, out.flag, out.path)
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

// isInput reports whether path leads to the regular file that an input is read from.
func isInput(input, path string) bool {
	if input != standardInput {
		return atomicfile.Same(input, path)
	}
	redirected, errIn := os.Stdin.Stat()
	written, errOut := os.Stat(path)
	return errIn == nil && errOut == nil && written.Mode().IsRegular() && os.SameFile(redirected, written)
}

func checkCSV(path string) error {
	if !strings.EqualFold(filepath.Ext(path), ".csv") && !atomicfile.IsStream(path) {
		return fmt.Errorf("%s is written as CSV, so its name must end in .csv", path)
	}
	return atomicfile.Check(path)
}

func checkCheckpoint(path string) error {
	if atomicfile.IsStream(path) {
		return fmt.Errorf("%s is not a regular file, so it could not be read back", path)
	}
	return atomicfile.Check(path)
}
