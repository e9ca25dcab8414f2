package npz

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// sumRepeats returns the matrix in which the entries of one place are added in the NumPy type code, as toarray does:
// booleans give True, integers wrap, and each sum of float32 is rounded.
func sumRepeats(entries *store.Triplets, code string, notes *note.List) (mat.Matrix, error) {
	m, err := entries.Matrix()
	if err != nil {
		return nil, err
	}
	entryRow, entryColumn, values := entries.Raw()
	_, cols := m.Dims()
	rowStart, column, sums := m.(*sparse.CSR).Raw()
	// SciPy has no sums of float16.
	if len(sums) == len(values) || code == "f8" || code == "f2" {
		return m, nil
	}
	places := make([]int, len(values))
	for e, i := range entryRow {
		offset, _ := slices.BinarySearch(column[rowStart[i]:rowStart[i+1]], entryColumn[e])
		places[e] = rowStart[i] + offset
	}
	switch code {
	case "b1":
		for k := range sums {
			sums[k] = min(sums[k], 1)
		}
	case "f4":
		clear(sums)
		for e, k := range places {
			sums[k] = float64(float32(sums[k]) + float32(values[e]))
		}
	default:
		wrapped, err := sumIntegers(sums, places, values, code)
		if err != nil {
			return nil, err
		}
		if wrapped > 0 {
			notes.Addf("sums of repeated entries that overflow the NumPy type %s, and wrap around as in SciPy: %d", code, wrapped)
		}
	}
	return sparse.NewCSR(len(rowStart)-1, cols, rowStart, column, sums)
}

// sumIntegers replaces the float64 sums of the values at their places, and returns how many of them wrap.
func sumIntegers(sums []float64, places []int, values []float64, code string) (wrapped int, err error) {
	totals := make([]int64, len(sums))
	// rounded marks the places with a value whose last bits a float64 has lost. Their sums stay, unless those bits matter.
	rounded := make([]bool, len(sums))
	for e, k := range places {
		v := values[e]
		switch {
		case math.Abs(v) < 1<<53:
			totals[k] += int64(v)
		case sums[k] != v && cancelsOrWraps(sums[k], v, code):
			return 0, fmt.Errorf("the repeated entry %g is too large to add exactly: call sum_duplicates before saving the matrix", v)
		default:
			rounded[k] = true
		}
	}
	bits := 8 * int(code[1]-'0')
	for k, total := range totals {
		if rounded[k] {
			continue
		}
		sum := wrap(total, bits, code[0] == 'u')
		if math.Abs(sum-sums[k]) > math.Ldexp(0.5, bits) { // more than any rounding
			wrapped++
		}
		sums[k] = sum
	}
	return wrapped, nil
}

func cancelsOrWraps(sum, term float64, code string) bool {
	end := 0x1p63
	if code == "u8" {
		end = 0x1p64
	}
	const margin = 1 - 1e-9 // for the rounding of the sum
	return math.Abs(sum) < math.Abs(term)/2 || math.Abs(sum) > margin*end
}

// wrap keeps the low bits of n.
func wrap(n int64, bits int, unsigned bool) float64 {
	shift := 64 - bits
	if unsigned {
		return float64(uint64(n) << shift >> shift)
	}
	return float64(n << shift >> shift)
}
