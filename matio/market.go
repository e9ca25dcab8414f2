package matio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
)

// marketBanner also matches damaged banners, whose files would otherwise pass for commented text.
var marketBanner = regexp.MustCompile(`(?i)%MatrixMarket|^\s*(%*[ \t]*MatrixMarket\s|%%Matrix Market|%%\S+[ \t]+(matrix|vector)[ \t]+(coordinate|array)\s)`)

type marketFile struct {
	text                        *lines.Reader
	vector, coordinate, pattern bool
	mirror                      float64 // a[j][i]/a[i][j], or 0 if both triangles are stored
	rows, cols, entries         int
}

func readMarket(in *input) (mat.Matrix, error) {
	f := &marketFile{text: lines.NewReader(in.stream)}
	m, err := f.read(in.Options)
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", f.text.Number(), err)
	}
	return m, nil
}

func (f *marketFile) read(o Options) (mat.Matrix, error) {
	if err := f.readBanner(); err != nil {
		return nil, err
	}
	if err := f.readSize(); err != nil {
		return nil, err
	}
	if f.coordinate {
		return f.readCoordinates(o)
	}
	return f.readArray(o)
}

func (f *marketFile) readBanner() error {
	var words []string
	for len(words) == 0 {
		line, err := f.text.Next()
		if err != nil {
			return fault.CutShort(err)
		}
		words = strings.Fields(strings.ToLower(strings.TrimLeft(line, "% \t")))
	}
	if len(words) != 5 || words[0] != "matrixmarket" {
		return errors.New("the banner must be %%MatrixMarket followed by the object, format, field and symmetry")
	}
	object, layout, field, symmetry := words[1], words[2], words[3], words[4]
	f.vector, f.coordinate, f.pattern = object == "vector", layout == "coordinate", field == "pattern"
	var known bool
	f.mirror, known = map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[symmetry]
	switch {
	case !f.vector && object != "matrix":
		return fmt.Errorf("the object %.40q is neither matrix nor vector", object)
	case !f.coordinate && layout != "array":
		return fmt.Errorf("the format %.40q is neither coordinate nor array", layout)
	case field == "complex":
		return fault.ErrComplex
	case field != "real" && field != "double" && field != "integer" && field != "unsigned-integer" && (!f.pattern || !f.coordinate):
		return fmt.Errorf("the field %.40q is not valid in the %s format", field, layout)
	case !known || f.vector && f.mirror != 0:
		return fmt.Errorf("the symmetry %.40q is not valid for a %s", symmetry, object)
	}
	return nil
}

// words returns the next line that is neither blank nor a comment.
func (f *marketFile) words() ([]string, error) {
	for {
		line, err := f.text.Next()
		if err != nil {
			return nil, err
		}
		line, _, _ = strings.Cut(line, "%")
		if words := strings.Fields(line); len(words) > 0 {
			return words, nil
		}
	}
}

func (f *marketFile) readSize() error {
	words, err := f.words()
	if err != nil {
		return fault.CutShort(err)
	}
	f.cols = 1
	sizes := []*int{&f.rows}
	if !f.vector {
		sizes = append(sizes, &f.cols)
	}
	if f.coordinate {
		sizes = append(sizes, &f.entries)
	}
	if len(words) != len(sizes) {
		return fmt.Errorf("the size line has %d numbers instead of %d", len(words), len(sizes))
	}
	for k, size := range sizes {
		if *size, err = strconv.Atoi(words[k]); err != nil || *size < 0 {
			return fmt.Errorf("%.40q is not a valid size", words[k])
		}
	}
	switch {
	case f.rows == 0 || f.cols == 0:
		return fault.ErrNoData
	case f.mirror != 0 && f.rows != f.cols:
		return fmt.Errorf("a %d×%d matrix cannot have a symmetry", f.rows, f.cols)
	}
	return nil
}

// eachEntry passes the lines of the body, which must be as many as promised, to use.
func (f *marketFile) eachEntry(width int, use func(words []string) error) error {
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

func marketValue(words []string) (float64, error) {
	word := words[len(words)-1]
	if v, ok := cells.ParsePlain(word); ok {
		return v, nil
	}
	return 0, fmt.Errorf("%.40q in column %d is not a number", word, len(words))
}

func (f *marketFile) readArray(o Options) (mat.Matrix, error) {
	lo, hi := o.limits().Span(f.rows)
	if err := o.limits().Allow(8 * max(float64(hi-lo), 1) * float64(f.cols)); err != nil {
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
		if i++; i == f.rows {
			i, j = top(j+1), j+1
		}
	}
	// The matrix is allocated only once the file has shown a fair share of it.
	var early []float64
	size := (hi - lo) * f.cols
	err := f.eachEntry(1, func(words []string) error {
		v, err := marketValue(words)
		if data != nil {
			place(v)
		} else if early = append(early, v); len(early) > size/32 {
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

func (f *marketFile) readCoordinates(o Options) (mat.Matrix, error) {
	entries, err := store.NewTriplets(f.rows, f.cols, f.entries, o.limits())
	if err != nil {
		return nil, err
	}
	limits := []int{f.rows, f.cols}
	if f.vector {
		limits = limits[:1]
	}
	width := len(limits) + 1
	if f.pattern {
		width--
	}
	var above, below bool
	err = f.eachEntry(width, func(words []string) (err error) {
		at, v := [2]int{1, 1}, 1.0
		for k, limit := range limits {
			if at[k], err = strconv.Atoi(words[k]); err != nil || at[k] < 1 || at[k] > limit {
				return fmt.Errorf("%.40q in column %d is not an index from 1 to %d", words[k], k+1, limit)
			}
		}
		if !f.pattern {
			if v, err = marketValue(words); err != nil {
				return err
			}
		}
		i, j := at[0]-1, at[1]-1
		if err := entries.Add(i, j, v); err != nil || f.mirror == 0 || i == j {
			return err
		}
		if above, below = above || i < j, below || i > j; above && below {
			return errors.New("the banner declares a symmetry, but both triangles have entries; keep one, or declare general")
		}
		return entries.Add(j, i, f.mirror*v)
	})
	if err != nil {
		return nil, err
	}
	return entries.Matrix()
}
