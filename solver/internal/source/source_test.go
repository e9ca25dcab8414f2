package source_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/internal/vecmath"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

func newPool(t *testing.T) *parallel.Pool {
	backend, ok := blas.OpenBLAS()
	if !ok {
		backend = blas.Go()
	}
	backend.Reserve(3)
	backend.Hold()
	pool := parallel.New(3, backend, func() bool { return false })
	t.Cleanup(func() { pool.Close(); backend.Release() })
	return pool
}

// wholeNumbers are small, so that every sum of their products is exact, even from float32.
func wholeNumbers(n int) []float64 {
	random, x := rand.New(rand.NewPCG(1, uint64(n))), make([]float64, n)
	for i := range x {
		x[i] = float64(random.IntN(19) - 9)
	}
	return x
}

// strided returns a matrix with gaps between its rows.
func strided(m, n int) *mat.Dense {
	return mat.NewDense(m, n+3, wholeNumbers(m*(n+3))).Slice(0, m, 1, n+1).(*mat.Dense)
}

// symmetric returns a matrix in full, and as an upper triangle above NaNs.
func symmetric(n int) (*mat.Dense, *mat.SymDense) {
	full, upper := wholeNumbers(n*n), make([]float64, n*n)
	for i := range n {
		for j := i; j < n; j++ {
			upper[j*n+i] = math.NaN()
			full[j*n+i], upper[i*n+j] = full[i*n+j], full[i*n+j]
		}
	}
	return mat.NewDense(n, n, full), mat.NewSymDense(n, upper)
}

func compressed(t *testing.T, a *mat.Dense) *sparse.CSR {
	m, n := a.Dims()
	starts, columns, values := []int{0}, []int{}, []float64{}
	for i := range m {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				columns, values = append(columns, j), append(values, v)
			}
		}
		starts = append(starts, len(values))
	}
	csr, err := sparse.NewCSR(m, n, starts, columns, values)
	if err != nil {
		t.Fatal(err)
	}
	return csr
}

type filler struct{ *mat.Dense }

func (f filler) Fill(dst []float64, stride int, rows []int, from, to int) {
	for i, row := range rows {
		copy(dst[i*stride:], f.RawRowView(row)[from:to])
	}
}

// checkProducts checks that the shares together add A·x and Aᵀ·x to y, and leave the gaps of y alone.
func checkProducts(t *testing.T, name string, pool *parallel.Pool, a *mat.Dense, tolerance float64, shares ...source.Multiplier) {
	t.Helper()
	var products []source.Product
	for _, share := range shares {
		products = append(products, share.NewProduct(pool))
	}
	for _, trans := range []bool{false, true} {
		if trans {
			a = mat.DenseCopyOf(a.T())
		}
		m, n := a.Dims()
		for _, k := range []int{1, 5, 2} {
			ldx, ldy := n+2, m+5
			x, got := wholeNumbers(k*ldx), wholeNumbers(k*ldy)
			want := slices.Clone(got)
			for j := range k {
				for i := range m {
					want[j*ldy+i] += floats.Dot(a.RawRowView(i), x[j*ldx:][:n])
				}
			}
			for _, p := range products {
				p.Add(trans, got, ldy, x, ldx, k)
			}
			if gap := floats.Distance(got, want, 2); !(gap <= tolerance*floats.Norm(want, 2)) {
				t.Fatalf("%s, %d×%d, transposed %v, %d vectors: off by %g", name, m, n, trans, k, gap)
			}
		}
	}
}

func checkReader(t *testing.T, name string, pool *parallel.Pool, a source.Matrix, want *mat.Dense) {
	t.Helper()
	m, n := want.Dims()
	if rows, cols := a.Dims(); rows != m || cols != n {
		t.Fatalf("%s is %d×%d, want %d×%d", name, rows, cols, m, n)
	}
	scratch, visited := pool.NewScratch(), 0
	for lo := 0; lo < m; lo += 37 {
		hi := min(m, lo+37)
		data, stride := a.Rows(lo, hi, scratch, 0)
		for i := lo; i < hi; i++ {
			if !slices.Equal(data[(i-lo)*stride:][:n], want.RawRowView(i)) || a.At(i, i*7%n) != want.At(i, i*7%n) {
				t.Fatalf("%s, %d×%d: row %d is wrong", name, m, n, i)
			}
		}
	}
	x := wholeNumbers(n)
	source.EachRow(a, 0, min(m, 9), scratch, 0, func(i int, row source.Row) {
		visited++
		terms, squares := floats.MulTo(make([]float64, n), want.RawRowView(i), x), make([]float64, n)
		row.AddSquares(squares, 4, 0.25)
		if row.Largest(nil) != floats.Norm(want.RawRowView(i), math.Inf(1)) || row.DotMagnitudes(x, 2) != 2*floats.Norm(terms, 1) ||
			!slices.Equal(squares, floats.MulTo(terms, want.RawRowView(i), want.RawRowView(i))) {
			t.Errorf("%s, %d×%d: the sizes of row %d are wrong", name, m, n, i)
		}
	})
	if visited != min(m, 9) {
		t.Errorf("%s: EachRow visited %d rows", name, visited)
	}
	checkProducts(t, name, pool, want, 0, a)
}

func TestGeneralStorages(t *testing.T) {
	pool := newPool(t)
	// The last has several bands of dense rows, and several lanes of sparse ones.
	for _, size := range [][2]int{{1, 1}, {1, 19}, {23, 1}, {17, 33}, {67, 5}, {401, 367}} {
		a := strided(size[0], size[1])
		csr, flipped := compressed(t, a), mat.DenseCopyOf(a.T())
		checkReader(t, "dense", pool, source.Of(a), a)
		checkReader(t, "copy", pool, source.Copy(pool, csr), a)
		checkReader(t, "transposed", pool, source.Of(a.T()), flipped)
		checkReader(t, "transposed twice", pool, source.Transposed(source.Of(a.T())), a)
		checkReader(t, "sparse", pool, source.Of(csr), a)
		checkReader(t, "sparse transposed", pool, source.Of(csr.T()), flipped)
	}
}

func slabOf(a *mat.Dense, rank, ranks int) source.Slab {
	m, n := a.Dims()
	lo, hi := parallel.Share(m, ranks, rank)
	return source.Slab{Part: source.Of(a.Slice(lo, hi, 0, n)), First: lo, Total: m}
}

func TestSharesOfRanksAddUp(t *testing.T) {
	const n = 397
	pool := newPool(t)
	full, _ := symmetric(n)
	general := strided(50, 31)
	for _, ranks := range []int{2, 3} {
		var slabs, halves, tiles []source.Multiplier
		for rank := range ranks {
			slabs = append(slabs, slabOf(general, rank, ranks))
			halves = append(halves, source.AsSymmetric(slabOf(full, rank, ranks), rank, ranks))
			tiles = append(tiles, source.NewTiled(filler{full}, nil, n, rank, ranks))
		}
		checkProducts(t, "slabs", pool, general, 0, slabs...)
		checkProducts(t, "halves", pool, full, 0, halves...)
		checkProducts(t, "tiles", pool, full, 0, tiles...)
	}
}

func TestSymmetricStorages(t *testing.T) {
	pool := newPool(t)
	for _, n := range []int{1, 2, 7, 64, 65, 258, 515} {
		full, upper := symmetric(n)
		folded, spare := source.Fold(source.Of(mat.DenseCopyOf(full)))
		if promised := source.SpareBytes(pool, source.Of(full)); promised != 8*int64(len(spare)) {
			t.Errorf("order %d: folding frees %d numbers, and %d bytes were promised", n, len(spare), promised)
		}
		floats.AddConst(math.NaN(), spare)
		for name, a := range map[string]source.Matrix{
			"full": source.Of(full), "triangle": source.Of(upper), "folded": folded, "tiled": source.NewTiled(filler{full}, nil, n, 0, 1),
		} {
			if name == "full" {
				checkProducts(t, "half", pool, full, 0, source.AsSymmetric(a, 0, 1))
			} else {
				checkReader(t, name, pool, a, full)
			}
			checkScattered(t, name, a, full)
		}
	}
}

func checkScattered(t *testing.T, name string, a source.Matrix, want *mat.Dense) {
	t.Helper()
	n, _ := want.Dims()
	rows, index := []int{n - 1, 0, n / 2}, []int32{int32(n - 1), 0, int32(n / 2)}
	picked, principal := make([]float64, 3*n), make([]float64, 9)
	source.Pick(a, picked, n, rows, n/3, n)
	source.Principal(a, principal, 3, index)
	for r, i := range rows {
		row := want.RawRowView(i)
		if !slices.Equal(picked[r*n:][:n-n/3], row[n/3:]) || !slices.Equal(source.WholeRow(a, i, make([]float64, n)), row) {
			t.Errorf("%s, order %d: row %d is wrong", name, n, i)
		}
		for c, j := range rows[:r+1] {
			if principal[r*3+c] != row[j] {
				t.Errorf("%s, order %d: principal entry (%d,%d) is %v, want %v", name, n, i, j, principal[r*3+c], row[j])
			}
		}
	}
}

func TestKeptEntriesGiveTheSameProducts(t *testing.T) {
	const n = 323
	pool := newPool(t)
	full, _ := symmetric(n)
	a := source.AsSymmetric(source.NewTiled(filler{full}, nil, n, 0, 1), 0, 1)
	for _, single := range []bool{false, true} {
		for halves := range int64(3) {
			kept, fraction := a.Keeping(pool, source.HalfBytes(n, 1, single)*halves/2, single, 0.125)
			if (fraction == 0) != (halves == 0) || (fraction == 1) != (halves == 2) {
				t.Errorf("%d halves of the memory keep %v of the entries", halves, fraction)
			}
			checkProducts(t, fmt.Sprintf("%v kept, float32 %v", fraction, single), pool, full, 0, kept)
		}
	}
}

func TestOneUnequalPairIsSeen(t *testing.T) {
	const n = 131
	pool, x, y := newPool(t), wholeNumbers(n), mat.NewVecDense(n, nil)
	full, _ := symmetric(n)
	for _, unequal := range []bool{false, true} {
		if unequal {
			full.Set(129, 3, full.At(3, 129)+1)
		}
		got := make([]float64, 2*n)
		source.BothProducts(pool, source.Of(full), got, x)
		for half, a := range []mat.Matrix{full, full.T()} {
			y.MulVec(a, mat.NewVecDense(n, x))
			if !slices.Equal(got[half*n:][:n], y.RawVector().Data) {
				t.Errorf("product %d of the two is wrong", half)
			}
		}
		if (source.SpareBytes(pool, source.Of(full)) == 0) != unequal {
			t.Errorf("unequal is %v, and SpareBytes says otherwise", unequal)
		}
	}
}

func TestCompressTakesOnlyThinMatrices(t *testing.T) {
	thin := mat.NewBandDense(50, 50, 1, 1, wholeNumbers(150))
	a, err := source.Compress(thin)
	if a == nil || err != nil {
		t.Fatalf("a tridiagonal matrix gave %v, %v", a, err)
	}
	checkReader(t, "band", newPool(t), a, mat.DenseCopyOf(thin))
	if a, err := source.Compress(mat.NewBandDense(5, 5, 1, 1, wholeNumbers(15))); a != nil || err != nil {
		t.Errorf("a half-filled matrix gave %v, %v", a, err)
	}
}

func TestKernelProductsOmitNoMoreThanTheySay(t *testing.T) {
	const n, allowed = 450, 1e-3
	pool, random := newPool(t), rand.New(rand.NewPCG(2, 3))
	points, places, scale := vecmath.NewPoints(n, 1), make([]float64, n), make([]float64, n)
	for i := range n {
		places[i], scale[i] = 100*random.Float64(), 1+2*random.Float64()
		points.Set(i, places[i:i+1])
	}
	want := mat.NewDense(n, n, nil)
	want.Apply(func(i, j int, _ float64) float64 {
		return scale[i] * scale[j] * math.Exp(-math.Abs(places[i]-places[j]))
	}, want)
	kernel := &radial.Matrix{Profile: vecmath.Profile{Distance: vecmath.Manhattan, Rate: 1}, Points: &radial.Points{Packed: points}, Scale: scale}
	a := source.AsRadial(kernel, kernel.Points.Tree(pool.Stopped), 0, 1)
	checkProducts(t, "kernel", pool, want, 1e-13, a)
	checkProducts(t, "float32 kernel", pool, want, 1e-4, a.Approximate(1e-6, true))

	// All entries are positive, so a vector of ones shows the sum of what each row leaves out.
	product, ones := a.NewProduct(pool), slices.Repeat([]float64{1}, n)
	omitted := func() (most float64) {
		y := make([]float64, n)
		product.Add(false, y, n, ones, n, 1)
		for i := range y {
			most = max(most, math.Abs(floats.Sum(want.RawRowView(i))-y[i]))
		}
		return most
	}
	bound := product.(source.Omitter).Omit(allowed)
	if first, next := omitted(), omitted(); !(first > 1e-10 && first <= bound && bound <= allowed && next < 1e-12) {
		t.Errorf("allowed %g, bound %g, omitted %g, and %g in the next product", allowed, bound, first, next)
	}
}
