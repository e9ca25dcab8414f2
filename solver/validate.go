package solver

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"
	"reflect"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// maxPartitions is far past any gain, and keeps a mistyped setting from exhausting memory.
const maxPartitions = 1024

// completed checks the settings, and returns a copy with the defaults filled in.
func completed(given *Settings) (*Settings, error) {
	var s Settings
	if given != nil {
		s = *given
	}
	if err := s.validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrSettings, err)
	}
	if _, linked := blas.OpenBLAS(); linked {
		s.Backend = cmp.Or(s.Backend, OpenBLAS)
	} else if s.Backend = cmp.Or(s.Backend, PureGo); s.Backend == OpenBLAS {
		return nil, fmt.Errorf("%w: this build has no OpenBLAS: build with cgo and without the tag purego, or use the back end go", ErrSettings)
	}
	s.Tolerance = cmp.Or(s.Tolerance, 1e-8)
	s.Threads = min(cmp.Or(s.Threads, math.MaxInt), machine.Cores())
	s.CheckpointEvery = cmp.Or(s.CheckpointEvery, 5*time.Minute)
	s.Tuning.InnerSteps = cmp.Or(s.Tuning.InnerSteps, 8)
	if s.Logger == nil {
		s.Logger = slog.New(slog.DiscardHandler)
	}
	if s.Ranks != nil && s.Ranks.Size() == 1 {
		s.Ranks = nil
	}
	return &s, nil
}

func (s *Settings) validate() error {
	const unbounded = math.MaxFloat64
	t := &s.Tuning
	for _, field := range []struct {
		name               string
		value, least, most float64
	}{
		{"Method", float64(s.Method), 0, float64(Direct)},
		{"Backend", float64(s.Backend), 0, float64(PureGo)},
		{"Tolerance", s.Tolerance, 0, unbounded},
		{"Shift", s.Shift, -unbounded, unbounded},
		{"Damp", s.Damp, 0, unbounded},
		{"BlockSize", float64(s.BlockSize), 0, unbounded},
		{"Threads", float64(s.Threads), 0, unbounded},
		{"MaxIterations", float64(s.MaxIterations), 0, unbounded},
		{"TimeLimit", s.TimeLimit.Seconds(), 0, unbounded},
		{"MaxMemory", float64(s.MaxMemory), 0, unbounded},
		{"CheckpointEvery", s.CheckpointEvery.Seconds(), 0, unbounded},
		{"Transform", float64(t.Transform), 0, float64(NoTransform)},
		{"Momentum", float64(t.Momentum), 0, float64(NoMomentum)},
		{"Projection", float64(t.Projection), 0, float64(SketchedProjection)},
		{"Streaming", float64(t.Streaming), 0, float64(RowStreaming)},
		{"Partitions", float64(t.Partitions), 0, maxPartitions},
		{"Lambda", t.Lambda, -unbounded, unbounded},
		{"InnerSteps", float64(t.InnerSteps), 0, unbounded},
		{"SketchSize", float64(t.SketchSize), 0, unbounded},
	} {
		switch {
		case !finite(field.value):
			return fmt.Errorf("%s is %v, and must be finite", field.name, field.value)
		case field.value < field.least:
			return fmt.Errorf("%s is %v, and must not be negative", field.name, field.value)
		case field.value > field.most:
			return fmt.Errorf("%s is %v, and must be at most %v", field.name, field.value, field.most)
		}
	}
	if s.Damp > 0 && (s.Method == CDPlusPlus || s.Method == CG || s.Method == GMRES) {
		return fmt.Errorf("%v cannot damp: use auto, kpp, lsqr or direct, or a shift", s.Method)
	}
	return nil
}

func (s *Settings) backend() blas.Backend {
	if open, _ := blas.OpenBLAS(); s.Backend == OpenBLAS {
		return open
	}
	return blas.Go()
}

func finite(x float64) bool { return x-x == 0 }

// absent is true of a nil pointer too, which is what an unset *mat.Dense becomes as a mat.Matrix.
func absent(a mat.Matrix) bool {
	value := reflect.ValueOf(a)
	return a == nil || value.Kind() == reflect.Pointer && value.IsNil()
}

func sizeOf(name string, a mat.Matrix) (rows, cols int, err error) {
	if absent(a) {
		return 0, 0, fmt.Errorf("%w: %s is nil", ErrShape, name)
	}
	if rows, cols = a.Dims(); rows < 1 || cols < 1 {
		return 0, 0, fmt.Errorf("%w: %s is empty (%d×%d)", ErrShape, name, rows, cols)
	}
	if max(rows, cols) > 1<<30 {
		return 0, 0, fmt.Errorf("%w: %s is %d×%d, and the limit is 2^30 rows or columns", ErrShape, name, rows, cols)
	}
	return rows, cols, nil
}

// checkVectors checks b and the optional x0 against an m×n matrix, and returns the number of columns.
func checkVectors(m, n int, b, x0 mat.Matrix) (int, error) {
	rows, k, err := sizeOf("b", b)
	if err != nil {
		return 0, err
	}
	if rows != m {
		return 0, fmt.Errorf("%w: A is %d×%d and b is %d×%d: b needs %d rows", ErrShape, m, n, rows, k, m)
	}
	if err := checkFinite("b", b); err != nil || absent(x0) {
		return k, err
	}
	if rows, cols := x0.Dims(); rows != n || cols != k {
		return 0, fmt.Errorf("%w: x0 is %d×%d, and must be %d×%d", ErrShape, rows, cols, n, k)
	}
	return k, checkFinite("x0", x0)
}

func checkFinite(name string, a mat.Matrix) error {
	rows, cols := a.Dims()
	for i := range rows {
		for j := range cols {
			if v := a.At(i, j); !finite(v) {
				return notFinite(name, i, j, v)
			}
		}
	}
	return nil
}

func notFinite(name string, i, j int, value float64) error {
	return fmt.Errorf("%w: %s[%d,%d] is %v (row %d, column %d, counting from 1)", ErrNotFinite, name, i, j, value, i+1, j+1)
}
