package npz

import (
	"fmt"
	"math"
)

// eachCompressed passes to use the place of each of count entries or blocks, which indptr groups into lines.
func (f *scipyFile) eachCompressed(lines, length, count int, use func(line, index int)) {
	starts := f.open("indptr", lines+1)
	indices := f.open("indices", count)
	at := f.index(starts, 0, 0)
	for line := 0; line < lines && f.err == nil; line++ {
		for end := f.index(starts, at, count); at < end && f.err == nil; at++ {
			use(line, f.index(indices, 0, length-1))
		}
	}
}

// requireList refuses entries that are not in one dimension, since their order would be a guess.
func (f *scipyFile) requireList(data *scipyArray) {
	if len(data.header.Shape) != 1 {
		f.fail("data", fmt.Errorf("its shape %v gives no list of entries", data.header.Shape))
	}
}

func (f *scipyFile) readCompressed(data *scipyArray, byColumn bool) {
	f.requireList(data)
	if byColumn {
		f.eachCompressed(f.cols, f.rows, data.size, func(j, i int) { f.add(i, j, f.number(data)) })
	} else {
		f.eachCompressed(f.rows, f.cols, data.size, func(i, j int) { f.add(i, j, f.number(data)) })
	}
}

func (f *scipyFile) readCoordinates(data *scipyArray) {
	f.requireList(data)
	var row, col *scipyArray
	switch {
	case f.arrays["coords"] == nil:
		row = f.open("row", data.size)
		col = f.open("col", data.size)
		if f.vector {
			row, col = col, nil
		}
	case f.vector:
		row = f.open("coords", 1, data.size)
	default:
		row = f.open("coords", 2, data.size)
		col = row
		if !row.header.Fortran {
			// All the rows come before all the columns.
			col = f.open("coords")
			for k := 0; k < data.size && f.err == nil; k++ {
				f.number(col)
			}
		}
	}
	for k := 0; k < data.size && f.err == nil; k++ {
		i := f.index(row, 0, f.rows-1)
		j := 0
		if col != nil {
			j = f.index(col, 0, f.cols-1)
		}
		f.add(i, j, f.number(data))
	}
}

func (f *scipyFile) readBlocks(data *scipyArray) {
	shape := data.header.Shape
	if len(shape) != 3 || shape[1] == 0 || shape[2] == 0 || f.rows%shape[1] != 0 || f.cols%shape[2] != 0 {
		f.fail("data", fmt.Errorf("its shape %v gives no blocks of a %d×%d matrix", shape, f.rows, f.cols))
		return
	}
	height, width := shape[1], shape[2]
	values := f.whole(data)
	f.eachCompressed(f.rows/height, f.cols/width, shape[0], func(i, j int) {
		for k, v := range values[:height*width] {
			if v != 0 {
				f.add(i*height+k/width, j*width+k%width, v)
			}
		}
		values = values[height*width:]
	})
}

// readDiagonals takes data[d][j] as the entry of column j on the diagonal offsets[d].
func (f *scipyFile) readDiagonals(data *scipyArray) {
	shape := data.header.Shape
	if len(shape) != 2 {
		f.fail("data", fmt.Errorf("its shape %v gives no diagonals", shape))
		return
	}
	offsets := f.open("offsets", shape[0])
	values := f.whole(data)
	seen := map[int]bool{}
	for d := 0; d < shape[0] && f.err == nil; d++ {
		offset := f.index(offsets, math.MinInt32, math.MaxInt32)
		if seen[offset] {
			f.fail("offsets", fmt.Errorf("it has %d twice, which SciPy refuses too", offset))
		}
		seen[offset] = true
		for j := max(0, offset); j < min(shape[1], f.cols, f.rows+offset); j++ {
			if v := values[d*shape[1]+j]; v != 0 {
				f.add(j-offset, j, v)
			}
		}
	}
}
