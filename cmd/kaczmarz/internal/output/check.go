// Package output checks the files that a command will write, and keeps a result that cannot be written.
package output

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/input"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/ranks"
	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
)

// File is a file that a command is going to write. An empty Path means that it was not asked for.
type File struct {
	// Flag names the file in messages.
	Flag, Path string
	// Check returns the error that writing would meet, and leaves nothing behind.
	Check func(path string) error
}

// Check refuses outputs that cannot be written, or that would replace an input or one another.
func Check(team *ranks.Team, inputs []string, outputs ...File) error {
	if i := slices.Index(inputs, input.Standard); i >= 0 {
		if slices.Contains(inputs[i+1:], input.Standard) {
			return exit.Usagef("only one input can come from standard input")
		}
		if team.Size() > 1 {
			return exit.Usagef("standard input reaches only one rank: name a file that all of them can read")
		}
	}
	if !team.Leads() {
		return nil
	}
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(o File) bool { return o.Path == "" })
	for i, out := range outputs {
		if out.Path == input.Standard {
			return exit.Usagef("%s needs the name of a file, not %q", out.Flag, out.Path)
		}
		for _, in := range inputs {
			if isInput(in, out.Path) {
				return exit.Usagef("%s %s would replace the input %s", out.Flag, out.Path, in)
			}
		}
		for _, other := range outputs[:i] {
			// Two streams may share a file, since each writes after the other.
			if atomicfile.Same(other.Path, out.Path) && (!atomicfile.IsStream(other.Path) || !atomicfile.IsStream(out.Path)) {
				return exit.Usagef("%s and %s both name %s", other.Flag, out.Flag, out.Path)
			}
		}
	}
	for _, out := range outputs {
		if err := out.Check(out.Path); err != nil {
			return fmt.Errorf("%s: %w", out.Flag, err)
		}
	}
	return nil
}

// isInput reports whether path leads to the regular file that an input is read from.
func isInput(source, path string) bool {
	if source != input.Standard {
		return atomicfile.Same(source, path)
	}
	redirected, errIn := os.Stdin.Stat()
	written, errOut := os.Stat(path)
	return errIn == nil && errOut == nil && written.Mode().IsRegular() && os.SameFile(redirected, written)
}

// CheckCSV is the check of a file that is written as CSV.
func CheckCSV(path string) error {
	if !strings.EqualFold(filepath.Ext(path), ".csv") && !atomicfile.IsStream(path) {
		return fmt.Errorf("%s is written as CSV, so its name must end in .csv", path)
	}
	return atomicfile.Check(path)
}

// CheckCheckpoint is the check of a file that will be read back.
func CheckCheckpoint(path string) error {
	if atomicfile.IsStream(path) {
		return fmt.Errorf("%s is not a regular file, so it could not be read back", path)
	}
	return atomicfile.Check(path)
}
