package main

import (
	"context"
	"math"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/app"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/cmdline"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/help"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/output"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/phrase"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// genFlags holds the flags of every kind of gen. A kind shows only those that it uses.
type genFlags struct {
	rows, cols, rank, spikes, features, perRow, rhs int
	shift, gamma, condition, noise                  float64
	seed                                            uint64
	quiet                                           bool
}

// family is a kind of generated matrix.
type family struct {
	name, summary string
	flags         func(cmd *cobra.Command, f *genFlags)
	build         func(f *genFlags) (mat.Matrix, error)
}

var families = []family{
	{
		"kernel", "A Gaussian kernel matrix of clustered points, plus a shift",
		func(cmd *cobra.Command, f *genFlags) {
			cmd.Flags().IntVar(&f.features, "features", 8, "dimensions of a point")
			cmd.Flags().Float64Var(&f.gamma, "gamma", 0.1, "γ in exp(−γ‖u−v‖²)")
			cmd.Flags().Float64Var(&f.shift, "shift", 1e-3, "added to the diagonal")
			help.DefineSymbols(cmd, kernelSymbols)
		},
		kernelMatrix,
	},
	{
		"psd", "The paper's positive definite matrix of low effective rank",
		func(cmd *cobra.Command, f *genFlags) {
			cmd.Flags().IntVar(&f.rank, "rank", 100, "effective rank")
			cmd.Flags().Float64Var(&f.shift, "shift", 1e-3, "added to the diagonal")
		},
		func(f *genFlags) (mat.Matrix, error) { return synthetic.LowRankPSD(f.rows, f.rank, f.shift, f.seed) },
	},
	{
		"lowrank", "The paper's rectangular matrix of low effective rank",
		func(cmd *cobra.Command, f *genFlags) {
			cmd.Flags().IntVar(&f.cols, "cols", 1024, "number of columns")
			cmd.Flags().IntVar(&f.rank, "rank", 100, "effective rank")
		},
		func(f *genFlags) (mat.Matrix, error) { return synthetic.LowRank(f.rows, f.cols, f.rank, f.seed) },
	},
	{
		"spiked", "A Gaussian matrix with some very large singular values",
		func(cmd *cobra.Command, f *genFlags) {
			cmd.Flags().IntVar(&f.cols, "cols", 1024, "number of columns")
			cmd.Flags().IntVar(&f.spikes, "spikes", 50, "number of large singular values")
		},
		func(f *genFlags) (mat.Matrix, error) { return synthetic.Spiked(f.rows, f.cols, f.spikes, f.seed) },
	},
	{
		"spread", "A positive definite matrix with evenly spread eigenvalues, which does not suit CD++",
		func(cmd *cobra.Command, f *genFlags) {
			cmd.Flags().Float64Var(&f.condition, "condition", 1e4, "condition number")
		},
		func(f *genFlags) (mat.Matrix, error) { return synthetic.EvenlySpread(f.rows, f.condition, f.seed) },
	},
	{
		"sparse", "A sparse positive definite matrix, which stays sparse in a .mtx file",
		func(cmd *cobra.Command, f *genFlags) {
			cmd.Flags().IntVar(&f.perRow, "per-row", 5, "entries in a row, on average")
		},
		sparseMatrix,
	},
}

// kernelSymbols defines what the help of the kind kernel uses.
const kernelSymbols = `  u, v   two of the points, at the Euclidean distance ‖u−v‖
  γ      gamma, how fast an entry falls with that distance`

func genCommand(a *app.App) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gen KIND",
		Short: "Write a generated system, or a table for fit",
		Example: `  kaczmarz gen kernel A.npy b.npy --rows 8000
  kaczmarz gen table train.csv new.csv`,
		// A kind that exists is a subcommand, and does not come here.
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return exit.Usagef("unknown kind %q: 'kaczmarz gen --help' lists them", args[0])
			}
			return exit.Usagef("KIND is missing: 'kaczmarz gen --help' lists them")
		},
	}
	for _, kind := range families {
		cmd.AddCommand(genSystemCommand(a, kind))
	}
	cmd.AddCommand(genTableCommand(a))
	return cmd
}

func (f *genFlags) register(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	cmd.Flags().IntVarP(&f.rows, "rows", "n", 4096, "number of rows")
	cmd.Flags().Uint64Var(&f.seed, "seed", 0, "seed of every random choice")
	cmd.Flags().BoolVarP(&f.quiet, "quiet", "q", false, "print only errors")
}

func genSystemCommand(a *app.App, kind family) *cobra.Command {
	var f genFlags
	var solution string
	cmd := &cobra.Command{
		Use:   kind.name + " A B",
		Short: kind.summary,
		Long:  kind.summary + ".\nB gets b = A·x for a Gaussian x. The extension of each file picks its format.",
		Args:  cmdline.Operands("A", "B"),
		RunE: func(_ *cobra.Command, args []string) error {
			if f.quiet {
				a.Silence()
			}
			return genSystem(a, kind, &f, args[0], args[1], solution)
		},
	}
	f.register(cmd)
	kind.flags(cmd, &f)
	cmd.Flags().IntVar(&f.rhs, "rhs", 1, "number of right-hand sides")
	cmd.Flags().Float64Var(&f.noise, "noise", 0, "relative length of a random vector that is added to b")
	cmd.Flags().StringVar(&solution, "solution", "", "also write x to `FILE`")
	return cmd
}

func genSystem(a *app.App, kind family, f *genFlags, pathA, pathB, pathX string) error {
	err := output.Check(a.Team, nil,
		output.File{Flag: "A", Path: pathA, Check: matio.CheckOutput},
		output.File{Flag: "B", Path: pathB, Check: matio.CheckOutput},
		output.File{Flag: "--solution", Path: pathX, Check: matio.CheckOutput})
	if err != nil || !a.Team.Leads() {
		return err
	}
	// The generators have no input but the flags, so what they refuse is bad usage.
	matrix, err := kind.build(f)
	if err != nil {
		return exit.AsUsage(err)
	}
	b, x, err := synthetic.RightHandSide(matrix, f.rhs, f.noise, f.seed)
	if err != nil {
		return exit.AsUsage(err)
	}
	if err := matio.WriteFile(pathA, matrix); err != nil {
		return err
	}
	if err := output.WriteColumns(pathB, b); err != nil {
		return err
	}
	if pathX != "" {
		if err := output.WriteColumns(pathX, x); err != nil {
			return err
		}
	}
	rows, cols := matrix.Dims()
	a.Notef("wrote a %d×%d matrix to %s and %s to %s", rows, cols, pathA, phrase.Count(f.rhs, "right-hand side"), pathB)
	return nil
}

func kernelMatrix(f *genFlags) (mat.Matrix, error) {
	if !(f.shift >= 0) || math.IsInf(f.shift, 0) || !(f.gamma > 0) {
		return nil, exit.Usagef("--gamma must be positive, and --shift finite and not negative: they are %v and %v", f.gamma, f.shift)
	}
	points, err := synthetic.Points(f.rows, f.features, f.seed)
	if err != nil {
		return nil, err
	}
	kernel.Standardize(points)
	k, err := kernel.NewMatrix(kernel.Kernel{Kind: kernel.Gaussian, Gamma: f.gamma}, points)
	if err != nil {
		return nil, err
	}
	stored, err := k.Dense(context.Background(), 0)
	if err != nil {
		return nil, err
	}
	for i := range f.rows {
		stored.Set(i, i, stored.At(i, i)+f.shift)
	}
	return stored, nil
}

func sparseMatrix(f *genFlags) (mat.Matrix, error) {
	listed, err := synthetic.Sparse(f.rows, f.perRow, f.seed)
	if err != nil {
		return nil, err
	}
	var rows, cols []int
	var values []float64
	for _, e := range listed.Entries {
		rows, cols, values = append(rows, e.Row), append(cols, e.Col), append(values, e.Value)
	}
	return sparse.FromTriplets(f.rows, f.rows, rows, cols, values)
}
