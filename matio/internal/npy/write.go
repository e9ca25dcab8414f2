package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Vector marks a column that NumPy should see as one-dimensional.
type Vector struct{ *mat.VecDense }

// Write writes m as float64 in C order.
func Write(w io.Writer, m mat.Matrix) error {
	rows, cols := m.Dims()
	shape := fmt.Sprintf("%d, %d", rows, cols)
	if _, ok := m.(Vector); ok {
		shape = fmt.Sprintf("%d,", rows)
	}
	const length = 118 // the data starts at byte 128
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }", shape)
	if _, err := fmt.Fprintf(w, "%s\x01\x00%c\x00%-*s\n", Magic, length, length-1, header); err != nil {
		return err
	}
	row := make([]float64, cols)
	encoded := make([]byte, 8*cols)
	for i := range rows {
		for j, v := range mat.Row(row, i, m) {
			binary.LittleEndian.PutUint64(encoded[8*j:], math.Float64bits(v))
		}
		if _, err := w.Write(encoded); err != nil {
			return err
		}
	}
	return nil
}
