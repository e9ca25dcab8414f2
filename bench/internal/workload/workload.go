// Package workload describes and builds the square systems of the benchmarks.
package workload

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// Ridge is the φ of the paper and of every named system that is not tuned.
const Ridge = 1e-3

// These values of Spec.Data name no file.
const (
	Generated = "generated"
	// Cube is points that are uniform in three dimensions, one to a unit of volume, and are not standardized.
	Cube = "cube"
	Even = "even spectrum"
)

// Spec is the recipe for a system (K + Ridge·I)x = b, where K is the kernel matrix of
// the first N rows of a table, standardized, and b is its last column, centred.
type Spec struct {
	Label string
	// Data names the table, and File holds it. Without a File, a generated table stands in.
	Data, File   string
	Kind         kernel.Kind
	Gamma, Ridge float64
	// Lengths, if set, divide the standardized features.
	Lengths []float64
	// N is the number of rows. Zero takes the whole of a File.
	N int
	// Rounding says how a stored K is computed, and Symmetrized takes its symmetric part.
	Rounding    Rounding
	Symmetrized bool
	// General, if set, is the one of GeneralNames that takes the place of K + Ridge·I.
	General string
}

var named = map[string]struct {
	data  string
	kind  kernel.Kind
	gamma float64
	sizes []int
}{
	"A": {"california", kernel.Gaussian, 0.1, []int{16384}},
	"B": {"california", kernel.Laplacian, 0.01, []int{16384}},
	"C": {"covtype", kernel.Gaussian, 0.01, []int{15120}},
	"D": {"protein", kernel.Gaussian, 0.1, []int{4096, 8192, 16384, 32768}},
	"E": {"covtype", kernel.Gaussian, 0.1, []int{15120}},
	"F": {data: Even, sizes: []int{8192}},
	"G": {Generated, kernel.Gaussian, 0.1, []int{8192}},
	"M": {Cube, kernel.Matern32, 1, []int{1_000_000}},
	"T": {"protein", kernel.Matern32, 1, []int{16384}},
	"U": {"california", kernel.Matern32, 1, []int{16384}},
}

// tuned holds the hyperparameters that a search gives. Those of T are from Lin et al., cambridge-mlg/sgd-gp.
var tuned = map[string]struct {
	ridge   float64
	lengths []float64
}{
	"M": {ridge: 0.01},
	"T": {0.0089, []float64{0.37, 2.75, 0.85, 0.22, 0.35, 0.30, 0.12, 0.35, 0.30}},
	"U": {0.073, []float64{4.2, 7.9, 2.7, 4.05, 41, 0.34, 0.10, 0.13}},
}

// Named returns the system with the given letter at each of the sizes, or at its own if there are none.
// dir is the folder that holds data/, and may be empty.
func Named(letter, dir string, sizes ...int) ([]Spec, error) {
	entry, ok := named[letter]
	if !ok {
		return nil, fmt.Errorf("unknown system %q: choose from %s", letter, strings.Join(slices.Sorted(maps.Keys(named)), ", "))
	}
	if len(sizes) == 0 {
		sizes = entry.sizes
	}
	var specs []Spec
	for _, n := range sizes {
		spec := Public(entry.data, dir, entry.kind, entry.gamma, n)
		spec.Label = letter
		if t, ok := tuned[letter]; ok {
			spec.Ridge, spec.Lengths = t.ridge, t.lengths
		}
		specs = append(specs, spec)
	}
	return specs, nil
}

// Public returns the system of one of the public tables in dir/data.
func Public(data, dir string, kind kernel.Kind, gamma float64, n int) Spec {
	spec := Spec{Label: data, Data: data, Kind: kind, Gamma: gamma, Ridge: Ridge, N: n}
	if data != Generated && data != Even && data != Cube {
		spec.File = tableFile(dir, data)
	}
	return spec
}

// tableFile returns the path of a public table, which is empty if dir is.
func tableFile(dir, data string) string {
	if dir == "" {
		return ""
	}
	return filepath.Join(dir, "data", data+".csv")
}

// StandIn reports whether generated points take the place of a public table.
func (s Spec) StandIn() bool {
	return s.File == "" && s.Data != Generated && s.Data != Even && s.Data != Cube
}

// Name is the label, marked if the system is a stand-in.
func (s Spec) Name() string {
	if s.StandIn() {
		return s.Label + " (stand-in)"
	}
	return s.Label
}

// String describes the matrix.
func (s Spec) String() string {
	if s.Data == Even {
		return fmt.Sprintf("eigenvalues evenly spread from %g to 1", s.Ridge)
	}
	if s.General != "" {
		return s.describeGeneral()
	}
	data := s.source()
	if s.Lengths != nil {
		data += " with tuned lengths"
	}
	return fmt.Sprintf("%s, %v γ=%g, φ=%g", data, s.Kind, s.Gamma, s.Ridge)
}

// source says where the points come from.
func (s Spec) source() string {
	if s.StandIn() {
		return "a generated stand-in for " + s.Data
	}
	return s.Data
}

// Table returns the rows as they are in the file: the features, and last the target.
func (s Spec) Table() (*mat.Dense, error) {
	if s.Data == Even {
		return nil, fmt.Errorf("system %s is not a kernel matrix", s.Label)
	}
	if s.Data == Cube {
		return cube(s.N), nil
	}
	if s.File == "" {
		// Tables that stand in for different data differ.
		var seed uint64
		for _, r := range s.Data {
			seed += uint64(r)
		}
		_, table, err := synthetic.Table(s.N, 8, seed)
		return table, err
	}
	file, err := matio.ReadFile(s.File, nil)
	if err != nil {
		return nil, err
	}
	rows, cols := file.Dims()
	if rows < s.N || cols < 2 {
		return nil, fmt.Errorf("%s is %d×%d: this needs %d rows, with a feature and a target", s.File, rows, cols, max(s.N, 1))
	}
	if s.N > 0 {
		rows = s.N
	}
	table := mat.NewDense(rows, cols, nil)
	table.Copy(file)
	return table, nil
}

// cube returns points with a target that is smooth but for noise.
func cube(n int) *mat.Dense {
	random, side, table := rand.New(rand.NewPCG(1, 3)), math.Cbrt(float64(n)), mat.NewDense(n, 4, nil)
	for i := range n {
		x, y, z := side*random.Float64(), side*random.Float64(), side*random.Float64()
		table.SetRow(i, []float64{x, y, z, math.Sin(x/2)*math.Cos(y/3) + math.Sin(z) + 0.1*random.NormFloat64()})
	}
	return table
}

func splitTable(table *mat.Dense) (points *mat.Dense, targets []float64) {
	rows, cols := table.Dims()
	return mat.DenseCopyOf(table.Slice(0, rows, 0, cols-1)), mat.Col(nil, cols-1, table)
}

// points returns the points as the kernel sees them, and b.
func (s Spec) points() (*mat.Dense, []float64, error) {
	table, err := s.Table()
	if err != nil {
		return nil, nil, err
	}
	points, b := splitTable(table)
	if s.Data != Cube {
		kernel.Standardize(points)
	}
	if s.Lengths != nil { // a stand-in may have fewer features than the table
		points.Apply(func(_, j int, x float64) float64 { return x / s.Lengths[j] }, points)
	}
	floats.AddConst(-stat.Mean(b, nil), b)
	if length := dense.Norm(b); !(length > 0) {
		return nil, nil, fmt.Errorf("the centred target of %s has the length %v, so there is nothing to solve", s.Data, length)
	}
	return points, b, nil
}

// Kernel returns K, which is not stored, and b.
func (s Spec) Kernel() (*kernel.Matrix, []float64, error) {
	points, b, err := s.points()
	if err != nil {
		return nil, nil, err
	}
	k, err := kernel.NewMatrix(kernel.Kernel{Kind: s.Kind, Gamma: s.Gamma}, points)
	return k, b, err
}

// System is a stored system.
type System struct {
	Spec
	// A includes the ridge, and has both triangles filled.
	A *mat.Dense
	B []float64
}

// Build stores the system.
func (s Spec) Build(ctx context.Context) (*System, error) {
	if s.General != "" {
		square, err := s.buildGeneral()
		if err != nil {
			return nil, err
		}
		s.N = len(square.B)
		return &System{s, square.A, square.B}, nil
	}
	if s.Data == Even {
		a, err := synthetic.EvenlySpread(s.N, 1/s.Ridge, 1)
		if err != nil {
			return nil, err
		}
		_, b, err := synthetic.RightHandSide(a, 1, 0, 1)
		if err != nil {
			return nil, err
		}
		return &System{s, a, mat.Col(nil, 0, b)}, nil
	}
	points, b, err := s.points()
	if err != nil {
		return nil, err
	}
	a, err := s.storeKernel(ctx, points)
	if err != nil {
		return nil, err
	}
	if s.Symmetrized {
		synthetic.Symmetrize(a)
	}
	s.N = len(b)
	for i := range s.N {
		a.RawRowView(i)[i] += s.Ridge
	}
	return &System{s, a, b}, nil
}

// Bytes is the size of the stored matrix.
func (s Spec) Bytes() int64 { return 8 * int64(s.N) * int64(s.N) }

// Column returns b in the form that the solver takes.
func (s *System) Column() *mat.Dense { return mat.NewDense(s.N, 1, s.B) }

// Residual returns ‖b−Ax‖/‖b‖.
func (s *System) Residual(x []float64) float64 {
	return dense.Norm(dense.Residual(s.A, x, s.B)) / dense.Norm(s.B)
}

// Above MostJudgedRows, KernelResidual reads SampledRows of the rows.
const MostJudgedRows, SampledRows = 200_000, 8192

// KernelResidual returns ‖b−(K+ridge·I)x‖/‖b‖ without storing K, and leaves no entry of a row out.
func KernelResidual(k *kernel.Matrix, ridge float64, x, b []float64) float64 {
	const batch = 8
	n := len(b)
	rows, block := rand.New(rand.NewPCG(1, 5)).Perm(n), make([]float64, batch*n)
	if n > MostJudgedRows {
		rows = rows[:SampledRows]
	}
	var r []float64
	for some := range slices.Chunk(rows, batch) {
		k.Fill(block, n, some, 0, n)
		for i, row := range some {
			r = append(r, b[row]-ridge*x[row]-floats.Dot(block[i*n:(i+1)*n], x))
		}
	}
	return dense.Norm(r) * math.Sqrt(float64(n)/float64(len(rows))) / dense.Norm(b)
}
