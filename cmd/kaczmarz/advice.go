package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// rewording turns a phrase of the library's advice, which knows no flags, into one that a command's user can act on.
type rewording struct{ library, command string }

// adviser words the failures and warnings of a solve for one command.
type adviser struct {
	// rewordings are tried in order, so a phrase comes before any that it starts with.
	rewordings []rewording
	// fewDigits and leastNorm say what to do about each warning. Without fewDigits that warning is not given.
	fewDigits, leastNorm string
}

var solverRewordings = []rewording{
	{"a looser tolerance", "a looser --tol"},
	{"a larger block size", "a larger --block-size"},
	{"a memory limit that allows", "a --max-memory that allows"},
	{"the method direct", "--method direct"},
	{"use auto,", "use --method auto,"},
	{"use lsqr", "use --method lsqr"},
	{"raise the limit,", "raise --max-iter,"},
}

var solveAdviser = adviser{
	rewordings: []rewording{
		{"a shift", "--shift"},
		{"a larger shift", "a larger --shift"},
		{"damping", "--damp"},
		{"go on from x", "go on from x with --x0"},
	},
	fewDigits: "regularize it with --shift or --damp",
	leastNorm: "--method lsqr without --x0 finds that one",
}

// A model's predictions are right to the residual, however few digits its coefficients have.
var fitAdviser = adviser{
	rewordings: []rewording{
		{"add a shift or damping", "a larger --ridge"},
		{"add a shift", "a larger --ridge"},
		{"a shift or damping", "a larger --ridge"},
		{"a shift", "a larger --ridge"},
		{"a larger shift", "a larger --ridge"},
		{"a larger ridge φ", "a larger ridge (--ridge)"},
		{"x is its", "the model is its"},
		{"rescale A or b", "rescale the targets"},
		{"or go on from x", "and give --checkpoint so that a stopped fit can go on"},
	},
	leastNorm: "a larger --ridge leaves only one",
}

// advisedError is an error in other words.
type advisedError struct {
	text  string
	cause error
}

func (e advisedError) Error() string { return e.text }
func (e advisedError) Unwrap() error { return e.cause }

// reword makes the advice in the solver's error name the command's flags.
func (a adviser) reword(err error) error {
	// A checkpoint's error quotes a path, which must stay as it is.
	if err == nil || errors.Is(err, solver.ErrCheckpoint) {
		return err
	}
	var pairs []string
	for _, r := range slices.Concat(a.rewordings, solverRewordings) {
		pairs = append(pairs, r.library, r.command)
	}
	if errors.Is(err, solver.ErrTimeLimit) {
		pairs = append(pairs, "allow more time", "raise --time-limit", "before the first step", "before the first step: raise --time-limit")
	}
	return advisedError{strings.NewReplacer(pairs...).Replace(err.Error()), err}
}

// warnings says what is in doubt about an x that meets the tolerance.
func (a adviser) warnings(res *solver.Result) (lines []string) {
	if res.FewDigits && a.fewDigits != "" {
		advice := a.fewDigits
		if res.Method != solver.Direct { // which has gone as far as float64 allows
			advice = "ask for a tighter --tol, or " + advice
		}
		digits := "three"
		if res.Status == solver.LeastSquares {
			digits = "four"
		}
		lines = append(lines, "the system is so ill-conditioned"+conditionNote(res.Condition)+" that x may have fewer than "+digits+" right digits: "+advice)
	}
	if res.LeastNormUnsure {
		lines = append(lines, "the system may have many solutions, and this need not be the one of least norm: "+a.leastNorm)
	}
	return lines
}

func conditionNote(condition float64) string {
	if condition == 0 {
		return ""
	}
	return fmt.Sprintf(" (condition about %.1e)", condition)
}
