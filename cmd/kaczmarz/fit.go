package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/features"
	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

type fitFlags struct {
	solverFlags
	format  formatFlags
	fit     kernel.Settings
	columns features.Options
	ridges  []string
	output  string
}

func fitCommand(a *app) *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit DATA --target NAME -o MODEL",
		Short: "Fit kernel ridge regression to a table",
		Long: fmt.Sprintf(`Fit kernel ridge regression to a table.

Every column of DATA that is not a target or dropped is a feature. A text column
becomes one feature for each of its levels, up to %d. Columns are given by name,
or by number from 1. Features are standardized, targets are centred, and
(K + ridge·I)α = y − ȳ is solved within the memory limit.

With --holdout, RMSE and R² are measured on rows that are left out, and the best
ridge is then fitted again on all rows.`, features.MaxLevels),
		Example: `  kaczmarz fit houses.csv --target price -o houses.model
  kaczmarz fit houses.csv --target price --drop id --missing mean --ridge 1,0.1,0.01 --holdout 0.2 -o houses.model`,
		Args: operands("DATA"),
		RunE: func(cmd *cobra.Command, args []string) error { return a.fit(cmd, &f, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.columns.Targets, "target", nil, "`COLUMNS` to predict, separated by commas")
	flags.StringVarP(&f.output, "output", "o", "", "write the model to `FILE`")
	choiceFlag(cmd, &f.fit.Kernel.Kind, "kernel", "kernel", byName(kernel.Gaussian, kernel.Laplacian, kernel.Matern32, kernel.Matern52))
	flags.Float64Var(&f.fit.Kernel.Gamma, "gamma", 0, "γ of the kernel (default: 1/d for d standardized features, 1/√d for Matérn)")
	flags.StringSliceVar(&f.ridges, "ridge", nil, "`VALUES` of φ; of several, the best on the holdout is kept (default 0.1)")
	flags.Float64Var(&f.fit.Holdout, "holdout", 0, "`FRACTION` of the rows on which to measure the error (default: none, or 0.2 for several ridges)")
	flags.BoolVar(&f.fit.NoRefit, "no-refit", false, "save the model that was measured, without fitting it again on all rows")
	flags.BoolVar(&f.fit.NoStandardize, "no-standardize", false, "use the features as they are")
	flags.StringArrayVar(&f.columns.Drop, "drop", nil, "`COLUMNS` to leave out")
	flags.StringArrayVar(&f.columns.Categorical, "categorical", nil, "`COLUMNS` whose values are levels, even if they are numbers")
	choiceFlag(cmd, &f.columns.Missing, "missing", "what to do about empty cells", map[string]features.Missing{
		"refuse": features.Refuse, "drop": features.Drop, "mean": features.Mean})
	f.register(cmd)
	f.format.register(cmd)
	// These fail only for a flag that does not exist.
	_, _ = cmd.MarkFlagRequired("target"), cmd.MarkFlagRequired("output")
	return cmd
}

// checkModel finds bad values before any file is read, with the zeros that Fit would take for its defaults.
func (f *fitFlags) checkModel(cmd *cobra.Command) error {
	for _, text := range f.ridges {
		ridge, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil {
			return usagef("--ridge takes numbers between commas, not %q", text)
		}
		f.fit.Ridges = append(f.fit.Ridges, ridge)
	}
	switch given := cmd.Flags().Changed; {
	case f.output == "":
		return usagef("--output needs the name of a file")
	case given("ridge") && len(f.ridges) == 0:
		return usagef("--ridge needs a number")
	case given("gamma") && f.fit.Kernel.Gamma == 0:
		return usagef("--gamma must be positive")
	case given("holdout") && f.fit.Holdout == 0 && len(f.ridges) > 1:
		return usagef("choosing among several ridges needs a --holdout above 0")
	}
	return f.fit.Validate()
}

func (a *app) fit(cmd *cobra.Command, f *fitFlags, path string) error {
	if err := f.checkModel(cmd); err != nil {
		return err
	}
	j, err := a.newJob(cmd, &f.solverFlags, []string{path}, output{"--output", f.output, atomicfile.Check})
	if err != nil {
		return err
	}
	data, err := j.readTraining(f, path)
	if err != nil {
		return err
	}
	ctx, settings, stop, err := j.begin(8 * int64(len(data.Points.RawMatrix().Data)+len(data.Targets.RawMatrix().Data)))
	if err != nil {
		return err
	}
	defer stop()
	f.fit.Solver = *settings
	f.fit.Solving = func(ridge float64, rows int) { j.display.linef("fitting %s with ridge %g", count(rows, "row"), ridge) }

	model, fitted, verdict := kernel.Fit(ctx, data.Points, data.Targets, &f.fit)
	if model == nil {
		return j.conclude(nil, verdict, nil, nil)
	}
	model.Schema = data.Schema
	save := func() error {
		j.printTrials(fitted, data.Schema.Targets)
		if err := model.Save(f.output); err != nil {
			return err
		}
		rows, _, _ := model.Dims()
		j.notef("wrote %s: %s kernel, gamma %g, ridge %g, %s", f.output, model.Kernel().Kind, model.Kernel().Gamma, model.Ridge(), count(rows, "row"))
		return nil
	}
	return j.conclude(&fitted.Result, verdict, save, func(r report) any { return newFitReport(r, model, fitted, data) })
}

func (j *job) readTraining(f *fitFlags, path string) (*features.Training, error) {
	f.format.options.MaxBytes = j.inputLimit() / 4 // a binary file is held whole, beside the columns and the features
	table, err := matio.OpenTable(path, &f.format.options)
	if err != nil {
		return nil, err
	}
	defer func() { _ = table.Close() }() // nothing was written
	f.columns.MaxBytes = j.inputLimit()
	data, err := features.Read(table, f.columns)
	if err != nil {
		return nil, aboutTable(path, err)
	}
	for _, note := range data.Notes {
		j.notef("%s", note)
	}
	rows, columns := data.Points.Dims()
	j.notef("read %s with %s and %s", count(rows, "row"), count(columns, "feature"), count(len(data.Schema.Targets), "target"))
	return data, nil
}

// aboutTable names the file in err, unless the reader already has.
func aboutTable(path string, err error) error {
	if path == standardInput {
		path = "standard input"
	}
	if strings.HasPrefix(err.Error(), path+":") {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// printTrials shows the figures of the holdout.
func (a *app) printTrials(fitted *kernel.Report, targets []string) {
	if len(fitted.Trials) == 0 {
		return
	}
	a.notef("holdout of %s:", count(len(fitted.HeldOut), "row"))
	table := tabwriter.NewWriter(a.stderr, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "  ridge\ttarget\tRMSE\tR²")
	for i, trial := range fitted.Trials {
		var remarks string
		if !trial.Status.Solved() {
			remarks = "\tnot solved: " + trial.Status.String()
		}
		if i == fitted.Best && len(fitted.Trials) > 1 {
			remarks += "\tbest"
		}
		for t, name := range targets {
			_, _ = fmt.Fprintf(table, "  %g\t%q\t%.6g\t%.4f%s\n", trial.Ridge, name, trial.RMSE[t], trial.R2[t], remarks)
		}
	}
	_ = table.Flush()
}

type fitReport struct {
	report
	Kernel      string         `json:"kernel"`
	Gamma       number         `json:"gamma"`
	Ridge       number         `json:"ridge"`
	Rows        int            `json:"rows"`
	Features    int            `json:"features"`
	Targets     []string       `json:"targets"`
	DroppedRows int            `json:"dropped_rows"`
	FilledCells int            `json:"filled_cells"`
	Holdout     *holdoutReport `json:"holdout,omitempty"`
}

// holdoutReport has the figures of the chosen ridge, and then those of every one.
type holdoutReport struct {
	Rows int `json:"rows"`
	trialReport
	Trials []trialReport `json:"trials"`
}

// trialReport has the figures of each target, and over all of them the root of the mean square RMSE and the mean R².
type trialReport struct {
	Ridge      number   `json:"ridge"`
	Status     string   `json:"status"`
	Iterations int      `json:"iterations"`
	RMSE       number   `json:"rmse"`
	R2         number   `json:"r2"`
	EachRMSE   []number `json:"rmse_by_target"`
	EachR2     []number `json:"r2_by_target"`
}

func newFitReport(r report, model *kernel.Model, fitted *kernel.Report, data *features.Training) fitReport {
	object := fitReport{
		report: r, Kernel: model.Kernel().Kind.String(), Gamma: number(model.Kernel().Gamma), Ridge: number(model.Ridge()),
		Targets: data.Schema.Targets, DroppedRows: data.DroppedRows, FilledCells: data.FilledCells,
	}
	object.Rows, object.Features, _ = model.Dims()
	if len(fitted.Trials) == 0 {
		return object
	}
	object.Holdout = &holdoutReport{Rows: len(fitted.HeldOut), trialReport: newTrialReport(fitted.Trials[fitted.Best])}
	for _, trial := range fitted.Trials {
		object.Holdout.Trials = append(object.Holdout.Trials, newTrialReport(trial))
	}
	return object
}

func newTrialReport(trial kernel.Trial) trialReport {
	r := trialReport{Ridge: number(trial.Ridge), Status: trial.Status.String(), Iterations: trial.Iterations}
	targets := float64(len(trial.RMSE))
	for t, rmse := range trial.RMSE {
		r.EachRMSE, r.EachR2 = append(r.EachRMSE, number(rmse)), append(r.EachR2, number(trial.R2[t]))
		r.RMSE = number(math.Hypot(float64(r.RMSE), rmse/math.Sqrt(targets)))
		r.R2 += number(trial.R2[t] / targets)
	}
	return r
}
