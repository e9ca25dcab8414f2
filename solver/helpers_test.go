package solver_test

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/matio"
	"github.com/kaczmarz-go/kaczmarz/solver"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

var (
	background     = context.Background()
	allMethods     = []solver.Method{solver.Auto, solver.CDPlusPlus, solver.KaczmarzPlusPlus, solver.CG, solver.GMRES, solver.LSQR, solver.Direct, solver.PCG}
	generalMethods = []solver.Method{solver.Auto, solver.KaczmarzPlusPlus, solver.LSQR, solver.Direct}
)

// forEach runs a test for each of the methods on each back end of this build.
func forEach(t *testing.T, methods []solver.Method, test func(t *testing.T, s solver.Settings)) {
	t.Helper()
	backends := []solver.Backend{solver.PureGo}
	if _, linked := blas.OpenBLAS(); linked {
		backends = append(backends, solver.OpenBLAS)
	}
	for _, backend := range backends {
		for _, method := range methods {
			t.Run(method.String()+"/"+backend.String(), func(t *testing.T) { test(t, solver.Settings{Method: method, Backend: backend}) })
		}
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow under emulation and the race detector")
	}
}

func gaussian(rows, cols int, seed uint64) *mat.Dense {
	random, a := rand.New(rand.NewPCG(seed, 7)), mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, a)
	return a
}

func column(values ...float64) *mat.Dense { return mat.NewDense(len(values), 1, values) }

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

// kernelOf is a Gaussian kernel of random points in three dimensions, plus a ridge.
type kernelOf struct {
	points *mat.Dense
	ridge  float64
}

func newKernel(n int, ridge float64) kernelOf { return kernelOf{gaussian(n, 3, 11), ridge} }

func (k kernelOf) Dims() (rows, cols int) { return k.SymmetricDim(), k.SymmetricDim() }
func (k kernelOf) SymmetricDim() int      { return k.points.RawMatrix().Rows }
func (k kernelOf) T() mat.Matrix          { return k }

func (k kernelOf) At(i, j int) float64 {
	if i == j {
		return 1 + k.ridge
	}
	u, v := k.points.RawRowView(i), k.points.RawRowView(j)
	return math.Exp(-0.1 * ((u[0]-v[0])*(u[0]-v[0]) + (u[1]-v[1])*(u[1]-v[1]) + (u[2]-v[2])*(u[2]-v[2])))
}

// onDemand makes a stored matrix look computed.
type onDemand struct{ *mat.Dense }

func (d onDemand) SymmetricDim() int { return d.RawMatrix().Rows }

func (d onDemand) Fill(dst []float64, stride int, rows []int, from, to int) {
	for i, row := range rows {
		copy(dst[i*stride:], d.RawRowView(row)[from:to])
	}
}

func kernelMatrix(n int, ridge float64) *mat.Dense { return mat.DenseCopyOf(newKernel(n, ridge)) }

func compressed(t *testing.T, a mat.Matrix) *sparse.CSR {
	t.Helper()
	rows, cols := a.Dims()
	var row, col []int
	var value []float64
	for i := range rows {
		for j := range cols {
			if v := a.At(i, j); v != 0 {
				row, col, value = append(row, i), append(col, j), append(value, v)
			}
		}
	}
	c, err := sparse.FromTriplets(rows, cols, row, col, value)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// trueResidual is ‖b − (A+φI)x‖/‖b‖ in the worst column, by gonum.
func trueResidual(a, b mat.Matrix, x *mat.Dense, shift float64) (worst float64) {
	r := product(a, x)
	r.Apply(func(i, j int, v float64) float64 {
		if shift != 0 {
			v += shift * x.At(i, j)
		}
		return b.At(i, j) - v
	}, r)
	whole := mat.DenseCopyOf(b)
	for j := range whole.RawMatrix().Cols {
		if size := mat.Norm(whole.ColView(j), 2); size > 0 {
			worst = max(worst, mat.Norm(r.ColView(j), 2)/size)
		}
	}
	return worst
}

// mustSolve solves, and holds the verdict against a residual of its own.
func mustSolve(t *testing.T, a, b mat.Matrix, s solver.Settings) *solver.Result {
	t.Helper()
	res, err := solver.Solve(background, a, b, &s)
	if err != nil {
		t.Fatalf("%v (%+v)", err, res)
	}
	tolerance := s.Tolerance
	if tolerance == 0 {
		tolerance = 1e-8
	}
	got := trueResidual(a, b, res.X, s.Shift)
	if math.Abs(got-res.Residual) > 0.2*tolerance+1e-6*got || res.Status == solver.Converged && got > 1.2*tolerance || !res.Status.Solved() {
		t.Fatalf("%v with residual %g, but the true one is %g", res.Status, res.Residual, got)
	}
	if s.Method != solver.Auto && res.Method != s.Method {
		t.Fatalf("%v ran where %v was named", res.Method, s.Method)
	}
	return res
}

func wantClose(t *testing.T, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(got, want)
	if gap, size := mat.Norm(&difference, 2), mat.Norm(want, 2); !(gap <= tolerance*size) {
		t.Fatalf("the answer is off by %g, against a size of %g", gap, size)
	}
}

// leastNormAnswer is A⁺b, or the damped solution, from gonum's SVD.
func leastNormAnswer(t *testing.T, a, b mat.Matrix, damp float64) *mat.Dense {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		t.Fatal("the SVD failed")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values, weights := svd.Values(nil), product(u.T(), b)
	weights.Apply(func(i, _ int, w float64) float64 {
		if values[i] < 1e-12*values[0] {
			return 0
		}
		return w * values[i] / (values[i]*values[i] + damp*damp)
	}, weights)
	return product(&v, weights)
}

func sharedMatrix(t *testing.T, name string) mat.Matrix {
	t.Helper()
	folder := os.Getenv("KACZMARZ_DATA")
	if folder == "" {
		t.Skip("KACZMARZ_DATA is not set")
	}
	path := filepath.Join(folder, "matrices", name)
	if _, err := os.Stat(path); err != nil {
		path += ".gz"
	}
	a, err := matio.ReadFile(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	return a
}
