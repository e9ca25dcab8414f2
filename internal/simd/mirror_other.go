//go:build !amd64 || purego

package simd

// These kernels have no NEON form, since none could be measured. Each returns the rows and columns that it has done.

func mirrorWhole[T float32 | float64](Vectors, Block[T], Vectors) (rows, cols int) { return 0, 0 }

func tallyWhole(Tallies, Block[float64], []float64) (rows, cols int) { return 0, 0 }

func raiseWhole([]float64, *[4][]float64) (cols int) { return 0 }

// HasMirror reports whether Mirror runs as assembly.
func HasMirror() bool { return false }

func narrowScaledWhole([]float32, []float64, float64) int { return 0 }

// WithoutSubnormals runs work as it is: only x86 is slow on subnormal numbers.
func WithoutSubnormals(work func()) { work() }

func weighWhole(_, _ []float64) (sum, largest float64, done int) { return 0, 0, 0 }

func addMagnitudesWhole(_, _ []float64, _ float64) (done int) { return 0 }

func largestWeighedWhole(_, _ []float64) (largest float64, done int) { return 0, 0 }

func addSquaresWhole(_, _ []float64, _, _ float64) (done int) { return 0 }

func addPairDots(dots *[8]float64, a []float64, stride int, first, second []float64) {
	addPairDotsGo(dots, a, stride, first, second)
}

func (s *Normal) advance(dots, weights *[8]float64, a, earlier []float32, stride int) {
	s.advanceGo(dots, weights, a, earlier, stride)
}
