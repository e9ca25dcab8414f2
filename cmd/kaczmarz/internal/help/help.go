// Package help lays out the help of a command: a key to its symbols, and its flags in sections.
package help

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpWidth is the column at which the help for a flag wraps.
const helpWidth = 110

// Section is the title of a list of flags.
type Section string

// The sections that follow the first, which takes every flag that is not listed under one of these.
const (
	Columns     Section = "Columns and rows"
	Model       Section = "The model"
	Reading     Section = "Reading files"
	Limits      Section = "Limits and long runs"
	Solver      Section = "The solver"
	Experiments Section = "Experiments on CD++ and Kaczmarz++"
)

var sectionOrder = []Section{Columns, Model, Reading, Limits, Solver, Experiments}

// symbolsTitle heads the key to a command's symbols.
const symbolsTitle = "Symbols"

// List adds the named flags to a section of the help of cmd, in this order. Those that cmd lacks are skipped.
func List(cmd *cobra.Command, section Section, names ...string) {
	annotate(cmd, string(section), " "+strings.Join(names, " "))
}

// DefineSymbols gives the help of cmd a key to the symbols that it uses.
func DefineSymbols(cmd *cobra.Command, key string) { annotate(cmd, symbolsTitle, key) }

// annotate appends text to what cmd holds under a title.
func annotate(cmd *cobra.Command, title, text string) {
	if cmd.Annotations == nil {
		cmd.Annotations = make(map[string]string)
	}
	cmd.Annotations[title] += text
}

type flagGroup struct {
	title string
	names []string
}

// fewFlags is the most that are easier to read as one list.
const fewFlags = 11

// Install gives root and its commands a help with sections of flags, and a key to its symbols.
func Install(root *cobra.Command) {
	cobra.AddTemplateFunc("flagSections", flagSections)
	const plain = "Flags:\n{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}"
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), plain, "{{flagSections .}}", 1))
}

func flagSections(cmd *cobra.Command) string {
	var flags []*pflag.Flag
	cmd.Flags().VisitAll(func(f *pflag.Flag) { flags = append(flags, f) })
	groups := []flagGroup{{title: "Flags"}}
	if len(flags) > fewFlags {
		groups[0].title = "Common flags"
		for _, section := range sectionOrder {
			title := string(section)
			groups = append(groups, flagGroup{title, strings.Fields(cmd.Annotations[title])})
		}
	}
	for _, f := range flags {
		if !slices.ContainsFunc(groups, func(g flagGroup) bool { return slices.Contains(g.names, f.Name) }) {
			groups[0].names = append(groups[0].names, f.Name)
		}
	}
	var sections []string
	if key, ok := cmd.Annotations[symbolsTitle]; ok {
		sections = append(sections, symbolsTitle+":\n"+key)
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
