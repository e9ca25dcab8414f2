package features

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

const (
	// MaxLevels is the most values that a text column may have.
	MaxLevels     = 100
	maxLevelBytes = 256
	// identifierRows is the number of rows from which text that never repeats is taken for an identifier.
	identifierRows = 10
)

// A cell's code says what it holds. The i-th different word of a column has the code firstWord+i.
const (
	numberCode = iota
	emptyCode
	firstWord
)

// column collects the cells of one column, since its type is known only after the last.
type column struct {
	name     string
	position int
	target   bool
	text     bool // set by the user, or by decide

	codes  []uint8
	values []float64
	words  []string
	codeOf map[string]uint8
	// firstLine holds the line on which each code first came, or 0.
	firstLine [firstWord + MaxLevels]int
}

func (c *column) at(line int) place { return place{line, c.position, c.name} }

func (c *column) dropAdvice() string {
	return "leave it out with --drop " + argument(c.name, c.position)
}

func (c *column) add(cell matio.Cell, line int) error {
	code := uint8(numberCode)
	switch cell = normalized(cell); {
	case cell.Kind == matio.Number:
	case cell.Kind == matio.Empty && (cell.Text == "" || !c.text): // NA is a level only if the user says so.
		code = emptyCode
	default:
		var err error
		if code, err = c.wordCode(cell.Text, line); err != nil {
			return err
		}
	}
	if c.firstLine[code] == 0 {
		c.firstLine[code] = line
	}
	c.codes, c.values = append(c.codes, code), append(c.values, cell.Value)
	return nil
}

func (c *column) wordCode(word string, line int) (uint8, error) {
	if code, ok := c.codeOf[word]; ok {
		return code, nil
	}
	switch {
	case c.target:
		return 0, c.at(line).errorf("the target %.40q is not a finite number", word)
	case len(word) > maxLevelBytes:
		return 0, c.at(line).errorf("a level may have %d bytes, and this text has %d: %s", maxLevelBytes, len(word), c.dropAdvice())
	case len(c.words) == MaxLevels:
		if err := c.decide(); err != nil {
			return 0, err
		}
		return 0, c.tooManyLevels()
	}
	if c.codeOf == nil {
		c.codeOf = make(map[string]uint8)
	}
	word, code := strings.Clone(word), uint8(firstWord+len(c.words))
	c.words, c.codeOf[word] = append(c.words, word), code
	return code, nil
}

func (c *column) tooManyLevels() error {
	return fmt.Errorf("column %d (%q) has more than %d different values, too many for one feature each; if it is an identifier or free text, %s",
		c.position+1, c.name, MaxLevels, c.dropAdvice())
}

// decide settles whether the column is text. Words among what are mostly numbers are a mistake, not levels.
func (c *column) decide() error {
	if c.text || len(c.words) == 0 {
		return nil
	}
	var numbers, words int
	different := make(map[float64]bool)
	for i, code := range c.codes {
		switch {
		case code == numberCode:
			numbers++
			if len(different) <= MaxLevels {
				different[c.values[i]] = true
			}
		case code >= firstWord:
			words++
		}
	}
	if numbers >= words || len(different) > len(c.words) {
		return c.at(c.firstLine[firstWord]).errorf("%.40q is not a finite number, though %d cells of the column are: correct or empty the cell, pass --categorical %s, or %s",
			c.words[0], numbers, argument(c.name, c.position), c.dropAdvice())
	}
	c.text = true
	if len(c.words) == words && words >= identifierRows {
		return fmt.Errorf("column %d (%q) has different text in every row, like an identifier: %s", c.position+1, c.name, c.dropAdvice())
	}
	return nil
}

func (c *column) missing(row int) bool { return c.codes[row] == emptyCode }

func (c *column) level(row int) string {
	if code := c.codes[row]; code >= firstWord {
		return c.words[code-firstWord]
	}
	return numberLevel(c.values[row])
}

// describe finds the levels and the fill value over the rows that are kept, of which one at least is not missing.
func (c *column) describe(rows []int) (kernel.Input, error) {
	in := kernel.Input{Name: c.name}
	counts := make(map[string]int)
	seen := 0.0
	for _, row := range rows {
		switch {
		case c.missing(row):
			continue
		case !c.text:
			// A running mean cannot overflow, and is exact for a constant column.
			in.Fill += c.values[row]/(seen+1) - in.Fill/(seen+1)
		default:
			if counts[c.level(row)]++; len(counts) > MaxLevels {
				return in, c.tooManyLevels()
			}
		}
		seen++
	}
	if seen == 0 {
		return in, c.noValues()
	}
	in.Levels = slices.Sorted(maps.Keys(counts))
	for i, level := range in.Levels {
		if counts[level] > counts[in.Levels[int(in.Fill)]] {
			in.Fill = float64(i)
		}
	}
	return in, nil
}

func (c *column) noValues() error {
	if c.target {
		return fmt.Errorf("the target, column %d (%q), has no values", c.position+1, c.name)
	}
	return fmt.Errorf("column %d (%q) has no values: %s", c.position+1, c.name, c.dropAdvice())
}

// encode writes the features of a row to dst, which is zero.
func (c *column) encode(dst []float64, row int, in kernel.Input) {
	switch missing := c.missing(row); {
	case missing && c.text:
		dst[int(in.Fill)] = 1
	case missing:
		dst[0] = in.Fill
	case c.text:
		i, _ := slices.BinarySearch(in.Levels, c.level(row))
		dst[i] = 1
	default:
		dst[0] = c.values[row]
	}
}

// countsRows reports whether the column goes up by one in every row.
func (c *column) countsRows() bool {
	for i, v := range c.values {
		if c.codes[i] != numberCode || v != c.values[0]+float64(i) {
			return false
		}
	}
	return len(c.values) >= identifierRows
}

// width is the number of features that a column becomes.
func width(in kernel.Input) int { return max(len(in.Levels), 1) }
