package features

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// Options says which columns play which part. Each is given by its name, or by its number from 1.
type Options struct {
	Targets, Drop []string
	// Categorical columns are text, even where their cells are numbers.
	Categorical []string
	Missing     Missing
	// MaxBytes bounds the memory that reading takes.
	MaxBytes int64
}

// Training is a table that is ready for kernel.Fit.
type Training struct {
	Points, Targets *mat.Dense
	Schema          *kernel.Schema
	// DroppedRows and FilledCells count what Options.Missing did.
	DroppedRows, FilledCells int
	// Notes tell the user how the table was understood.
	Notes []string
}

// Read reads the whole of t.
func Read(t Table, o Options) (*Training, error) {
	schema := &kernel.Schema{Columns: columnNames(t), Numbered: !t.HasHeader(), AllowEmpty: o.Missing != Refuse}
	inputs, targets, err := assignColumns(schema.Columns, o)
	if err != nil {
		return nil, err
	}
	all := slices.Concat(inputs, targets)
	held, err := collect(t, all, o.MaxBytes)
	if err != nil {
		return nil, err
	}
	rows, err := keptRows(all, o.Missing)
	if err != nil {
		return nil, err
	}
	data := &Training{Schema: schema, DroppedRows: len(all[0].codes) - len(rows)}
	features := 0
	for _, c := range inputs {
		in, err := c.describe(rows)
		if err != nil {
			return nil, err
		}
		schema.Inputs, features = append(schema.Inputs, in), features+width(in)
		if c.text {
			data.notef("column %q is text: one feature for each of %s", c.name, listed(in.Levels))
		} else if c.countsRows() {
			data.notef("column %q counts the rows: if it is an index, %s", c.name, c.dropAdvice())
		}
	}
	if need := held + 8*int64(len(rows))*int64(features+len(targets)); need > o.MaxBytes {
		return nil, fmt.Errorf("%w: %d rows of %d features need %d bytes, and %d are left: raise --max-memory",
			solver.ErrMemory, len(rows), features, need, o.MaxBytes)
	}
	data.Points, data.Targets = mat.NewDense(len(rows), features, nil), mat.NewDense(len(rows), len(targets), nil)
	data.encode(inputs, targets, rows)
	if data.DroppedRows > 0 {
		data.notef("left out %d of %d rows for an empty cell", data.DroppedRows, len(all[0].codes))
	}
	if data.FilledCells > 0 {
		data.notef("empty cells filled with the column's mean or commonest level: %d", data.FilledCells)
	}
	return data, nil
}

func (d *Training) notef(format string, args ...any) {
	d.Notes = append(d.Notes, fmt.Sprintf(format, args...))
}

func (d *Training) encode(inputs, targets []*column, rows []int) {
	for _, c := range targets {
		d.Schema.Targets = append(d.Schema.Targets, c.name)
	}
	for i, row := range rows {
		point := d.Points.RawRowView(i)
		for j, c := range inputs {
			c.encode(point, row, d.Schema.Inputs[j])
			point = point[width(d.Schema.Inputs[j]):]
			if c.missing(row) {
				d.FilledCells++
			}
		}
		for j, c := range targets {
			d.Targets.Set(i, j, c.values[row])
		}
	}
}

// assignColumns returns the inputs in the table's order, and the targets in the user's.
func assignColumns(names []string, o Options) (inputs, targets []*column, err error) {
	index := positions(names)
	if j := slices.IndexFunc(names, func(name string) bool { return index[name] < 0 }); j >= 0 {
		return nil, nil, fmt.Errorf("column %d and a later one are both called %.60q: give them different names", j+1, names[j])
	}
	flagOf := make(map[int]string)
	for _, part := range []struct {
		flag  string
		given []string
	}{{"--target", o.Targets}, {"--drop", o.Drop}, {"--categorical", o.Categorical}} {
		for _, given := range part.given {
			found, err := find(names, index, given)
			if err != nil {
				return nil, nil, fmt.Errorf("%s: %w", part.flag, err)
			}
			for _, j := range found {
				if earlier, taken := flagOf[j]; taken {
					return nil, nil, fmt.Errorf("column %q is given to %s, and again to %s", names[j], earlier, part.flag)
				}
				if flagOf[j] = part.flag; part.flag == "--target" {
					targets = append(targets, &column{name: names[j], position: j, target: true})
				}
			}
		}
	}
	for j, name := range names {
		if flag := flagOf[j]; flag == "" || flag == "--categorical" {
			inputs = append(inputs, &column{name: name, position: j, text: flag != ""})
		}
	}
	if len(inputs) == 0 || len(targets) == 0 {
		return nil, nil, fmt.Errorf("a fit needs a feature and a target, and the columns %s leave %d and %d", listed(names), len(inputs), len(targets))
	}
	return inputs, targets, nil
}

// find returns the column with the given name, or else those in a list of names and numbers between commas.
func find(names []string, index map[string]int, given string) ([]int, error) {
	if j, ok := index[given]; ok {
		return []int{j}, nil
	}
	var found []int
	for item := range strings.SplitSeq(given, ",") {
		item = strings.TrimSpace(item)
		j, ok := index[item]
		if !ok {
			number, err := strconv.Atoi(item)
			if err != nil || number < 1 || number > len(names) {
				return nil, fmt.Errorf("there is no column %q: give a number from 1 to %d, or one of %s", item, len(names), listed(names))
			}
			j = number - 1
		}
		found = append(found, j)
	}
	return found, nil
}

// collect reads every row into the columns, decides their types, and returns the bytes that they take.
func collect(t Table, columns []*column, limit int64) (held int64, err error) {
	// A cell takes 9 bytes, and more while its slice grows.
	const cellBytes, columnBytes = 16, 1024
	held = columnBytes * int64(len(columns))
	for rows := 0; ; rows++ {
		cells, err := t.Next()
		if errors.Is(err, io.EOF) && rows == 0 {
			return 0, errors.New("the table has no rows")
		} else if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return 0, err
		}
		if held += cellBytes * int64(len(columns)); held > limit {
			return 0, fmt.Errorf("%w: the table passes %d bytes at line %d: raise --max-memory", solver.ErrMemory, limit, t.Line())
		}
		for _, c := range columns {
			if err := c.add(cells[c.position], t.Line()); err != nil {
				return 0, err
			}
		}
	}
	for _, c := range columns {
		if err := c.decide(); err != nil {
			return 0, err
		}
		if !slices.ContainsFunc(c.codes, func(code uint8) bool { return code != emptyCode }) {
			return 0, c.noValues()
		}
	}
	return held, nil
}

// keptRows applies the policy for missing cells. A target is never filled in.
func keptRows(columns []*column, policy Missing) ([]int, error) {
	var first place
	for _, c := range columns {
		if line := c.firstLine[emptyCode]; line > 0 && (first.line == 0 || line < first.line) {
			first = c.at(line)
		}
	}
	if first.line > 0 && policy == Refuse {
		return nil, first.errorf("the cell is empty or marked as missing: pass --missing drop to leave such rows out, or --missing mean to fill the cells")
	}
	var rows []int
	for row := range columns[0].codes {
		if !slices.ContainsFunc(columns, func(c *column) bool { return c.missing(row) && (c.target || policy == Drop) }) {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, errors.New("every row has an empty cell, so none is left: try --missing mean, or --drop a column that is mostly empty")
	}
	return rows, nil
}
