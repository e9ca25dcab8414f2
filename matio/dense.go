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

func (p *pile) joined() []float64 {
	all := machine.Floats[float64](p.size)[:0]
	for _, chunk := range p.chunks {
		all = append(all, chunk...)
	}
	return all
}

func readDelimited(in *input) (mat.Matrix, error) {
	lo, hi := 0, math.MaxInt
	if in.Parts > 1 {
		rows, err := countRows(in)
		if err != nil {
			return nil, err
		}
		lo, hi = in.span(rows)
	}
	text, err := newTextTable(in)
	if err != nil {
		return nil, err
	}
	first := 0
	if len(text.names) > 1 && text.names[0] == "" {
		first = 1 // pandas and R put row labels in a column without a name
	}
	cols := text.width - first
	var values pile
	for row := 0; ; row++ {
		cells, err := text.next()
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
				return nil, fmt.Errorf("line %d, column %d: %w", text.line, j+1, err)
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
		return 0, errors.New("delimited text can be read in parts only from a regular file")
	}
	again, err := open(io.NewSectionReader(in.file, 0, in.file.Size()), &in.Options)
	if err != nil {
		return 0, err
	}
	text, err := newTextTable(again)
	if err != nil {
		return 0, err
	}
	for rows := 0; ; rows++ {
		if _, err := text.nextFields(); err == io.EOF {
			return rows, nil
		} else if err != nil {
			return 0, err
		}
	}
}
