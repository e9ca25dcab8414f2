package main

import (
	"encoding/json"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/app"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/cmdline"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/help"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/input"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/job"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/output"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/report"
	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/matio"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

type solveFlags struct {
	job        job.Flags
	format     input.Flags
	output, x0 string
}

func solveCommand(a *app.App) *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "solve A B",
		Short: "Solve A·x = b, or find the least-squares solution",
		Long: `Solve A·x = b, or find the least-squares solution.

A and B are NumPy (.npy, .npz), Matrix Market or delimited text files, plain or
gzipped, and - is standard input. B holds one row, one column, or a column for
each right-hand side.`,
		Example: `  kaczmarz solve A.npy b.npy -o x.npy
  kaczmarz solve K.npy y.csv --shift 1e-3 --method pcg --checkpoint run.ckpt --json`,
		Args: cmdline.Operands("A", "B"),
		RunE: func(cmd *cobra.Command, args []string) error { return solve(a, cmd, &f, args[0], args[1]) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write x to `FILE`, in the format of its extension (default: standard output)")
	flags.Float64Var(&f.job.Settings.Shift, "shift", 0, "solve (A + shift·I)x = b")
	flags.Float64Var(&f.job.Settings.Damp, "damp", 0, "minimize ‖Ax−b‖² + damp²‖x‖²")
	flags.StringVar(&f.x0, "x0", "", "start from the guess in `FILE`")
	f.job.Register(cmd)
	f.format.Register(cmd, "`NAMES` of the arrays to read, one for each .npz input in the order A, B, x0")
	help.DefineSymbols(cmd, solveSymbols)
	return cmd
}

// solveSymbols defines what the help uses.
const solveSymbols = `  A, b   the matrix, and a right-hand side from the file B
  x      the solution
  I      the identity matrix
  ‖v‖    the Euclidean length of a vector v`

func solve(a *app.App, cmd *cobra.Command, f *solveFlags, pathA, pathB string) error {
	if shift := f.job.Settings.Shift; math.IsNaN(shift) || math.IsInf(shift, 0) {
		return exit.Usagef("--shift must be finite, not %v", shift)
	}
	if damp := f.job.Settings.Damp; !(damp >= 0) || math.IsInf(damp, 0) {
		return exit.Usagef("--damp must be finite and not negative, not %v", damp)
	}
	j, err := job.New(a, cmd, &f.job, solveAdviser, []string{pathA, pathB, f.x0},
		output.File{Flag: "--output", Path: f.output, Check: matio.CheckOutput})
	if err != nil {
		return err
	}
	sys, err := readSystem(j, f, pathA, pathB)
	if err != nil {
		return err
	}
	ctx, settings, stop, err := j.Begin(sys.bytes)
	if err != nil {
		return err
	}
	defer stop()
	settings.X0 = sys.x0
	settings.Overwrite = sys.crowded

	res, verdict := solver.Solve(ctx, sys.a, sys.b, settings)
	xInJSON := f.job.JSON && f.output == ""
	writeText := func(w io.Writer) error { return matio.WriteText(w, res.X) }
	printInstead := func(*atomicfile.Failure) (string, error) {
		xInJSON = f.job.JSON
		if xInJSON {
			return "the JSON object, as x", nil
		}
		return "standard output, as text", writeText(a.Stdout)
	}
	save := func() error {
		switch {
		case f.output != "":
			return output.RescueOr(output.WriteColumns(f.output, res.X), printInstead)
		case f.job.JSON:
			return nil
		}
		return output.Print(a.Stdout, "x.txt", writeText)
	}
	writeJSON := func(w io.Writer, r report.Run) error {
		object := solveReport{Run: r, Rows: sys.rows, Cols: sys.cols}
		if xInJSON {
			object.X = &columns{res.X}
		}
		return report.WriteJSON(w, object)
	}
	return j.Conclude(job.Outcome{Result: res, Verdict: verdict, Save: save, WriteJSON: writeJSON})
}

type solveReport struct {
	report.Run
	Rows int      `json:"rows"`
	Cols int      `json:"cols"`
	X    *columns `json:"x,omitempty"`
}

// columns is a matrix in JSON: a list of numbers if it has one column, and else a list of rows.
type columns struct{ matrix *mat.Dense }

func (c columns) MarshalJSON() ([]byte, error) {
	rows, cols := c.matrix.Dims()
	flat := make([]report.Number, 0, rows*cols)
	for i := range rows {
		for _, v := range c.matrix.RawRowView(i) {
			flat = append(flat, report.Number(v))
		}
	}
	if cols == 1 {
		return json.Marshal(flat)
	}
	return json.Marshal(slices.Collect(slices.Chunk(flat, cols)))
}
