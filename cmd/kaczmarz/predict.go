package main

import (
	"context"
	"errors"
	"io"
	"math"
	"os"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/features"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// A batch of rows to predict has at most this many rows, and this many numbers.
const batchRows, batchValues = 4096, 1 << 20

type predictFlags struct {
	format  formatFlags
	output  string
	missing features.Missing
	threads int
	quiet   bool
}

func predictCommand(a *app) *cobra.Command {
	f := predictFlags{missing: -1} // none of the choices, so that the help shows no default
	cmd := &cobra.Command{
		Use:   "predict MODEL DATA",
		Short: "Predict the targets of a table with a model from fit",
		Long: `Predict the targets of a table with a model from fit.

Columns are matched by name, and those that the model does not use are ignored.
Each row of DATA gives one row of predictions, in the same order.`,
		Example: "  kaczmarz predict houses.model new.csv -o predictions.csv",
		Args:    operands("MODEL", "DATA"),
		RunE:    func(cmd *cobra.Command, args []string) error { return a.predict(cmd, &f, args[0], args[1]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.output, "output", "o", "", "write the predictions to `FILE`, in the format of its extension (default: standard output)")
	choiceFlag(cmd, &f.missing, "missing", "what to do about empty cells, by default mean if fit had --missing and else refuse",
		map[string]features.Missing{"refuse": features.Refuse, "nan": features.Drop, "mean": features.Mean})
	flags.IntVar(&f.threads, "threads", 0, "cores to use (default: all that it may use)")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print only errors on standard error")
	f.format.register(cmd)
	return cmd
}

func (a *app) predict(cmd *cobra.Command, f *predictFlags, modelPath, dataPath string) error {
	if f.threads < 0 {
		return usagef("--threads must not be negative: %d", f.threads)
	}
	if modelPath == standardInput {
		return usagef("the model must be a file: only DATA can come from standard input")
	}
	if f.quiet {
		a.silence()
	}
	err := a.checkFiles([]string{modelPath, dataPath}, output{"--output", f.output, matio.CheckOutput})
	if err != nil || !a.team.leads() {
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
		if f.missing = features.Refuse; model.Schema.AllowEmpty {
			f.missing = features.Mean
		}
	}
	table, err := matio.OpenTable(dataPath, &f.format.options)
	if err != nil {
		return err
	}
	defer func() { _ = table.Close() }() // nothing was written
	encoder, err := features.NewEncoder(table, model.Schema, f.missing)
	if err != nil {
		return aboutTable(dataPath, err)
	}

	ctx := context.Background()
	if f.output != "" { // A signal must not leave the half-written file behind.
		var stop context.CancelFunc
		ctx, stop = cancelOnSignal(func(sig os.Signal) { a.notef("%v: stopping; a second signal ends the process", sig) })
		defer stop()
	}
	p := predictor{model: model, encoder: encoder, path: dataPath, threads: f.threads}
	err = a.writePredictions(f.output, model.Schema.Targets, func(emit func(*mat.Dense) error) error { return p.run(ctx, emit) })
	if err != nil {
		return err
	}
	for _, note := range encoder.Notes() {
		a.notef("%s", note)
	}
	if f.output != "" {
		a.notef("wrote %s to %s", count(p.rows, "row"), f.output)
	}
	return nil
}

// predictor takes a table through a model, one batch at a time.
type predictor struct {
	model   *kernel.Model
	encoder *features.Encoder
	path    string
	threads int
	rows    int // predicted so far
}

// run passes each batch of predictions to emit, in the order of the table.
func (p *predictor) run(ctx context.Context, emit func(*mat.Dense) error) error {
	_, columns, targets := p.model.Dims()
	size := min(max(batchValues/(columns+targets), 1), batchRows)
	points := mat.NewDense(size, columns, nil)
	for {
		complete, err := p.read(points)
		if err != nil {
			return aboutTable(p.path, err)
		}
		if len(complete) == 0 {
			return nil
		}
		batch, err := p.model.Predict(ctx, points.Slice(0, len(complete), 0, columns), p.threads)
		if err != nil {
			return err
		}
		for i, ok := range complete {
			for t := 0; t < targets && !ok; t++ {
				batch.Set(i, t, math.NaN())
			}
		}
		if err := emit(batch); err != nil {
			return err
		}
		if p.rows += len(complete); len(complete) < size {
			return nil
		}
	}
}

// read fills points from the top, and says of each row that it read whether it gets a prediction.
func (p *predictor) read(points *mat.Dense) (complete []bool, err error) {
	for i := range points.RawMatrix().Rows {
		ok, err := p.encoder.Next(points.RawRowView(i))
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		complete = append(complete, ok)
	}
	return complete, nil
}
