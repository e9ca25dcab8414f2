package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/cmdline"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/features"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// tableFlags settle how fit and predict read a table.
type tableFlags struct {
	format    formatFlags
	arrays    []string
	naValues  []string
	dateOrder features.DateOrder
}

func (f *tableFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.naValues, "na-values", nil, "a further `WORD` or number that marks a missing number or date; repeat the flag for several")
	cmdline.ChoiceFlag(cmd, &f.dateOrder, "date-order", "how to read 01/02/2024 where no other date shows it", map[string]features.DateOrder{
		string(features.DayFirst): features.DayFirst, string(features.MonthFirst): features.MonthFirst})
	f.format.register(cmd)
	cmd.Flags().StringSliceVar(&f.arrays, "array", nil, "`NAMES` of the arrays to read, one for each .npz input")
}

// open opens each path. The caller closes what it returns, even with an error.
func (f *tableFlags) open(paths ...string) (tables, error) {
	options, err := (&solveFlags{format: f.format, arrays: f.arrays}).optionsFor(paths...)
	if err != nil {
		return nil, err
	}
	var opened tables
	for i, path := range paths {
		table, err := matio.OpenTable(path, &options[i])
		if err != nil {
			return opened, err
		}
		opened = append(opened, table)
	}
	return opened, nil
}

type tables []*matio.Table

func (all tables) close() {
	for _, t := range all {
		_ = t.Close() // nothing was written
	}
}

// printNotes says what the readers skipped or assumed.
func (a *app) printNotes(all tables, paths ...string) {
	for i, t := range all {
		for _, note := range t.Notes() {
			a.notef("%s: %s", tableName(paths[i]), note)
		}
	}
}

func tableName(path string) string {
	if path == standardInput {
		return "standard input"
	}
	return path
}

// aboutTable names the files in err, unless a reader already has.
func aboutTable(err error, paths ...string) error {
	var names []string
	for _, path := range paths {
		names = append(names, tableName(path))
		if strings.HasPrefix(err.Error(), tableName(path)+":") {
			return err
		}
	}
	return fmt.Errorf("%s: %w", strings.Join(names, " with "), err)
}
