package matio

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/zipfile"
)

// scipyArrays are the names under which scipy.sparse.save_npz stores the parts of a matrix.
var scipyArrays = []string{"format", "shape", "data", "indices", "indptr", "offsets", "row", "col", "coords", "_is_array"}

// scipyFile reads the parts of a sparse matrix side by side, so that it holds only the entries that it keeps.
// After the first error its reads give zeros, and its loops end.
type scipyFile struct {
	zip        zipfile.Archive
	options    Options
	arrays     map[string]*zip.File
	opened     []*scipyArray
	rows, cols int
	vector     bool // the shape has one dimension, which is read as a column
	entries    *store.Triplets
	code       string // the NumPy type of the entries
	err        error
}

// scipyArray is a stream of the items of one part.
type scipyArray struct {
	name   string
	header npyHeader
	size   int
	stream *bufio.Reader
	closer io.Closer
}

func readSciPy(in *input, arrays map[string]*zip.File) (mat.Matrix, error) {
	f := &scipyFile{zip: in.zip, options: in.Options, arrays: arrays}
	f.read()
	for _, a := range f.opened {
		if f.err == nil { // The checksum is verified at the end.
			_, err := io.Copy(io.Discard, a.stream)
			f.fail(a.name, err)
		}
		_ = a.closer.Close()
	}
	if f.err != nil {
		return nil, f.err
	}
	return sumRepeats(f.entries, f.code, in.notes)
}

func (f *scipyFile) fail(array string, err error) {
	if f.err == nil && err != nil {
		f.err = fmt.Errorf("the sparse matrix's array %q: %w", array, fault.CutShort(err))
	}
}

func (f *scipyFile) read() {
	layout := f.readLayout()
	f.readShape()
	data := f.open("data")
	if f.err != nil {
		return
	}
	f.code = data.header.code
	if f.entries, f.err = store.NewTriplets(f.rows, f.cols, data.size, f.options.limits()); f.err != nil {
		return
	}
	// A part may hold few of the entries, and blocks and diagonals are padded with zeros.
	if f.options.Parts == 1 && len(data.header.shape) == 1 {
		f.err = f.entries.Allow(data.size)
	}
	switch layout {
	case "csr":
		f.readCompressed(data, f.vector)
	case "csc":
		f.readCompressed(data, true)
	case "coo":
		f.readCoordinates(data)
	case "bsr":
		f.readBlocks(data)
	case "dia":
		f.readDiagonals(data)
	default:
		f.fail("format", fmt.Errorf("%.20q is none of csr, csc, coo, bsr and dia", layout))
	}
}

// open returns an array that must have the given shape, or any shape if none is given.
func (f *scipyFile) open(name string, shape ...int) *scipyArray {
	a := &scipyArray{name: name}
	member := f.arrays[name]
	if member == nil {
		f.fail(name, errors.New("it is missing"))
	}
	if f.err != nil {
		return a
	}
	r, err := f.zip.Open(member)
	if f.fail(name, err); err != nil {
		return a
	}
	a.stream, a.closer = bufio.NewReaderSize(r, 1<<16), r
	f.opened = append(f.opened, a)
	if a.header, err = readNPYHeader(a.stream); err == nil && name != "format" {
		err = a.header.prepareNumbers()
	}
	size := 1.0
	for _, n := range a.header.shape {
		size *= float64(n)
	}
	switch {
	case err != nil:
		f.fail(name, err)
	case name != "format" && size*float64(a.header.itemSize) != float64(member.UncompressedSize64)-float64(a.header.length):
		f.fail(name, fmt.Errorf("it is cut short or too long for its shape %v", a.header.shape))
	case shape != nil && !slices.Equal(shape, a.header.shape):
		f.fail(name, fmt.Errorf("its shape is %v where %v is needed", a.header.shape, shape))
	default:
		a.size = int(size)
	}
	return a
}

func (f *scipyFile) number(a *scipyArray) float64 {
	if f.err != nil {
		return 0
	}
	item, err := a.stream.Peek(a.header.itemSize)
	if f.fail(a.name, err); err != nil {
		return 0
	}
	v := a.header.decode(item)
	_, _ = a.stream.Discard(len(item)) // which cannot fail after Peek
	return v
}

// index reads a whole number from least to most.
func (f *scipyFile) index(a *scipyArray, least, most int) int {
	v := f.number(a)
	if v != math.Trunc(v) || v < float64(least) || v > float64(most) {
		f.fail(a.name, fmt.Errorf("%s is not a whole number from %d to %d", cells.SpellNumber(v), least, most))
		return least
	}
	return int(v)
}

// whole reads an array at once, in C order whatever its own.
func (f *scipyFile) whole(a *scipyArray) []float64 {
	if f.err == nil {
		f.err = f.options.limits().Allow(8 * float64(a.size))
	}
	if f.err != nil {
		return nil
	}
	values := make([]float64, a.size)
	for k := range values {
		at := k
		if a.header.fortran {
			at = 0
			for rest, d := k, 0; d < len(a.header.shape); d++ {
				n := a.header.shape[d]
				at, rest = at*n+rest%n, rest/n
			}
		}
		values[at] = f.number(a)
	}
	f.entries.SetAside(8 * int64(a.size))
	return values
}

func (f *scipyFile) add(i, j int, v float64) {
	if f.err == nil {
		f.err = f.entries.Add(i, j, v)
	}
}

// readLayout reads three letters, which SciPy has stored as bytes or as UTF-32.
func (f *scipyFile) readLayout() string {
	a := f.open("format")
	if f.err != nil {
		return ""
	}
	text, err := io.ReadAll(io.LimitReader(a.stream, 64))
	f.fail("format", err)
	return strings.ReplaceAll(string(text), "\x00", "")
}

func (f *scipyFile) readShape() {
	const longest = 1 << 53 // beyond which an index is not exact as a float64
	a := f.open("shape")
	if f.err == nil && a.size != 1 && a.size != 2 {
		f.fail("shape", fmt.Errorf("it gives %d dimensions, and a matrix has two", a.size))
	}
	f.rows, f.cols, f.vector = f.index(a, 0, min(longest, math.MaxInt-1)), 1, a.size == 1
	if !f.vector {
		f.cols = f.index(a, 0, min(longest, math.MaxInt-1))
	}
	if f.err == nil && (f.rows == 0 || f.cols == 0) {
		f.err = fault.ErrNoData
	}
}

// eachCompressed passes to use the place of each of count entries or blocks, which indptr groups into lines.
func (f *scipyFile) eachCompressed(lines, length, count int, use func(line, index int)) {
	starts, indices := f.open("indptr", lines+1), f.open("indices", count)
	at := f.index(starts, 0, 0)
	for line := 0; line < lines && f.err == nil; line++ {
		for end := f.index(starts, at, count); at < end && f.err == nil; at++ {
			use(line, f.index(indices, 0, length-1))
		}
	}
}

// requireList refuses entries that are not in one dimension, since their order would be a guess.
func (f *scipyFile) requireList(data *scipyArray) {
	if len(data.header.shape) != 1 {
		f.fail("data", fmt.Errorf("its shape %v gives no list of entries", data.header.shape))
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
		if row, col = f.open("row", data.size), f.open("col", data.size); f.vector {
			row, col = col, nil
		}
	case f.vector:
		row = f.open("coords", 1, data.size)
	default:
		row = f.open("coords", 2, data.size)
		if col = row; !row.header.fortran { // All the rows come before all the columns.
			col = f.open("coords")
			for k := 0; k < data.size && f.err == nil; k++ {
				f.number(col)
			}
		}
	}
	for k := 0; k < data.size && f.err == nil; k++ {
		i, j := f.index(row, 0, f.rows-1), 0
		if col != nil {
			j = f.index(col, 0, f.cols-1)
		}
		f.add(i, j, f.number(data))
	}
}

func (f *scipyFile) readBlocks(data *scipyArray) {
	shape := data.header.shape
	if len(shape) != 3 || shape[1] == 0 || shape[2] == 0 || f.rows%shape[1] != 0 || f.cols%shape[2] != 0 {
		f.fail("data", fmt.Errorf("its shape %v gives no blocks of a %d×%d matrix", shape, f.rows, f.cols))
		return
	}
	height, width, values := shape[1], shape[2], f.whole(data)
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
	shape := data.header.shape
	if len(shape) != 2 {
		f.fail("data", fmt.Errorf("its shape %v gives no diagonals", shape))
		return
	}
	offsets, values := f.open("offsets", shape[0]), f.whole(data)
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
