package features

import (
	"slices"

	"github.com/kaczmarz-go/kaczmarz/matio"
)

// aheadBytes bounds the rows that are held while looking for a date that shows its column's order.
const aheadBytes = 64 << 20

// row is one result of Table.Next.
type row struct {
	cells []matio.Cell
	line  int
	err   error
}

// lookahead reads a table, and can search the rows to come without losing them.
type lookahead struct {
	table Table
	queue []row
}

func (l *lookahead) read() row {
	cells, err := l.table.Next()
	return row{cells, l.table.Line(), err}
}

// next returns a row whose cells last until the table is read again.
func (l *lookahead) next() row {
	if len(l.queue) == 0 {
		return l.read()
	}
	r := l.queue[0]
	l.queue[0], l.queue = row{}, l.queue[1:]
	return r
}

// orderShown returns the order of the first date to come in a column that shows one, if it is near enough.
func (l *lookahead) orderShown(column int) DateOrder {
	const bytesPerCell = 32
	for i, bytes := 0, 0; bytes < aheadBytes; i++ {
		if i == len(l.queue) {
			r := l.read()
			r.cells = slices.Clone(r.cells)
			l.queue = append(l.queue, r)
		}
		r := l.queue[i]
		if r.err != nil {
			break
		}
		if order := parseStamp(r.cells[column].Text).shows(); order != "" {
			return order
		}
		for _, cell := range r.cells {
			bytes += bytesPerCell + len(cell.Text)
		}
	}
	return ""
}
