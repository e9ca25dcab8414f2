package main

import (
	"context"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/app"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/cmdline"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/features"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/help"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/input"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/output"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/phrase"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/signals"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

type predictFlags struct {
	tables     input.TableFlags
	output     string
	keep       []string
	missing    features.Missing
	threads    int
	std, quiet bool
}

func predictCommand(a *app.App) *cobra.Command {
	f := predictFlags{missing: -1} // none of the choices, so that the help shows no default
	cmd := &cobra.Command{
		Use:   "predict MODEL DATA",
		Short: "Predict the targets of a table with a model from fit",
		Long: `Predict the targets of a table with a model from fit.

Columns are matched by name, and those that the model does not use are ignored.
Each row of DATA gives one row of predictions, in the same order.

With --std, a prediction ± 1.96 standard deviations is a 95% interval for a new
observation. Such intervals are most trustworthy for a model from fit --tune.`,
		Example: "  kaczmarz predict houses.model new.csv --std --keep id -o predictions.csv",
		Args:    cmdline.Operands("MODEL", "DATA"),
		RunE:    func(cmd *cobra.Command, args []string) error { return predict(a, cmd, &f, args[0], args[1]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.output, "output", "o", "", "write the predictions to `FILE`, in the format of its extension (default: standard output)")
	flags.BoolVar(&f.std, "std", false, "after each prediction, write the standard deviation of a new observation there")
	flags.StringArrayVar(&f.keep, "keep", nil, "`COLUMNS` of DATA to copy in front of the predictions, by name or number from 1")
	cmdline.ChoiceFlag(cmd, &f.missing, "missing", "what to do about empty cells, by default mean if fit had --missing and else refuse",
		map[string]features.Missing{"refuse": features.Refuse, "nan": features.Drop, "mean": features.Mean})
	flags.IntVar(&f.threads, "threads", 0, "cores to use (default: all that it may use)")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print only errors on standard error")
	help.List(cmd, help.Columns, "missing")
	help.List(cmd, help.Limits, "threads")
	f.tables.Register(cmd)
	return cmd
}

func predict(a *app.App, cmd *cobra.Command, f *predictFlags, modelPath, dataPath string) error {
	if f.threads < 0 {
		return exit.Usagef("--threads must not be negative: %d", f.threads)
	}
	if modelPath == input.Standard {
		return exit.Usagef("the model must be a file: only DATA can come from standard input")
	}
	if f.quiet {
		a.Silence()
	}
	err := output.Check(a.Team, []string{modelPath, dataPath}, output.File{Flag: "--output", Path: f.output, Check: matio.CheckOutput})
	if err != nil || !a.Team.Leads() {
		return err
	}
	model, err := kernel.LoadModel(modelPath)
	if err != nil {
		return err
	}
	if model.Schema == nil {
		_, columns, targets := model.Dims()
		model.Schema = features.Numbered(columns, targets)
	}
	if !cmd.Flags().Changed("missing") {
		f.missing = features.Refuse
		if model.Schema.AllowEmpty {
			f.missing = features.Mean
		}
	}
	p := &predictor{model: model, targets: features.Targets(model.Schema), path: dataPath, threads: f.threads, std: f.std}
	if f.std && !slices.ContainsFunc(p.targets, func(t features.Target) bool { return t.Classes == nil }) {
		return exit.Usagef("--std is for numbers, and this model predicts classes")
	}
	return predictTable(a, f, p)
}

func predictTable(a *app.App, f *predictFlags, p *predictor) error {
	reading := &f.tables.Format.Options
	reading.KeepEmptyRows = true // or the later rows would shift
	if reading.Delimiter == 0 && features.TookLIBSVMForLevels(p.model.Schema) {
		reading.Delimiter = ' '
		a.Notef("warning: an earlier version fitted this model to LIBSVM entries as words, so they are read as words: fit it again")
	}
	opened, err := f.tables.Open(p.path)
	defer opened.Close()
	if err != nil {
		return err
	}
	defer opened.PrintNotes(a, p.path)
	err = opened[0].Expect(p.model.Schema.Columns)
	if err == nil {
		p.encoder, err = features.NewEncoder(opened[0], p.model.Schema, features.EncoderOptions{
			Missing: f.missing, NAValues: f.tables.NAValues, DateOrder: f.tables.DateOrder, Keep: f.keep})
	}
	if err != nil {
		return input.AboutTable(err, p.path)
	}

	ctx := context.Background()
	if f.output != "" { // A signal must not leave the half-written file behind.
		var stop context.CancelFunc
		ctx, stop = signals.CancelOnStop(func(sig os.Signal) { a.Notef("%v: stopping; a second signal ends the process", sig) })
		defer stop()
	}
	if err := writePredictions(a, f.output, p.header(), func(emit func([]matio.Cell) error) error { return p.run(ctx, emit) }); err != nil {
		return err
	}
	for _, note := range p.encoder.Notes() {
		a.Notef("%s", note)
	}
	if p.far > 0 {
		a.Notef("warning: rows so far from the fitted data that they get only the mean: %d of %d, the first on line %d", p.far, p.rows, p.firstFar)
	}
	if f.output != "" {
		a.Notef("wrote %s to %s", phrase.Count(p.rows, "row"), f.output)
	}
	return nil
}
