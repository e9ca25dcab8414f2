package market

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// Write writes a *sparse.CSR as coordinates, and any other matrix as an array.
func Write(w io.Writer, m mat.Matrix) error {
	out := bufio.NewWriter(w) // it keeps the first error for Flush
	rows, cols := m.Dims()
	a, ok := m.(*sparse.CSR)
	if ok {
		rowStart, column, value := a.Raw()
		_, _ = fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", rows, cols, len(value))
		for i := range rows {
			for e := rowStart[i]; e < rowStart[i+1]; e++ {
				_, _ = fmt.Fprintln(out, i+1, column[e]+1, value[e])
			}
		}
		return out.Flush()
	}
	_, _ = fmt.Fprintf(out, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, cols)
	for j := range cols {
		for i := range rows {
			_, _ = out.Write(append(strconv.AppendFloat(out.AvailableBuffer(), m.At(i, j), 'g', -1, 64), '\n'))
		}
	}
	return out.Flush()
}
