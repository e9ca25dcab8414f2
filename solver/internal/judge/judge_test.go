package judge_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/judge"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newJudge(t *testing.T, m *judge.Matrix, a mat.Matrix, shift float64) *judge.Judge {
	call := run.Begin(t.Context(), run.Options{Threads: 2, Backend: blas.Go()})
	t.Cleanup(call.Close)
	rows, cols := a.Dims()
	return judge.New(call, m, judge.System{M: rows, N: cols, Scale: 0.5, Shift: shift, Entries: float64(rows * cols)})
}

// wholeNumbers make every sum exact, in whatever order it is taken.
func wholeNumbers(rows, cols int) *mat.Dense {
	random, a := rand.New(rand.NewPCG(uint64(rows), uint64(cols))), mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return float64(random.IntN(9) - 4) }, a)
	return a
}

func rowsOf(a *mat.Dense) vec.Set {
	return vec.Set{Data: a.RawMatrix().Data, Length: a.RawMatrix().Cols}
}

func magnitudesOf(a mat.Matrix) *mat.Dense {
	c := mat.DenseCopyOf(a)
	vec.Abs(c.RawMatrix().Data)
	return c
}

func compressed(t *testing.T, a *mat.Dense) *sparse.CSR {
	var row, column []int
	var value []float64
	for at, v := range a.RawMatrix().Data {
		if v != 0 {
			row, column, value = append(row, at/a.RawMatrix().Cols), append(column, at%a.RawMatrix().Cols), append(value, v)
		}
	}
	c, err := sparse.FromTriplets(a.RawMatrix().Rows, a.RawMatrix().Cols, row, column, value)
	must(t, err)
	return c
}

// doubled stores one matrix and gives another.
type doubled struct{ *mat.Dense }

func (d doubled) At(i, j int) float64 { return 2 * d.Dense.At(i, j) }

type filler struct{ stored *mat.Dense }

func (f filler) Fill(dst []float64, stride int, rows []int, from, to int) {
	for i, row := range rows {
		copy(dst[i*stride:], f.stored.RawRowView(row)[from:to])
	}
}

func newReading(k, rows int) judge.Reading {
	return judge.Reading{Residuals: vec.NewSet(k, rows), Magnitudes: vec.NewSet(k, rows), Largest: make([]float64, rows)}
}

func TestEveryStorageIsReadWhole(t *testing.T) {
	const n = 333
	square, tall := wholeNumbers(n, n), wholeNumbers(n, 70)
	upper, csr := mat.NewSymDense(n, square.RawMatrix().Data), compressed(t, tall)
	for name, c := range map[string]struct {
		a      mat.Matrix
		matrix *judge.Matrix
	}{
		"dense":             {square, judge.Given(square)},
		"transposed":        {tall.T(), judge.Given(tall.T())},
		"symmetric":         {upper, judge.Given(upper)},
		"sparse":            {csr, judge.Given(csr)},
		"sparse transposed": {csr.T(), judge.Given(csr.T())},
		"listed":            {csr, judge.Listed(csr, n, 70)},
		"filled":            {square, judge.Filled(filler{square}, n)},
		"overridden":        {doubled{tall}, judge.Given(doubled{tall})},
	} {
		rows, cols := c.a.Dims()
		a := mat.NewDense(rows, cols, nil)
		a.Apply(func(i, j int, _ float64) float64 { return c.a.At(i, j) / 2 }, a)
		j := newJudge(t, c.matrix, a, 0)
		for _, k := range []int{1, 2, 5} {
			x, b, got := wholeNumbers(k, cols), wholeNumbers(k, rows), newReading(k, rows)
			var residuals, magnitudes, gradients mat.Dense
			residuals.Mul(x, a.T())
			residuals.Sub(b, &residuals)
			magnitudes.Mul(magnitudesOf(x), magnitudesOf(a).T())
			magnitudes.Add(&magnitudes, magnitudesOf(b))
			gradients.Mul(b, a)
			want := judge.Reading{Residuals: rowsOf(&residuals), Magnitudes: rowsOf(&magnitudes)}
			for i := range rows {
				want.Largest = append(want.Largest, floats.Norm(a.RawRowView(i), math.Inf(1)))
			}
			for i := 0; rows == cols && i < rows; i++ {
				got.Diagonal, want.Diagonal = append(got.Diagonal, math.NaN()), append(want.Diagonal, a.At(i, i))
			}
			must(t, j.Read(&got, rowsOf(b), rowsOf(x), 0))
			if k > judge.FewVectors {
				must(t, j.Magnitudes(got.Magnitudes, rowsOf(b), rowsOf(x)))
			}
			g, compensated := vec.NewSet(k, cols), vec.NewSet(k, rows)
			must(t, j.Gradient(g, rowsOf(b)))
			must(t, j.CompensatedResidual(compensated, rowsOf(b), rowsOf(x)))
			if !reflect.DeepEqual(got, want) || !floats.Equal(g.Data, rowsOf(&gradients).Data) || !floats.Equal(compensated.Data, want.Residuals.Data) {
				t.Errorf("%s, with %d vectors, differs from gonum", name, k)
			}
		}
	}
}

func TestAKernelOmitsNoMoreThanItsBound(t *testing.T) {
	const n, allowed = 700, 1e-6
	points := wholeNumbers(n, 2)
	points.Apply(func(i, _ int, v float64) float64 { return v + float64(i)/10 }, points)
	a, err := kernel.NewMatrix(kernel.Kernel{Gamma: 0.05}, points)
	must(t, err)
	parts := radial.Of(a)
	j := newJudge(t, judge.Kernel(parts, parts.Points.Tree(func() bool { return false })), a, 0)
	x, got := wholeNumbers(1, n), newReading(1, n)
	var b mat.Dense
	b.Mul(x, a)
	b.Scale(0.5, &b)
	must(t, j.Read(&got, rowsOf(&b), rowsOf(x), allowed))
	if missing := vec.Norm(got.Residuals.Data); got.Omitted > allowed || missing == 0 || missing > got.Omitted*mat.Norm(x, 2) {
		t.Errorf("%g is missing from the product, with a bound of %g on the norm", missing, got.Omitted)
	}
}

// The residual of a rounded product is all rounding, so a plain sum gets none of its digits.
func TestCompensatedResidualMatchesExactArithmetic(t *testing.T) {
	const n, shift = 25, 0.3
	a, x := wholeNumbers(n, n), wholeNumbers(1, n)
	a.Scale(math.Pi, a)
	x.Scale(math.E, x)
	b, r := mat.NewDense(1, n, nil), vec.NewSet(1, n)
	b.Apply(func(_, i int, _ float64) float64 {
		return floats.Dot(a.RawRowView(i), x.RawRowView(0))/2 + shift*x.At(0, i)
	}, b)
	must(t, newJudge(t, judge.Given(a), a, shift).CompensatedResidual(r, rowsOf(b), rowsOf(x)))
	exact := func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
	for i := range n {
		sum := exact(b.At(0, i))
		sum.Sub(sum, new(big.Rat).Mul(exact(shift), exact(x.At(0, i))))
		for j, v := range a.RawRowView(i) {
			sum.Sub(sum, new(big.Rat).Mul(exact(v/2), exact(x.At(0, j))))
		}
		if want, _ := sum.Float64(); !(math.Abs(r.Data[i]-want) <= 1e-26) {
			t.Errorf("r[%d] is %g, want %g", i, r.Data[i], want)
		}
	}
}

func TestSubsystemsHaveAsManyEquationsAsUnknowns(t *testing.T) {
	a := mat.NewDense(5, 5, []float64{
		1, 1, 1, 1, 1,
		0, 2, 0, 1, 0,
		1, 0, 1, 0, 0,
		0, 1, 0, 2, 0,
		0, 0, 0, 0, 3,
	})
	got, err := newJudge(t, judge.Given(a), a, 0).Subsystems([]int{1, 2, 3, 4})
	if want := [][]int{{1, 3}, {4}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
