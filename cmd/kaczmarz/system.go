package main

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/phrase"
	"github.com/kaczmarz-go/kaczmarz/matio"
	"github.com/kaczmarz-go/kaczmarz/solver"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

// system is the input of solve, as one process holds it.
type system struct {
	// a is this rank's slab of a matrix of rows×cols. b and x0, which may be nil, are whole.
	a, b, x0   mat.Matrix
	rows, cols int
	bytes      int64
	// crowded is true if some rank has too little room to keep both its slab and a working copy.
	crowded bool
}

func (j *job) readSystem(f *solveFlags, pathA, pathB string) (*system, error) {
	options, err := f.optionsFor(pathA, pathB, f.x0)
	if err != nil {
		return nil, err
	}
	var sys system
	options[0].Part, options[0].Parts = j.team.Rank(), j.team.Size()
	sys.a, err = j.readMatrix(pathA, options[0], 0)
	if err != nil {
		return nil, err
	}
	sys.bytes = bytesOf(sys.a)
	room, err := j.team.Least(j.limit - 3*sys.bytes)
	if err != nil {
		return nil, err
	}
	sys.crowded = room < 0

	slabRows, cols := sys.a.Dims()
	slabs, err := j.team.Gather(int64(slabRows))
	if err != nil {
		return nil, err
	}
	sys.cols = cols
	for _, rows := range slabs {
		sys.rows += int(rows)
	}
	if j.team.Size() > max(sys.rows, 1) {
		return nil, fmt.Errorf("%s has %s, and each of the %d ranks needs one: start fewer ranks", pathA, phrase.Count(sys.rows, "row"), j.team.Size())
	}

	sys.b, err = j.readColumns(&sys, pathB, options[1], sys.rows)
	if err != nil {
		return nil, err
	}
	if f.x0 != "" {
		sys.x0, err = j.readColumns(&sys, f.x0, options[2], sys.cols)
	}
	return &sys, err
}

// optionsFor returns the options for reading each path, and hands the names of --array to the archives in turn.
func (f *solveFlags) optionsFor(paths ...string) ([]matio.Options, error) {
	options, err := f.format.optionsFor(paths...)
	if err != nil {
		return nil, err
	}
	if left := handOut(f.arrays, paths, []string{".npz"}, func(i int, name string) { options[i].Array = name }); len(left) > 0 {
		return nil, exit.Usagef("--array has a name left over, %q: give one for each .npz input", left[0])
	}
	return options, nil
}

// readMatrix reads a file into what the limit leaves beside the bytes already held.
func (j *job) readMatrix(path string, options matio.Options, held int64) (mat.Matrix, error) {
	options.MaxBytes = j.inputLimit() - held
	if options.MaxBytes <= 0 {
		return nil, j.tooLittleMemory(held)
	}
	m, notes, err := matio.ReadFileWithNotes(path, &options)
	for _, note := range notes {
		j.notef("%s: %s", path, note)
	}
	if err != nil && strings.Contains(err.Error(), "of memory") {
		err = fmt.Errorf("%w (which is what --max-memory leaves for this file)", err)
	}
	return m, err
}

// readColumns reads columns of the given length, and adds them to the bytes of sys. A single row is taken as a column.
func (j *job) readColumns(sys *system, path string, options matio.Options, length int) (mat.Matrix, error) {
	m, err := j.readMatrix(path, options, sys.bytes)
	if err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	switch {
	case rows == length && cols > 0:
	case rows == 1 && cols == length:
		m = m.T()
	default:
		return nil, fmt.Errorf("%w: %s is %d×%d, but A is %d×%d and needs %s there, or one row of that length",
			solver.ErrShape, path, rows, cols, sys.rows, sys.cols, phrase.Count(length, "row"))
	}
	if dense, ok := m.(*mat.Dense); ok {
		sys.bytes += bytesOf(dense)
		return dense, nil
	}
	// A few coordinates can stand for more columns than there is room for.
	if size := 8 * float64(rows) * float64(cols); size > float64(j.inputLimit()-sys.bytes) {
		return nil, fmt.Errorf("%s: %w", path, j.tooLittleMemory(sys.bytes+int64(min(size, 1<<62))))
	}
	dense := mat.DenseCopyOf(m)
	sys.bytes += bytesOf(dense)
	return dense, nil
}

func bytesOf(m mat.Matrix) int64 {
	if csr, ok := m.(*sparse.CSR); ok {
		rowStart, column, value := csr.Raw()
		return 8 * int64(cap(rowStart)+cap(column)+cap(value))
	}
	rows, cols := m.Dims()
	return 8 * int64(rows) * int64(cols)
}
