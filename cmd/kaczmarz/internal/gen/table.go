package gen

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/app"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/output"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/phrase"
	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
)

func tableCommand(a *app.App) *cobra.Command {
	var f flagValues
	var newRows int
	cmd := &cobra.Command{
		Use:   "table TRAIN.csv [NEW.csv]",
		Short: "A table for fit, with features x1, x2, … and a noisy target y",
		Long:  "A table for fit, with features x1, x2, … and a noisy target y.\nNEW.csv gets further rows from the same source, for predict.",
		Args:  cobra.RangeArgs(1, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			if f.quiet {
				a.Silence()
			}
			if f.rows < 1 || newRows < 1 {
				return exit.Usagef("--rows and --new-rows must be positive: they are %d and %d", f.rows, newRows)
			}
			if len(args) == 1 {
				return generateTable(a, &f, args[0], "", 0)
			}
			return generateTable(a, &f, args[0], args[1], newRows)
		},
	}
	f.register(cmd)
	cmd.Flags().IntVar(&f.features, "features", 8, "number of features")
	cmd.Flags().IntVar(&newRows, "new-rows", 100, "number of rows in NEW.csv")
	return cmd
}

func generateTable(a *app.App, f *flagValues, trainPath, newPath string, newRows int) error {
	err := output.Check(a.Team, nil,
		output.File{Flag: "TRAIN", Path: trainPath, Check: output.CheckCSV},
		output.File{Flag: "NEW", Path: newPath, Check: output.CheckCSV})
	if err != nil || !a.Team.Leads() {
		return err
	}
	names, data, err := synthetic.Table(f.rows+newRows, f.features, f.seed)
	if err != nil {
		return exit.AsUsage(err)
	}
	write := func(path string, from, to int) error {
		err := atomicfile.Write(path, func(w io.Writer) error { return writeTable(w, names, data.Slice(from, to, 0, len(names))) })
		if err == nil {
			a.Notef("wrote %s to %s", phrase.Count(to-from, "row"), path)
		}
		return err
	}
	if err := write(trainPath, 0, f.rows); err != nil || newRows == 0 {
		return err
	}
	return write(newPath, f.rows, f.rows+newRows)
}

func writeTable(w io.Writer, names []string, data mat.Matrix) error {
	out := csv.NewWriter(w)
	if err := out.Write(names); err != nil {
		return err
	}
	rows, _ := data.Dims()
	record := make([]string, len(names))
	for i := range rows {
		for j := range record {
			record[j] = strconv.FormatFloat(data.At(i, j), 'g', -1, 64)
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
