package gen

import (
	"context"
	"math"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/help"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// family is a kind of generated matrix.
type family struct {
	name, summary string
	flags         func(cmd *cobra.Command, f *flagValues)
	build         func(f *flagValues) (mat.Matrix, error)
}

var families = []family{
	{
		"kernel", "A Gaussian kernel matrix of clustered points, plus a shift",
		func(cmd *cobra.Command, f *flagValues) {
			cmd.Flags().IntVar(&f.features, "features", 8, "dimensions of a point")
			cmd.Flags().Float64Var(&f.gamma, "gamma", 0.1, "γ in exp(−γ‖u−v‖²)")
			cmd.Flags().Float64Var(&f.shift, "shift", 1e-3, "added to the diagonal")
			help.DefineSymbols(cmd, kernelSymbols)
		},
		kernelMatrix,
	},
	{
		"psd", "The paper's positive definite matrix of low effective rank",
		func(cmd *cobra.Command, f *flagValues) {
			cmd.Flags().IntVar(&f.rank, "rank", 100, "effective rank")
			cmd.Flags().Float64Var(&f.shift, "shift", 1e-3, "added to the diagonal")
		},
		func(f *flagValues) (mat.Matrix, error) { return synthetic.LowRankPSD(f.rows, f.rank, f.shift, f.seed) },
	},
	{
		"lowrank", "The paper's rectangular matrix of low effective rank",
		func(cmd *cobra.Command, f *flagValues) {
			cmd.Flags().IntVar(&f.cols, "cols", 1024, "number of columns")
			cmd.Flags().IntVar(&f.rank, "rank", 100, "effective rank")
		},
		func(f *flagValues) (mat.Matrix, error) { return synthetic.LowRank(f.rows, f.cols, f.rank, f.seed) },
	},
	{
		"spiked", "A Gaussian matrix with some very large singular values",
		func(cmd *cobra.Command, f *flagValues) {
			cmd.Flags().IntVar(&f.cols, "cols", 1024, "number of columns")
			cmd.Flags().IntVar(&f.spikes, "spikes", 50, "number of large singular values")
		},
		func(f *flagValues) (mat.Matrix, error) { return synthetic.Spiked(f.rows, f.cols, f.spikes, f.seed) },
	},
	{
		"spread", "A positive definite matrix with evenly spread eigenvalues, which does not suit CD++",
		func(cmd *cobra.Command, f *flagValues) {
			cmd.Flags().Float64Var(&f.condition, "condition", 1e4, "condition number")
		},
		func(f *flagValues) (mat.Matrix, error) { return synthetic.EvenlySpread(f.rows, f.condition, f.seed) },
	},
	{
		"sparse", "A sparse positive definite matrix, which stays sparse in a .mtx file",
		func(cmd *cobra.Command, f *flagValues) {
			cmd.Flags().IntVar(&f.perRow, "per-row", 5, "entries in a row, on average")
		},
		sparseMatrix,
	},
}

// kernelSymbols defines what the help of the kind kernel uses.
const kernelSymbols = `  u, v   two of the points, at the Euclidean distance ‖u−v‖
  γ      gamma, how fast an entry falls with that distance`

func kernelMatrix(f *flagValues) (mat.Matrix, error) {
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

func sparseMatrix(f *flagValues) (mat.Matrix, error) {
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
