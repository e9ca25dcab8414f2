package features

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// Encoder reads the rows of a new table as the features of a model.
type Encoder struct {
	table      Table
	missing    Missing
	inputs     []encodedInput
	byPosition bool

	filled, incomplete int
}

type encodedInput struct {
	kernel.Input
	position int
	levels   map[string]int
	// unseen counts the cells whose level the model does not know.
	unseen      int
	firstUnseen string
}

// Numbered returns the schema of a model that has none: numbered features, then numbered targets.
func Numbered(features, targets int) *kernel.Schema {
	s := &kernel.Schema{Numbered: true}
	for j := range features + targets {
		name := strconv.Itoa(j + 1)
		s.Columns = append(s.Columns, name)
		if j < features {
			s.Inputs = append(s.Inputs, kernel.Input{Name: name})
		} else {
			s.Targets = append(s.Targets, name)
		}
	}
	return s
}

// NewEncoder matches the columns of t to the schema: by name if both have names, and otherwise by position.
func NewEncoder(t Table, schema *kernel.Schema, missing Missing) (*Encoder, error) {
	e := &Encoder{table: t, missing: missing}
	names := columnNames(t)
	if schema.Numbered || !t.HasHeader() {
		e.byPosition = !schema.Numbered || t.HasHeader()
		var err error
		if names, err = layoutOfWidth(schema, len(names)); err != nil {
			return nil, err
		}
	}
	index := positions(names)
	var absent []string
	for _, in := range schema.Inputs {
		j, ok := index[in.Name]
		if !ok {
			absent = append(absent, in.Name)
		} else if j < 0 {
			return nil, fmt.Errorf("several columns are called %.60q", in.Name)
		}
		e.inputs = append(e.inputs, encodedInput{Input: in, position: j, levels: positions(in.Levels)})
	}
	if len(absent) > 0 {
		return nil, fmt.Errorf("the table lacks the model's columns %s: it has %s", listed(absent), listed(names))
	}
	return e, nil
}

// layoutOfWidth names the columns of a table that is like the training table, that table without its targets, or its inputs alone.
func layoutOfWidth(schema *kernel.Schema, columns int) ([]string, error) {
	var inputs []string
	for _, in := range schema.Inputs {
		inputs = append(inputs, in.Name)
	}
	targets := positions(schema.Targets)
	untargeted := slices.DeleteFunc(slices.Clone(schema.Columns), func(name string) bool {
		_, ok := targets[name]
		return ok
	})
	for _, layout := range [][]string{inputs, untargeted, schema.Columns} {
		if len(layout) == columns {
			return layout, nil
		}
	}
	return nil, fmt.Errorf("without names on both sides columns are matched by position, but the table has %d: give the model's %d inputs, or all %d columns that it was fitted on",
		columns, len(inputs), len(schema.Columns))
}

// Next sets point to the features of the next row, or returns io.EOF.
// complete is false for a row that is to get no prediction.
func (e *Encoder) Next(point []float64) (complete bool, err error) {
	cells, err := e.table.Next()
	if err != nil {
		return false, err
	}
	clear(point)
	empty := 0
	for j := range e.inputs {
		in := &e.inputs[j]
		cell, at := normalized(cells[in.position]), place{e.table.Line(), in.position, in.Name}
		text := len(in.Levels) > 0
		missing := cell.Kind == matio.Empty
		if missing {
			_, isLevel := in.levels[cell.Text]
			missing = !isLevel
		}
		switch {
		case missing && e.missing == Refuse:
			return false, at.errorf("the cell is empty or marked as missing: pass --missing mean to fill such cells, or --missing nan to predict NaN for their rows")
		case missing && text:
			point[int(in.Fill)] = 1
		case missing:
			point[0] = in.Fill
		case text:
			in.setLevel(point, cell)
		case cell.Kind == matio.Text:
			return false, at.errorf("%.40q is not a finite number", cell.Text)
		default:
			point[0] = cell.Value
		}
		if missing {
			empty++
		}
		point = point[width(in.Input):]
	}
	if empty > 0 && e.missing == Drop {
		e.incomplete++
		return false, nil
	}
	e.filled += empty
	return true, nil
}

// setLevel marks the level of cell. One that the model has not seen is none of its levels.
func (in *encodedInput) setLevel(point []float64, cell matio.Cell) {
	level := cell.Text
	if cell.Kind == matio.Number {
		level = numberLevel(cell.Value)
	}
	if i, ok := in.levels[level]; ok {
		point[i] = 1
	} else if in.unseen++; in.unseen == 1 {
		in.firstUnseen = fmt.Sprintf("%.40q", level)
	}
}

// Notes tells the user what had to be assumed about the rows so far.
func (e *Encoder) Notes() []string {
	var notes []string
	if e.byPosition {
		notes = append(notes, "only one of the table and the model has names, so columns were matched by position")
	}
	for _, in := range e.inputs {
		if in.unseen > 0 {
			notes = append(notes, fmt.Sprintf("cells of column %q with a level that the fit never saw, such as %s, taken as none of its levels: %d",
				in.Name, in.firstUnseen, in.unseen))
		}
	}
	if e.filled > 0 {
		notes = append(notes, fmt.Sprintf("empty cells filled with the fit's mean or commonest level: %d", e.filled))
	}
	if e.incomplete > 0 {
		notes = append(notes, fmt.Sprintf("rows predicted as NaN for an empty cell: %d", e.incomplete))
	}
	return notes
}
