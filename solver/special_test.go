package solver_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

// From 256 rows the steps read one triangle, from 1,024 they store float32, and from 4,096 CD++ stores a triangle.
var (
	specialOrders = flag.String("orders", "9,60,255,256", "orders at which TestSpecialMatrices tries every family, such as 1023,1024,4095,4096")
	specialSeeds  = flag.Int("seeds", 1, "matrices of each family and order")
)

// special is a system with its answer.
type special struct {
	a, b, x *mat.Dense
	damp    float64
	// units, if set, multiply x before it is compared, and weights the rows of the residual.
	units, weights []float64
	// hard is true if x may rightly come with a warning of few digits, and deficient if there are many solutions.
	hard, deficient bool
}

type family struct {
	name string
	make func(t *testing.T, n int, random *rand.Rand) special
}

func randomMatrix(rows, cols int, random *rand.Rand) *mat.Dense {
	return gaussian(rows, cols, random.Uint64())
}

// nonsingular is a family of square matrices.
func nonsingular(name string, entries func(n int, random *rand.Rand) func(i, j int) float64) family {
	return family{name, func(t *testing.T, n int, random *rand.Rand) special {
		c := special{a: matrixOf(n, n, entries(n, random)), b: randomMatrix(n, 1, random)}
		c.x = byLAPACK(t, c.a, c.b)
		return c
	}}
}

// decaying returns n random numbers whose magnitudes add up to about 1.
func decaying(n int, random *rand.Rand) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = (2*random.Float64() - 1) / float64(1+i*i)
	}
	return x
}

func ridgedKernel(n int, random *rand.Rand) func(i, j int) float64 {
	return kernelOf{randomMatrix(n, 3, random), 0.1}.At
}

func dominant(n int, random *rand.Rand) func(i, j int) float64 {
	return func(i, j int) float64 { return 3*indicator(i == j) + random.NormFloat64()/math.Sqrt(float64(n)) }
}

func thinDominant(n int, random *rand.Rand) func(i, j int) float64 {
	return func(i, j int) float64 {
		return 4*indicator(i == j) + indicator(random.IntN(n) < 3 || j == (i+1)%n)*(random.Float64()-0.5)
	}
}

// graded changes the units of a family's rows and columns by powers of two, which is exact.
func graded(name string, base family, rows, columns, symmetric bool) family {
	return family{name, func(t *testing.T, n int, random *rand.Rand) special {
		c, few := base.make(t, n, random), random.IntN(2) == 0
		draw := func(count int, wanted bool) []float64 {
			units := slices.Repeat([]float64{1}, count)
			for i := range units {
				if wanted && (!few || random.IntN(count) < 2) {
					units[i] = math.Ldexp(1, random.IntN(81)-40)
				}
			}
			return units
		}
		m, n := c.a.Dims()
		left := draw(m, rows)
		c.units = draw(n, columns)
		if symmetric {
			c.units = left
		}
		c.a.Apply(func(i, j int, v float64) float64 { return left[i] * v * c.units[j] }, c.a)
		c.b.Apply(func(i, _ int, v float64) float64 { return left[i] * v }, c.b)
		c.x.Apply(func(j, _ int, v float64) float64 { return v / c.units[j] }, c.x)
		c.weights = floats.DivTo(left, slices.Repeat([]float64{1}, m), slices.Clone(left))
		if symmetric {
			c.units = floats.DivTo(make([]float64, n), slices.Repeat([]float64{1}, n), c.weights)
		}
		return c
	}}
}

// reflected returns a matrix with those singular values, between products of random reflections.
func reflected(rows, cols int, values []float64, symmetric bool, random *rand.Rand) *mat.Dense {
	a := matrixOf(rows, cols, func(i, j int) float64 { return indicator(i == j) * values[min(i, len(values)-1)] })
	for range 6 {
		u := randomMatrix(rows, 1, random).ColView(0)
		v := randomMatrix(cols, 1, random).ColView(0)
		if symmetric {
			v = u
		}
		a.RankOne(a, -2/mat.Dot(u, u), u, product(a.T(), u).ColView(0))
		a.RankOne(a, -2/mat.Dot(v, v), product(a, v).ColView(0), v)
	}
	return a
}

// weak has singular values from 1 to 2, but for a few that fall to the least, or for all if it is spread.
func weak(name string, rowsPerColumn int, least float64, spread, symmetric bool, noise, damp float64) family {
	return family{name, func(t *testing.T, n int, random *rand.Rand) special {
		values := make([]float64, n)
		for i := range values {
			values[i] = 1 + random.Float64()
			if spread {
				values[i] = math.Pow(least, float64(i)/float64(n-1))
			}
		}
		values[n-1] = least
		c := special{a: reflected(rowsPerColumn*n, n, values, symmetric, random), damp: damp, hard: max(least, damp) < 1e-3}
		c.b = randomMatrix(rowsPerColumn*n, 1, random)
		c.b.Scale(noise, c.b)
		c.b.Add(c.b, product(c.a, randomMatrix(n, 1, random)))
		c.x = dampedByQR(t, c.a, c.b, damp)
		return c
	}}
}

// deficient has its answer in the row space.
func deficient(name string, rowsPerTwoColumns int, symmetric bool, nullity func(n int) int) family {
	return family{name, func(_ *testing.T, n int, random *rand.Rand) special {
		rows := rowsPerTwoColumns * n / 2
		values := make([]float64, min(rows, n))
		for i := range len(values) - nullity(len(values)) {
			values[i] = 1 + 9*random.Float64()
		}
		c := special{a: reflected(rows, n, values, symmetric, random), deficient: true}
		c.x = product(c.a.T(), randomMatrix(rows, 1, random))
		c.b = product(c.a, c.x)
		return c
	}}
}

var families = []family{
	nonsingular("circulant", func(n int, random *rand.Rand) func(i, j int) float64 {
		first := decaying(n, random)
		return func(i, j int) float64 { return 3*indicator(i == j) + first[(j-i+n)%n] }
	}),
	nonsingular("toeplitz", func(n int, random *rand.Rand) func(i, j int) float64 {
		above, below := decaying(n, random), decaying(n, random)
		return func(i, j int) float64 {
			return 5*indicator(i == j) + above[max(0, j-i)]*indicator(j > i) + below[max(0, i-j)]*indicator(i > j)
		}
	}),
	nonsingular("permutation", func(n int, random *rand.Rand) func(i, j int) float64 {
		places := random.Perm(n)
		return func(i, j int) float64 { return indicator(places[i] == j) }
	}),
	nonsingular("identity plus permutation", func(n int, random *rand.Rand) func(i, j int) float64 {
		places := random.Perm(n)
		return func(i, j int) float64 { return 2*indicator(i == j) + indicator(places[i] == j) }
	}),
	nonsingular("triangular", func(n int, random *rand.Rand) func(i, j int) float64 {
		entries := dominant(n, random)
		return func(i, j int) float64 { return entries(i, j) * indicator(j <= i) }
	}),
	nonsingular("kernel", ridgedKernel),
	nonsingular("bordered kernel", func(n int, random *rand.Rand) func(i, j int) float64 {
		entries, border := ridgedKernel(n, random), random.IntN(n)
		return func(i, j int) float64 {
			if i == border || j == border {
				return indicator(i != j)
			}
			return entries(i, j)
		}
	}),
	nonsingular("complex in real form", func(n int, random *rand.Rand) func(i, j int) float64 {
		entries, half := ridgedKernel(n, random), (n+1)/2
		return func(i, j int) float64 {
			if i/half == j/half {
				return entries(i%half, j%half)
			}
			return float64(i/half-j/half) * indicator(i%half == j%half) / 10
		}
	}),
	nonsingular("skew part", func(n int, random *rand.Rand) func(i, j int) float64 {
		entries, noise, size := ridgedKernel(n, random), randomMatrix(n, n, random), pick(random, 1e-15, 1e-10, 1e-7, 1e-5, 1e-3)
		return func(i, j int) float64 { return entries(i, j) + size*(noise.At(i, j)-noise.At(j, i)) }
	}),
	nonsingular("one changed entry", func(n int, random *rand.Rand) func(i, j int) float64 {
		entries, row, col, size := ridgedKernel(n, random), 1+random.IntN(n-1), 0, pick(random, 1e-9, 1e-5, 1e-2)
		return func(i, j int) float64 { return entries(i, j) + size*indicator(i == row && j == col) }
	}),
	graded("graded rows", nonsingular("", dominant), true, false, false),
	graded("graded columns", nonsingular("", dominant), false, true, false),
	graded("graded rows and columns", nonsingular("", dominant), true, true, false),
	graded("thin and graded", nonsingular("", thinDominant), true, true, false),
	graded("graded kernel", nonsingular("", ridgedKernel), true, true, true),
	graded("tall with graded columns", weak("", 2, 0.1, true, false, 0.1, 0), false, true, false),
	weak("one weak direction", 1, 1e-10, false, false, 0, 0),
	weak("one weak direction, definite", 1, 1e-10, false, true, 0, 0),
	weak("spread, definite", 1, 1e-9, true, true, 0, 0),
	weak("tall and noisy", 2, 1e-2, true, false, 0.1, 0),
	weak("tall with one weak direction", 2, 1e-6, false, false, 1e-7, 0),
	weak("ridge", 1, 1e-12, true, false, 1e-3, 1e-4),
	weak("needless ridge", 2, 0.5, false, false, 0.1, 1e-9),
	deficient("semidefinite of half rank", 2, true, func(n int) int { return n / 2 }),
	deficient("one null direction", 2, false, func(int) int { return 1 }),
	deficient("tall and deficient", 4, false, func(n int) int { return n / 3 }),
	deficient("wide", 1, false, func(int) int { return 0 }),
}

// judge holds a result against the answer, and against a residual of its own. It returns the outcome, or a fault.
func (c special) judge(method solver.Method, res *solver.Result, err error) (outcome, fault string) {
	m, n := c.a.Dims()
	leastSquares := m > n || c.damp > 0
	switch {
	case res == nil && (errors.Is(err, solver.ErrNotSymmetric) || errors.Is(err, solver.ErrNotSemidefinite)):
		return "refused", ""
	case res == nil, err != nil && slices.Contains(factoring, method):
		return "", err.Error()
	case err != nil:
		return "not solved", ""
	}
	var r mat.Dense
	r.Sub(c.b, product(c.a, res.X))
	scaled := func(x mat.Matrix, units []float64) *mat.Dense {
		values := mat.Col(nil, 0, x)
		if units != nil {
			floats.Mul(values, units)
		}
		return column(values...)
	}
	residual := mat.Norm(scaled(&r, c.weights), 2) / mat.Norm(scaled(c.b, c.weights), 2)
	off, allowed := relativeError(scaled(res.X, c.units), scaled(c.x, c.units)), 1e-3
	if leastSquares {
		allowed = 1e-4
	}
	switch {
	case !leastSquares && (c.weights == nil && residual > 1.1e-8 || residual > 1e-6):
		return "", fmt.Sprintf("the residual is %.3g", residual)
	case res.LeastNormUnsure && (c.deficient || c.hard):
		return "warned of the norm", ""
	case res.FewDigits && (c.hard || c.units != nil && off < allowed):
		return "warned of few digits", ""
	case !(max(off, relativeError(res.X, c.x)) <= allowed):
		return "", fmt.Sprintf("x is off by %.3g, and by %.3g as it stands", off, relativeError(res.X, c.x))
	case res.FewDigits || res.LeastNormUnsure:
		return "", fmt.Sprintf("a false alarm, with x off by %.3g: few digits %v, condition %.3g", off, res.FewDigits, res.Condition)
	case !(res.Condition >= 1):
		return "", fmt.Sprintf("the condition is %g", res.Condition)
	}
	return "right", ""
}

// go test ./solver -run Special -v -seeds 5 -orders 9,60,255,256,1023,1024 tries more, and prints the counts.
func TestSpecialMatrices(t *testing.T) {
	orders, counts := strings.Split(*specialOrders, ","), map[string]int{}
	if testing.Short() {
		orders = orders[:1]
	}
	for _, order := range orders {
		n, err := strconv.Atoi(order)
		if err != nil {
			t.Fatal(err)
		}
		for number, f := range families {
			t.Run(f.name+"/"+order, func(t *testing.T) {
				for seed := range *specialSeeds {
					random := rand.New(rand.NewPCG(uint64(seed), uint64(1000*n+number)))
					tryEveryMethod(t, f.make(t, n, random), random, counts)
				}
			})
		}
	}
	for _, key := range slices.Sorted(maps.Keys(counts)) {
		t.Log(key, counts[key])
	}
}

func tryEveryMethod(t *testing.T, c special, random *rand.Rand, counts map[string]int) {
	m, n := c.a.Dims()
	for _, method := range allMethods {
		if !slices.Contains(generalMethods, method) && (m != n || c.damp > 0) {
			continue
		}
		s := solver.Settings{Method: method, Damp: c.damp, Seed: random.Uint64(), MaxIterations: 2000}
		way := random.IntN(4)
		var res *solver.Result
		var err error
		switch {
		case way == 0 && !slices.Contains(factoring, method):
			got := onRanks(background, 2, c.a, c.b, s)[1]
			res, err = got.Result, got.err
		case way == 1 && n < 1000:
			res, err = solver.Solve(background, compressed(t, c.a), c.b, &s)
		case way == 2:
			res, err = solver.Solve(background, mat.DenseCopyOf(c.a.T()).T(), c.b, &s)
		default:
			res, err = solver.Solve(background, c.a, c.b, &s)
		}
		outcome, fault := c.judge(method, res, err)
		if fault != "" && res != nil {
			t.Errorf("%v, way %d: %s (%d steps; %s)", method, way, fault, res.Iterations, res.Reason)
		} else if fault != "" {
			t.Errorf("%v, way %d: %s", method, way, fault)
		}
		counts[fmt.Sprintf("%v: %s", method, outcome)]++
	}
}
