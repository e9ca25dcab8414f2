package gram

import (
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/vecmath"
)

const (
	// BandRows is the number of rows that a thread takes at a time.
	BandRows = 16
	// BandColumns is the number of a matrix's points whose kernel values a band holds at once.
	BandColumns = 256
)

// Band holds a few new points, and their kernel values against a range of a matrix's points.
type Band struct {
	training *Matrix
	points   *mat.Dense
	packed   *vecmath.Points
	rows     [BandRows]int
	values   [BandRows * BandColumns]float64
	// width is the length of the range.
	width int
}

// NewBand returns an empty band, for one goroutine.
func (m *Matrix) NewBand() *Band {
	b := &Band{training: m, points: mat.NewDense(BandRows, m.features, nil), packed: vecmath.NewPoints(BandRows, m.features)}
	for i := range b.rows {
		b.rows[i] = i
	}
	return b
}

// Load takes the first count points of the band from point.
func (b *Band) Load(count int, point func(dst []float64, i int)) {
	for i := range count {
		point(b.points.RawRowView(i), i)
		b.packed.Set(i, b.points.RawRowView(i))
	}
}

// Point returns one of the points that were loaded.
func (b *Band) Point(i int) []float64 { return b.points.RawRowView(i) }

// Fill computes the values of the first rows points against those of the matrix from from to to−1.
func (b *Band) Fill(rows, from, to int) {
	m := b.training
	b.width = to - from
	if m.packed != nil {
		m.kernel.Profile.Fill(b.values[:], BandColumns, b.packed, b.rows[:rows], m.packed, from, to)
		return
	}
	for i := range rows {
		for j := from; j < to; j++ {
			b.values[i*BandColumns+j-from] = m.kernel.Func(b.points.RawRowView(i), m.points.RawRowView(j))
		}
	}
}

// Values returns what the last Fill computed for a point.
func (b *Band) Values(i int) []float64 { return b.values[i*BandColumns:][:b.width] }
