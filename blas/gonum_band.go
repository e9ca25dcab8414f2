package blas

import (
	"gonum.org/v1/gonum/blas"
	goblas "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	golapack "gonum.org/v1/gonum/lapack/gonum"
)

// gonum stores bands by rows, so it sees the transpose of each: our lower triangle is its upper one.

func (*goBackend) Pbtrf(n, kd int, ab []float64, ldab int) bool {
	mustHoldBand(ab, n, kd, 0, ldab)
	return golapack.Implementation{}.Dpbtf2(blas.Upper, n, kd, ab, ldab) && positiveDiagonal(n, ab, ldab)
}

func (*goBackend) Pbtrs(m, n, kd int, ab []float64, ldab int, b []float64, ldb int) {
	for i := range m {
		golapack.Implementation{}.Dpbtrs(blas.Upper, n, kd, 1, ab, ldab, b[i*ldb:], 1)
	}
}

func (*goBackend) Gbtrf(n, kl, ku int, ab []float64, ldab int, pivots []int32) bool {
	mustHoldBand(ab, n, kl, kl+ku, ldab)
	for j := range n {
		clear(ab[j*ldab:][:kl])
	}
	regular := true
	reach := 0 // the last column in which a pivot row has had an entry
	for j := range n {
		// active returns the rows of a column that step j works on: row j and those in the band below it.
		height := min(kl+1, n-j)
		active := func(column int) []float64 { return ab[column*ldab+kl+ku+j-column:][:height] }
		l := active(j)
		p := goblas.Implementation{}.Idamax(height, l, 1)
		pivots[j] = int32(j + p + 1)
		if l[p] == 0 {
			regular = false
			continue
		}
		l[0], l[p] = l[p], l[0]
		for i := 1; i < height; i++ {
			l[i] /= l[0]
		}
		reach = max(reach, min(j+p+ku, n-1))
		for column := j + 1; column <= reach; column++ {
			u := active(column)
			u[0], u[p] = u[p], u[0]
			if u[0] != 0 {
				floats.AddScaled(u[1:], -u[0], l[1:])
			}
		}
	}
	return regular
}

func (*goBackend) Gbtrs(trans bool, m, n, kl, ku int, ab []float64, ldab int, pivots []int32, b []float64, ldb int) {
	mustHoldBand(ab, n, kl, kl+ku, ldab)
	multipliers := func(j int) []float64 { return ab[j*ldab+kl+ku+1:][:min(kl, n-1-j)] }
	solveU := func(x []float64) {
		goblas.Implementation{}.Dtbsv(blas.Lower, transpose(!trans), blas.NonUnit, n, kl+ku, ab, ldab, x, 1)
	}
	for i := range m {
		x := b[i*ldb:][:n]
		if trans {
			solveU(x)
			for j := n - 2; j >= 0; j-- {
				l, p := multipliers(j), pivots[j]-1
				x[j] -= floats.Dot(l, x[j+1:][:len(l)])
				x[j], x[p] = x[p], x[j]
			}
			continue
		}
		for j := range n - 1 {
			l, p := multipliers(j), pivots[j]-1
			x[j], x[p] = x[p], x[j]
			floats.AddScaled(x[j+1:][:len(l)], -x[j], l)
		}
		solveU(x)
	}
}
