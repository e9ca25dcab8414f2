package matio

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/delimited"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/market"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/npy"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/npz"
)

type encoder func(io.Writer, mat.Matrix) error

// WriteFile replaces the file at path with m, by rename. The extension picks the format: .npy, .npz,
// or .mtx, .csv, .tsv or .txt with an optional .gz. Reading the file gives the same values exactly.
// A device, a pipe or a descriptor such as /dev/stdout is written to, as text if it has none of these extensions.
func WriteFile(path string, m mat.Matrix) error {
	encode, err := encoderFor(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if isEmpty(m) {
			return errNothingToWrite
		}
		return encode(w, m)
	})
}

// WriteVectorFile is WriteFile for one column, which the NumPy formats store as a one-dimensional array.
func WriteVectorFile(path string, x []float64) error {
	if len(x) == 0 {
		return WriteFile(path, nil)
	}
	return WriteFile(path, npy.Vector{VecDense: mat.NewVecDense(len(x), x)})
}

// CheckOutput reports whether path can be written in a known format. It leaves nothing behind.
func CheckOutput(path string) error {
	if _, err := encoderFor(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

// WriteText writes a line for each row of m, with spaces between the numbers.
func WriteText(w io.Writer, m mat.Matrix) error {
	if isEmpty(m) {
		return errNothingToWrite
	}
	return delimitedBy(' ')(w, m)
}

var errNothingToWrite = errors.New("the matrix is empty")

func isEmpty(m mat.Matrix) bool {
	if m == nil {
		return true
	}
	rows, cols := m.Dims()
	return rows == 0 || cols == 0
}

func encoderFor(path string) (encoder, error) {
	name, compressed := strings.CutSuffix(strings.ToLower(path), ".gz")
	extension := filepath.Ext(name)
	encode := map[string]encoder{
		".npy": npy.Write, ".npz": npz.Write, ".mtx": market.Write,
		".csv": delimitedBy(','), ".tsv": delimitedBy('\t'), ".txt": delimitedBy(' '),
	}[extension]
	switch {
	case encode == nil && atomicfile.IsStream(path):
		return delimitedBy(' '), nil
	case encode == nil || compressed && strings.HasPrefix(extension, ".np"):
		return nil, fmt.Errorf("cannot write %s: the extension must be .npy or .npz, or .mtx, .csv, .tsv or .txt with an optional .gz", path)
	case !compressed:
		return encode, nil
	}
	return func(w io.Writer, m mat.Matrix) error {
		deflated := gzip.NewWriter(w)
		if err := encode(deflated, m); err != nil {
			return err
		}
		return deflated.Close()
	}, nil
}

func delimitedBy(delimiter byte) encoder {
	return func(w io.Writer, m mat.Matrix) error { return delimited.Write(w, m, delimiter) }
}
