package simd

import (
	"fmt"
	"math"
	"math/rand"
	"slices"
	"strings"
	"testing"
	"testing/quick"

	"github.com/kaczmarz-go/kaczmarz"
)

// implementations yields the name of each set of kernels that can run here,
// while that set is in use.
func implementations(yield func(string) bool) {
	defer func(saved bool) { useAssembly = saved }(useAssembly)
	if useAssembly && !yield(kaczmarz.InstructionSet()) {
		return
	}
	useAssembly = false
	yield("go")
}

// A shape sizes one trial. Rows lie pad values apart, and each slice starts
// offset values into its allocation.
type shape struct{ rows, cols, k, pad, offset int }

func (s shape) stride() int { return s.cols + s.pad }

// An operand is a slice with guard values on both sides. The guards are random
// like the rest, so reading one changes the result, and writing one is seen.
type operand[T float32 | float64] struct {
	all, data []T
	want      []T // the expected content of all
	expect    []T // the part of want that matches data
}

// newOperand makes whole numbers of up to the given number of bits, so that sums
// are exact in float64 in any order, and would not be in float32.
func newOperand[T float32 | float64](rng *rand.Rand, s shape, rows, cols, bits int) operand[T] {
	size := max(0, rows*(cols+s.pad)-s.pad)
	all := make([]T, s.offset+size+17)
	for i := range all {
		all[i] = T(rng.Int63n(2<<bits) - 1<<bits)
	}
	want := slices.Clone(all)
	return operand[T]{all, all[s.offset:][:size], want, want[s.offset:]}
}

func (o operand[T]) right() bool { return slices.Equal(o.all, o.want) }

// trials run each kernel beside its definition, and report whether they agree.
var trials = map[string]func(*rand.Rand, shape) bool{
	"MulRows32": func(rng *rand.Rand, s shape) bool {
		a := newOperand[float32](rng, s, s.rows, s.cols, 10)
		xShape := s
		xShape.pad++
		x := newOperand[float64](rng, xShape, s.k, s.cols, 26)
		dst := newOperand[float64](rng, s, s.k, s.rows, 20)
		for j := range s.k {
			for i := range s.rows {
				var total int64
				for c := range s.cols {
					total += int64(a.data[i*s.stride()+c]) * int64(x.data[j*xShape.stride()+c])
				}
				dst.expect[j*(s.rows+s.pad)+i] = float64(total)
			}
		}
		MulRows32(dst.data, s.rows+s.pad, a.data, s.stride(), s.rows, s.cols, x.data, xShape.stride(), s.k)
		return dst.right() && a.right() && x.right()
	},
	"AddRows32": func(rng *rand.Rand, s shape) bool {
		a := newOperand[float32](rng, s, s.rows, s.cols, 16)
		w, dst := newOperand[float64](rng, s, 1, s.rows, 26), newOperand[float64](rng, s, 1, s.cols, 30)
		for i, weight := range w.data {
			for c := range s.cols {
				dst.expect[c] += weight * float64(a.data[i*s.stride()+c])
			}
		}
		AddRows32(dst.data, a.data, s.stride(), s.rows, s.cols, w.data)
		return dst.right() && a.right() && w.right()
	},
	"Narrow": func(rng *rand.Rand, s shape) bool {
		src, dst := newOperand[float64](rng, s, 1, s.cols, 27), newOperand[float32](rng, s, 1, s.cols, 20)
		for i, v := range src.data {
			dst.expect[i] = float32(v)
		}
		Narrow(dst.data, src.data)
		return dst.right() && src.right()
	},
	"Widen": func(rng *rand.Rand, s shape) bool {
		src, dst := newOperand[float32](rng, s, 1, s.cols, 27), newOperand[float64](rng, s, 1, s.cols, 20)
		for i, v := range src.data {
			dst.expect[i] = float64(v)
		}
		Widen(dst.data, src.data)
		return dst.right() && src.right()
	},
	"WidenRows": func(rng *rand.Rand, s shape) bool {
		src, dst := newOperand[float32](rng, s, 1, s.rows*s.stride(), 27), newOperand[float64](rng, s, 1, s.rows*s.cols, 20)
		rows := reversedRows(src.data, s)
		for i, row := range rows {
			for c := range s.cols {
				dst.expect[i*s.cols+c] = float64(row[s.pad+c])
			}
		}
		WidenRows(dst.data, s.cols, rows, s.pad)
		return dst.right() && src.right()
	},
	"NarrowRows": func(rng *rand.Rand, s shape) bool {
		dst, src := newOperand[float32](rng, s, 1, s.rows*s.stride(), 20), newOperand[float64](rng, s, 1, s.rows*s.cols, 27)
		for i, row := range reversedRows(dst.expect, s) {
			for c := range s.cols {
				row[s.pad+c] = float32(src.data[i*s.cols+c])
			}
		}
		NarrowRows(reversedRows(dst.data, s), s.pad, src.data, s.cols)
		return dst.right() && src.right()
	},
	"Gather": func(rng *rand.Rand, s shape) bool {
		src := newOperand[float64](rng, s, 1, 2*s.cols, 40)
		weight, dst := newOperand[float64](rng, s, 1, s.cols, 40), newOperand[float64](rng, s, 1, s.cols, 20)
		index := make([]int32, s.offset+s.cols)[s.offset:]
		for i := range index {
			index[i] = rng.Int31n(int32(len(src.data)))
			dst.expect[i] = src.data[index[i]] * weight.data[i]
		}
		Gather(dst.data, src.data, index, weight.data)
		return dst.right() && src.right() && weight.right()
	},
	"Transpose": func(rng *rand.Rand, s shape) bool {
		src, dst := newOperand[float64](rng, s, s.rows, s.cols, 40), newOperand[float64](rng, s, s.cols, s.rows, 40)
		for i := range s.rows {
			for c := range s.cols {
				dst.expect[c*(s.rows+s.pad)+i] = src.data[i*s.stride()+c]
			}
		}
		Transpose(dst.data, s.rows+s.pad, src.data, s.stride(), s.rows, s.cols)
		return dst.right() && src.right()
	},
	"Sum": func(rng *rand.Rand, s shape) bool {
		x := newOperand[float64](rng, s, s.rows, s.cols, 30)
		var total int64
		for _, v := range x.data {
			total += int64(v)
		}
		return Sum(x.data) == float64(total) && x.right()
	},
}

func reversedRows(data []float32, s shape) [][]float32 {
	rows := make([][]float32, s.rows)
	for i := range rows {
		rows[s.rows-1-i] = data[i*s.stride():][:s.stride()]
	}
	return rows
}

func edgeShapes() []shape {
	// The first shapes cross the cache blocks and the limit on a call's length.
	shapes := []shape{{9, 1024 + 19, 16, 1, 1}, {8, 2048, 5, 0, 4}, {5, 1<<15 + 1045, 2, 3, 3}, {263, 17, 1, 2, 2}}
	for _, rows := range []int{0, 1, 3, 4, 5, 8, 16, 17} {
		for _, cols := range []int{0, 1, 3, 4, 7, 8, 15, 16, 17, 20, 31, 32, 63, 64, 65} {
			n := len(shapes)
			shapes = append(shapes, shape{rows, cols, n % 8, n % 3, 1 + n%7})
		}
	}
	return shapes
}

func TestKernelsMatchDefinitions(t *testing.T) {
	for implementation := range implementations {
		for name, trial := range trials {
			t.Run(implementation+"/"+name, func(t *testing.T) {
				rng := rand.New(rand.NewSource(1))
				for _, s := range edgeShapes() {
					if !trial(rng, s) {
						t.Errorf("wrong for %+v", s)
					}
				}
				property := func(rows, cols, k, pad, offset uint8) bool {
					return trial(rng, shape{int(rows % 24), int(cols), int(k % 18), int(pad % 5), int(offset % 8)})
				}
				if err := quick.Check(property, &quick.Config{MaxCount: 50, Rand: rng}); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestConversionsKeepExtremeValues(t *testing.T) {
	inf, tiny := math.Inf(1), float64(math.SmallestNonzeroFloat32)
	src := []float64{1e39, -1e39, inf, 1e-50, tiny, math.MaxFloat32, 1 + 0x1p-24, math.NaN()}
	want := []float64{inf, -inf, inf, 0, tiny, math.MaxFloat32, 1}
	for name := range implementations {
		narrowed, got := make([]float32, len(src)), make([]float64, len(src))
		Narrow(narrowed, src)
		Widen(got, narrowed)
		if !slices.Equal(got[:7], want) || !math.IsNaN(got[7]) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestShortSlicesAreRefused(t *testing.T) {
	// Spare capacity must not count as room.
	wide := func(n int) []float64 { return make([]float64, n, 256) }
	single := func(n int) []float32 { return make([]float32, n, 256) }
	for i, c := range []struct {
		want string
		call func()
	}{
		{"dst has 3", func() { MulRows32(wide(3), 4, single(64), 16, 4, 16, wide(16), 16, 1) }},
		{"a has 63", func() { MulRows32(wide(4), 4, single(63), 16, 4, 16, wide(16), 16, 1) }},
		{"x has 31", func() { MulRows32(wide(8), 4, single(64), 16, 4, 16, wide(31), 16, 2) }},
		{"stride -16", func() { MulRows32(wide(4), 4, single(64), -16, 4, 16, wide(16), 16, 1) }},
		{"dst has 15", func() { AddRows32(wide(15), single(64), 16, 4, 16, wide(4)) }},
		{"a has 63", func() { AddRows32(wide(16), single(63), 16, 4, 16, wide(4)) }},
		{"w has 3", func() { AddRows32(wide(16), single(64), 16, 4, 16, wide(3)) }},
		{"dst has 7", func() { Narrow(single(7), wide(8)) }},
		{"dst has 7", func() { Widen(wide(7), single(8)) }},
		{"out of range", func() { WidenRows(wide(8), 8, [][]float32{single(8)}, 1) }},
		{"out of range", func() { NarrowRows([][]float32{single(8)}, 0, wide(7), 8) }},
		{"dst has 7", func() { Gather(wide(7), wide(1), make([]int32, 8), wide(8)) }},
		{"weight has 7", func() { Gather(wide(8), wide(1), make([]int32, 8), wide(7)) }},
		{"dst has 31", func() { Transpose(wide(31), 4, wide(32), 8, 4, 8) }},
		{"src has 31", func() { Transpose(wide(32), 4, wide(31), 8, 4, 8) }},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, c.want) {
					t.Errorf("panic is %q, want %q in it", got, c.want)
				}
			}()
			c.call()
		})
	}
}

func TestNothingAllocates(t *testing.T) {
	const n = 37
	a, x, y := make([]float32, n*n), make([]float64, n*n), make([]float64, n*n)
	rows, index := reversedRows(a, shape{rows: n, cols: n}), make([]int32, n)
	for name := range implementations {
		allocations := testing.AllocsPerRun(2, func() {
			MulRows32(y, n, a, n, n, n, x, n, 5)
			AddRows32(y, a, n, n, n, x)
			Narrow(a, x)
			Widen(y, a)
			NarrowRows(rows, 0, x, n)
			WidenRows(y, n, rows, 0)
			Gather(y, x, index, x)
			Transpose(y, n, x, n, n, n)
			Sum(x)
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}
