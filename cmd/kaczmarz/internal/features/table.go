// Package features turns the columns of a user's table into the numbers that a kernel model takes.
// Its messages name the command's flags.
package features

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/kaczmarz-go/kaczmarz/matio"
)

// Table is a stream of rows, as a *matio.Table is.
type Table interface {
	Columns() []string
	HasHeader() bool
	Next() ([]matio.Cell, error)
	Line() int
}

// Missing is what is done about an empty cell.
type Missing int

const (
	// Refuse makes it an error.
	Refuse Missing = iota
	// Drop leaves its row out of a fit, or gives its row no prediction.
	Drop
	// Mean fills it with the mean of its column, or with the commonest level.
	Mean
)

// normalized makes an infinity a word, so that every number is finite.
func normalized(cell matio.Cell) matio.Cell {
	if cell.Kind == matio.Number && math.IsInf(cell.Value, 0) {
		return matio.Cell{Kind: matio.Text, Text: numberLevel(cell.Value)}
	}
	return cell
}

// numberLevel spells a number that is a level, so that 1 and 1.0 are the same one.
func numberLevel(v float64) string { return strconv.FormatFloat(v+0, 'g', -1, 64) }

// columnNames returns the names in the header. A column without one is called by its number, from 1.
func columnNames(t Table) []string {
	names := slices.Clone(t.Columns())
	for j, name := range names {
		if name == "" || !t.HasHeader() {
			names[j] = strconv.Itoa(j + 1)
		}
	}
	return names
}

// positions maps each name to its column, or to -1 if several columns share it.
func positions(names []string) map[string]int {
	index := make(map[string]int, len(names))
	for j, name := range names {
		if _, seen := index[name]; seen {
			j = -1
		}
		index[name] = j
	}
	return index
}

// place is a cell's position, for messages.
type place struct {
	line, column int
	name         string
}

func (p place) errorf(format string, args ...any) error {
	where := fmt.Sprintf("line %d, column %d (%q): ", p.line, p.column+1, p.name)
	return errors.New(where + fmt.Sprintf(format, args...))
}

// listed quotes the first few names.
func listed(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// argument spells a column as a word that is safe to paste into a shell: by its name if that is plain, or else its number.
func argument(name string, column int) string {
	odd := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '.' }
	if strings.ContainsFunc(name, odd) {
		return strconv.Itoa(column + 1)
	}
	return name
}
