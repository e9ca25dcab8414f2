package matio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/sparse"
)

func newDense(rows, cols int, data []float64) (mat.Matrix, error) {
	if rows == 0 {
		return sparse.NewCSR(0, cols, []int{0}, nil, nil)
	}
	return mat.NewDense(rows, cols, data), nil
}

// pile gathers an unknown number of values without copying them as it grows.
type pile struct {
	chunks [][]float64
	size   int
}

func (p *pile) add(v float64) {
	last := len(p.chunks) - 1
	if last < 0 || len(p.chunks[last]) == cap(p.chunks[last]) {
		p.chunks = append(p.chunks, make([]float64, 0, min(p.size+64, 1<<17)))
		last++
	}
	p.chunks[last] = append(p.chunks[last], v)
	p.size++
}

// take removes and returns the oldest value.
func (p *pile) take() float64 {
	if len(p.chunks[0]) == 0 {
		p.chunks[0], p.chunks = nil, p.chunks[1:]
	}
	v := p.chunks[0][0]
	p.chunks[0] = p.chunks[0][1:]
	p.size--
	return v
}

func (p *pile) joined() []float64 {
	all := machine.Floats[float64](p.size)[:0]
	for _, chunk := range p.chunks {
		all = append(all, chunk...)
	}
	return all
}

// readRows reads a table as a matrix, without its row labels.
func readRows(in *input) (mat.Matrix, error) {
	in.KeepEmptyRows = false
	lo, hi := 0, math.MaxInt
	if in.Parts > 1 {
		rows, err := countRows(in)
		if err != nil {
			return nil, err
		}
		lo, hi = in.span(rows)
	}
	table, err := in.rows()
	if err != nil {
		return nil, err
	}
	if file, ok := table.(*parquetTable); ok {
		if err := file.checkAsMatrix(); err != nil {
			return nil, err
		}
	}
	names, width := table.columns()
	first := rowLabels(names)
	if first == 1 {
		in.notes.addf("left out the first column, which holds row labels")
	} else if first > 1 {
		in.notes.addf("left out the first %d columns, which hold row labels", first)
	}
	cols := width - first
	var values pile
	for row := 0; ; row++ {
		cells, err := table.next()
		switch {
		case err == io.EOF && row == 0:
			return nil, errNoData
		case err == io.EOF:
			return newDense(values.size/cols, cols, values.joined())
		case err != nil:
			return nil, err
		}
		keep := lo <= row && row < hi
		if keep {
			if err := in.allow(8 * float64(values.size+cols)); err != nil {
				return nil, err
			}
		}
		for j := first; j < len(cells); j++ {
			v, err := matrixEntry(cells[j])
			if err != nil {
				return nil, fmt.Errorf("%s %d, column %d: %w", in.notes.unit, table.position(), j+1, err)
			}
			if keep {
				values.add(v)
			}
		}
	}
}

func matrixEntry(cell Cell) (float64, error) {
	switch {
	case cell.Kind == Number:
		return cell.Value, nil
	case strings.EqualFold(cell.Text, "nan"):
		return math.NaN(), nil
	case cell.Text == "":
		return 0, errors.New("the cell is empty")
	}
	return 0, fmt.Errorf("%.40q is not a number", cell.Text)
}

func countRows(in *input) (int, error) {
	if in.file == nil {
		return 0, errors.New("a table can be read in parts only from a regular file")
	}
	again, err := open(io.NewSectionReader(in.file, 0, in.file.Size()), &in.Options)
	if err != nil {
		return 0, err
	}
	table, err := again.rows()
	if err != nil {
		return 0, err
	}
	for rows := 0; ; rows++ {
		if text, ok := table.(*textTable); ok {
			_, err = text.nextFields() // which parses no numbers
		} else {
			_, err = table.next()
		}
		if err == io.EOF {
			return rows, nil
		} else if err != nil {
			return 0, err
		}
	}
}
