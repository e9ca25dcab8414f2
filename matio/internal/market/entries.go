package market

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
)

// eachEntry passes the lines of the body, which must be as many as promised, to use.
func (f *file) eachEntry(width int, use func(words []string) error) error {
	for count := 0; ; count++ {
		words, err := f.words()
		switch {
		case err == io.EOF && count == f.entries:
			return nil
		case err == io.EOF:
			return fmt.Errorf("the file is cut short: it has %d of the %d entries that its header promises", count, f.entries)
		case err != nil:
			return err
		case count == f.entries:
			return fmt.Errorf("there are more entries than the %d that the header promises", f.entries)
		case len(words) < width:
			return fmt.Errorf("the entry is cut short: it has %d of %d numbers", len(words), width)
		case len(words) > width:
			return fmt.Errorf("the entry has %d numbers instead of %d", len(words), width)
		}
		if err := use(words); err != nil {
			return err
		}
	}
}

func entryValue(words []string) (float64, error) {
	word := words[len(words)-1]
	v, ok := cells.ParsePlain(word)
	if ok {
		return v, nil
	}
	return 0, fmt.Errorf("%.40q in column %d is not a number", word, len(words))
}

func (f *file) readArray(limits store.Limits) (mat.Matrix, error) {
	lo, hi := limits.Span(f.rows)
	if err := limits.Allow(8 * max(float64(hi-lo), 1) * float64(f.cols)); err != nil {
		return nil, err
	}
	if float64(f.rows)*float64(f.cols) > math.MaxInt/4 {
		return nil, fmt.Errorf("a %d×%d array is too large", f.rows, f.cols)
	}
	top := func(int) int { return 0 } // the first stored row of a column
	f.entries = f.rows * f.cols
	if f.mirror != 0 {
		top = func(j int) int { return j + int(1-f.mirror)/2 }
		f.entries = (f.entries + int(f.mirror)*f.rows) / 2
	}
	var data []float64
	i, j := top(0), 0
	place := func(v float64) {
		if lo <= i && i < hi {
			data[(i-lo)*f.cols+j] = v
		}
		if f.mirror != 0 && lo <= j && j < hi {
			data[(j-lo)*f.cols+i] = f.mirror * v
		}
		i++
		if i == f.rows {
			i, j = top(j+1), j+1
		}
	}
	// The matrix is allocated only once the file has shown a fair share of it.
	var early []float64
	size := (hi - lo) * f.cols
	err := f.eachEntry(1, func(words []string) error {
		v, err := entryValue(words)
		if data != nil {
			place(v)
			return err
		}
		early = append(early, v)
		if len(early) > size/32 {
			data = machine.Floats[float64](size)
			for _, v := range early {
				place(v)
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return store.Dense(hi-lo, f.cols, data)
}

func (f *file) readCoordinates(limits store.Limits) (mat.Matrix, error) {
	entries, err := store.NewTriplets(f.rows, f.cols, f.entries, limits)
	if err != nil {
		return nil, err
	}
	sizes := []int{f.rows, f.cols}
	if f.vector {
		sizes = sizes[:1]
	}
	width := len(sizes) + 1
	if f.pattern {
		width--
	}
	var above, below bool
	err = f.eachEntry(width, func(words []string) (err error) {
		at := [2]int{1, 1}
		v := 1.0
		for k, size := range sizes {
			at[k], err = strconv.Atoi(words[k])
			if err != nil || at[k] < 1 || at[k] > size {
				return fmt.Errorf("%.40q in column %d is not an index from 1 to %d", words[k], k+1, size)
			}
		}
		if !f.pattern {
			v, err = entryValue(words)
			if err != nil {
				return err
			}
		}
		i, j := at[0]-1, at[1]-1
		if err := entries.Add(i, j, v); err != nil {
			return err
		}
		if f.mirror == 0 || i == j {
			return nil
		}
		above = above || i < j
		below = below || i > j
		if above && below {
			return errors.New("the banner declares a symmetry, but both triangles have entries; keep one, or declare general")
		}
		return entries.Add(j, i, f.mirror*v)
	})
	if err != nil {
		return nil, err
	}
	return entries.Matrix()
}
