package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpWidth is the column at which the help for a flag wraps.
const helpWidth = 110

type flagGroup struct {
	title string
	names []string
}

// flagGroups lists the sections of the help after the first, which takes every flag that is not named here.
func flagGroups() []flagGroup {
	var reading cobra.Command
	new(tableFlags).register(&reading)
	var readingNames []string
	reading.Flags().VisitAll(func(f *pflag.Flag) { readingNames = append(readingNames, f.Name) })
	return []flagGroup{
		{"Columns and rows", []string{"drop", "missing", "categorical", "weights", "skip-lines"}},
		{"The model", []string{"kernel", "gamma", "ridge", "alpha", "no-refit", "no-standardize"}},
		{"Reading files", readingNames},
		{"Limits and long runs", []string{"threads", "max-memory", "time-limit", "max-iter", "checkpoint", "checkpoint-every"}},
		{"The solver", []string{"method", "tol", "seed", "history", "block-size", "backend", "float64"}},
		{"Experiments on CD++ and Kaczmarz++", []string{"transform", "momentum", "sampling", "projection", "no-memo"}},
	}
}

// fewFlags is the most that are easier to read as one list.
const fewFlags = 11

// symbols defines what the help of a command uses, by the command's path below the root.
var symbols = map[string]string{
	"solve": `  A, b   the matrix, and a right-hand side from the file B
  x      the solution
  I      the identity matrix
  ‖v‖    the Euclidean length of a vector v`,
	"fit": `  k      the kernel, which says how alike two rows u and v are: gaussian is exp(−γ‖u−v‖²)
  γ      gamma, how fast k falls with the distance ‖u−v‖: larger follows the data more closely
  φ      the ridge: larger gives a smoother model
  d      the number of features, if all are standardized numbers
  A, b   the system A·x = b that is solved: A is k between all pairs of rows, plus φ on its
         diagonal, b is a target less its mean, and x holds the model's coefficients
  RMSE   the root mean square error, in the target's units
  R²     the share of the target's variance that is explained: 1 is exact, 0 no better than the mean`,
	"gen kernel": `  u, v   two of the points, at the Euclidean distance ‖u−v‖
  γ      gamma, how fast an entry falls with that distance`,
}

// groupFlagsInHelp gives root and its commands a help with sections of flags, and a key to its symbols.
func groupFlagsInHelp(root *cobra.Command) {
	cobra.AddTemplateFunc("flagSections", flagSections)
	const plain = "Flags:\n{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}"
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), plain, "{{flagSections .}}", 1))
}

func flagSections(cmd *cobra.Command) string {
	var flags []*pflag.Flag
	cmd.Flags().VisitAll(func(f *pflag.Flag) { flags = append(flags, f) })
	groups := []flagGroup{{title: "Flags"}}
	if len(flags) > fewFlags {
		groups = append([]flagGroup{{title: "Common flags"}}, flagGroups()...)
	}
	for _, f := range flags {
		if !slices.ContainsFunc(groups, func(g flagGroup) bool { return slices.Contains(g.names, f.Name) }) {
			groups[0].names = append(groups[0].names, f.Name)
		}
	}
	var sections []string
	if key, ok := symbols[strings.TrimPrefix(cmd.CommandPath(), cmd.Root().Name()+" ")]; ok {
		sections = append(sections, "Symbols:\n"+key)
	}
	for _, g := range groups {
		set := pflag.NewFlagSet(g.title, pflag.ContinueOnError)
		set.SortFlags = false
		for _, name := range g.names {
			if f := cmd.Flags().Lookup(name); f != nil {
				set.AddFlag(f)
			}
		}
		if set.HasFlags() {
			sections = append(sections, fmt.Sprintf("%s:\n%s", g.title, strings.TrimRight(set.FlagUsagesWrapped(helpWidth), "\n")))
		}
	}
	return strings.Join(sections, "\n\n")
}
