// Package advice words the solver's failures and warnings in terms of a command's flags.
package advice

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Rewording turns a phrase of the library's advice, which knows no flags, into one that a command's user can act on.
type Rewording struct{ Library, Command string }

// Adviser words the failures and warnings of a solve for one command.
type Adviser struct {
	// Rewordings are tried in order, so a phrase comes before any that it starts with.
	Rewordings []Rewording
	// FewDigits and LeastNorm say what to do about each warning. Without FewDigits that warning is not given.
	FewDigits, LeastNorm string
}

var solverRewordings = []Rewording{
	{"a looser tolerance", "a looser --tol"},
	{"a larger block size", "a larger --block-size"},
	{"a memory limit that allows", "a --max-memory that allows"},
	{"the method direct", "--method direct"},
	{"use auto,", "use --method auto,"},
	{"use lsqr", "use --method lsqr"},
	{"raise the limit,", "raise --max-iter,"},
}

// advisedError is an error in other words.
type advisedError struct {
	text  string
	cause error
}

func (e advisedError) Error() string { return e.text }
func (e advisedError) Unwrap() error { return e.cause }

// Reword makes the advice in the solver's error name the command's flags.
func (a Adviser) Reword(err error) error {
	// A checkpoint's error quotes a path, which must stay as it is.
	if err == nil || errors.Is(err, solver.ErrCheckpoint) {
		return err
	}
	var pairs []string
	for _, r := range slices.Concat(a.Rewordings, solverRewordings) {
		pairs = append(pairs, r.Library, r.Command)
	}
	if errors.Is(err, solver.ErrTimeLimit) {
		pairs = append(pairs, "allow more time", "raise --time-limit", "before the first step", "before the first step: raise --time-limit")
	}
	return advisedError{strings.NewReplacer(pairs...).Replace(err.Error()), err}
}

// Warnings says what is in doubt about an x that meets the tolerance.
func (a Adviser) Warnings(res *solver.Result) (lines []string) {
	if res.FewDigits && a.FewDigits != "" {
		remedy := a.FewDigits
		if res.Method != solver.Direct { // which has gone as far as float64 allows
			remedy = "ask for a tighter --tol, or " + remedy
		}
		digits := "three"
		if res.Status == solver.LeastSquares {
			digits = "four"
		}
		lines = append(lines, "the system is so ill-conditioned"+conditionNote(res.Condition)+" that x may have fewer than "+digits+" right digits: "+remedy)
	}
	if res.LeastNormUnsure {
		lines = append(lines, "the system may have many solutions, and this need not be the one of least norm: "+a.LeastNorm)
	}
	return lines
}

func conditionNote(condition float64) string {
	if condition == 0 {
		return ""
	}
	return fmt.Sprintf(" (condition about %.1e)", condition)
}
