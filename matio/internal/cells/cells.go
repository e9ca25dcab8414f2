// Package cells holds what the formats of tables share: cells, and the ways to read and spell their values.
package cells

import (
	"math"
	"slices"
)

// Kind says what a cell holds.
type Kind int

// The kinds of cell, with the values of matio's.
const (
	Number Kind = iota
	Text
	Empty
)

// Cell is one entry of a table. It has the layout of matio.Cell, so that a row is handed over without a copy.
type Cell struct {
	Kind  Kind
	Value float64
	Text  string
}

// OfNumber returns a cell without a spelling, which is empty for NaN.
func OfNumber(v float64) Cell {
	if math.IsNaN(v) {
		return Cell{Kind: Empty}
	}
	return Cell{Value: v}
}

// Zeros returns width cells that hold the number 0, in the memory of row if they fit.
func Zeros(row []Cell, width int) []Cell {
	row = slices.Grow(row[:0], width)[:width]
	clear(row)
	return row
}
