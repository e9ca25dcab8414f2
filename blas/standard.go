package blas

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
)

func transpose(trans bool) blas.Transpose {
	if trans {
		return blas.Trans
	}
	return blas.NoTrans
}

func triangle(upper bool) blas.Uplo {
	if upper {
		return blas.Upper
	}
	return blas.Lower
}

// unpinColumns tells LAPACK's pivoted QR that every column may move.
func unpinColumns(order []int) {
	for j := range order {
		order[j] = -1
	}
}

// positiveDiagonal catches the NaN that some of LAPACK's Cholesky factorizations take for a pivot.
func positiveDiagonal[T float32 | float64](n int, a []T, step int) bool {
	for i := range n {
		if pivot := float64(a[i*step]); pivot <= 0 || math.IsNaN(pivot) {
			return false
		}
	}
	return true
}

// mustHold panics unless a slice of that length holds count runs of width numbers, stride apart. C would not check.
func mustHold(name string, length, count, width, stride int) {
	if count < 0 || width < 0 || stride < width || count > 0 && length < (count-1)*stride+width {
		panic(fmt.Sprintf("blas: %s has %d numbers, for %d runs of %d that are %d apart", name, length, count, width, stride))
	}
}

// mustHoldPanel panics unless slices of those lengths hold n columns of m numbers, and their pivots.
func mustHoldPanel(length, pivots, m, n int) {
	mustHold("a", length, n, m, m)
	if m < n || pivots < n {
		panic(fmt.Sprintf("blas: a panel of %d×%d is wide, or has only %d pivots", m, n, pivots))
	}
}

// mustHoldBand panics unless ab holds n whole columns of a band with that many diagonals below and above the main one.
func mustHoldBand(ab []float64, n, below, above, ldab int) {
	if n < 0 || below < 0 || above < 0 || ldab <= below+above || len(ab) < n*ldab {
		panic(fmt.Sprintf("blas: %d numbers in columns of %d do not hold a band of order %d and width %d", len(ab), ldab, n, below+above+1))
	}
}
