package matio

import (
	"fmt"
	"slices"
)

// What messages call the place of a row.
const textLine, sheetRow = "line", "row"

// notes gathers what a reader skipped or assumed, so that nothing is left out in silence.
type notes struct {
	unit                 string // textLine or sheetRow
	said                 []string
	emptyRows, commented tally
}

// tally counts skipped rows of one kind.
type tally struct{ count, first int }

func (t *tally) add(line, count int) {
	if t.count == 0 {
		t.first = line
	}
	t.count += count
}

func (n *notes) addf(format string, args ...any) {
	n.said = append(n.said, fmt.Sprintf(format, args...))
}

func (n *notes) sentences() []string {
	all := slices.Clone(n.said)
	report := func(t tally, one, several string) {
		if t.count == 1 {
			all = append(all, fmt.Sprintf("skipped %s %d, %s", n.unit, t.first, one))
		} else if t.count > 1 {
			all = append(all, fmt.Sprintf("skipped %d %s, the first at %s %d", t.count, several, n.unit, t.first))
		}
	}
	report(n.emptyRows, "whose cells are all empty", "rows whose cells are all empty")
	report(n.commented, "a comment with the shape of a row", "comments with the shape of a row")
	return all
}
