package matio

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

const parquetMagic = "PAR1"

// valuesPerRead is how many values of each column are decoded at a time.
const valuesPerRead = 64

// parquetTable streams a Parquet file, and holds one page and one dictionary of each column.
type parquetTable struct {
	file    *parquet.File
	content *io.SectionReader
	options Options
	notes   *notes
	names   []string
	fields  []*parquetField
	// nested names the columns that hold lists, which are left out.
	nested []string

	group int   // the next to start
	left  int64 // rows in the current group
	row   int
	cells []Cell
}

// parquetField is one column of the table.
type parquetField struct {
	name     string
	leaf     int // its number among the file's columns
	maxLevel int // of definition: 0 if it can hold no nulls
	// convert is nil if no values are stored: the column is then a range that pandas describes, or else all nulls.
	convert func(parquet.Value) Cell
	counter *pandasRange

	pages   parquet.Pages
	page    parquet.Page
	values  parquet.ValueReader
	buffer  [valuesPerRead]parquet.Value
	pending []parquet.Value
}

func newParquetTable(in *input) (t *parquetTable, err error) {
	defer survive("Parquet", &err)
	content, held, err := in.randomAccess()
	if err != nil {
		return nil, err
	}
	t = &parquetTable{content: content, options: in.Options, notes: in.notes}
	t.options.MaxBytes -= held
	if t.file, err = openParquet(content, t.options); err != nil {
		return nil, err
	}
	// The types of parquet-go do not show float16.
	var halves []bool
	for _, element := range t.file.Metadata().Schema {
		if element.NumChildren == 0 {
			halves = append(halves, element.LogicalType != nil && element.LogicalType.Float16 != nil)
		}
	}
	t.findFields(t.file.Root(), halves)
	t.putIndexFirst()
	if len(t.nested) > 0 {
		t.notes.addf("left out the columns that hold lists or maps: %.40q", t.nested[:min(len(t.nested), 20)])
	}
	if !slices.ContainsFunc(t.fields, func(f *parquetField) bool { return f.convert != nil }) {
		return nil, errors.New("the Parquet file has no column of plain values: give each entry of a list its own column")
	}
	for _, f := range t.fields {
		t.names = append(t.names, f.name)
	}
	return t, nil
}

func damagedParquet(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the Parquet file is damaged: a part of it is cut short")
	}
	return fmt.Errorf("the Parquet file is damaged or cut short: %w", err)
}

// findFields adds the columns under group. A member of a struct is called "struct.member".
func (t *parquetTable) findFields(group *parquet.Column, halves []bool) {
	for _, c := range group.Columns() {
		name := strings.TrimSpace(repaired(strings.Join(c.Path(), ".")))
		switch {
		case c.Repeated():
			if top := c.Path()[0]; !slices.Contains(t.nested, top) {
				t.nested = append(t.nested, top)
			}
		case !c.Leaf():
			t.findFields(c, halves)
		default:
			t.fields = append(t.fields, &parquetField{
				name: name, leaf: c.Index(), maxLevel: c.MaxDefinitionLevel(),
				convert: parquetConverter(c.Type(), halves[c.Index()], t.options.Decimal),
			})
		}
	}
}

var unnamedIndex = regexp.MustCompile(`^__index_level_\d+__$`)

// putIndexFirst gives a pandas index, which is stored last or only described, the place and name that to_csv gives it.
func (t *parquetTable) putIndexFirst() {
	var pandas struct {
		Index []json.RawMessage `json:"index_columns"`
	}
	if text, ok := t.file.Lookup("pandas"); ok {
		_ = json.Unmarshal([]byte(text), &pandas) // without it, the columns keep their order
	}
	var index []*parquetField
	take := func(is func(name string) bool) {
		t.fields = slices.DeleteFunc(t.fields, func(f *parquetField) bool {
			if is(f.name) {
				index = append(index, f)
			}
			return is(f.name)
		})
	}
	for _, level := range pandas.Index {
		var stored string
		var described pandasRange
		if json.Unmarshal(level, &stored) == nil {
			take(func(name string) bool { return name == stored })
		} else if json.Unmarshal(level, &described) == nil && described.Name != "" && described.hasLength(t.file.NumRows()) {
			index = append(index, &parquetField{name: described.Name, counter: &described})
		}
	}
	take(unnamedIndex.MatchString)
	for _, f := range index {
		if unnamedIndex.MatchString(f.name) {
			f.name = ""
		}
	}
	t.fields = append(index, t.fields...)
}

// pandasRange is an index that pandas describes instead of storing it.
type pandasRange struct {
	Name              string
	Start, Stop, Step int64
}

// hasLength is false after a tool has filtered the rows and kept the description.
func (r pandasRange) hasLength(rows int64) bool {
	return math.Ceil(float64(r.Stop-r.Start)/float64(r.Step)) == float64(rows)
}

// checkAsMatrix refuses a file that would lose a column as a matrix, or whose rows could not be held.
func (t *parquetTable) checkAsMatrix() error {
	if len(t.nested) > 0 {
		return fmt.Errorf("the column %.60q holds lists or maps: give each entry its own column", t.nested[0])
	}
	return t.options.allow(8 * float64(t.file.NumRows()/int64(t.options.Parts)) * float64(len(t.names)-rowLabels(t.names)))
}

func (t *parquetTable) columns() ([]string, int) { return t.names, len(t.names) }

func (t *parquetTable) position() int { return t.row }

func (t *parquetTable) next() (cells []Cell, err error) {
	defer survive("Parquet", &err)
	for {
		for t.left == 0 {
			if err := t.startGroup(); err != nil {
				return nil, err
			}
		}
		t.cells = t.cells[:0]
		for _, f := range t.fields {
			cell, err := f.cell(t.row)
			if err != nil {
				return nil, fmt.Errorf("row %d, column %.60q: %w", t.row+1, f.name, damagedParquet(err))
			}
			t.cells = append(t.cells, cell)
		}
		t.left--
		t.row++
		// One empty cell is written as "" in a CSV file, and counts as a row there.
		if t.options.KeepEmptyRows || len(t.cells) == 1 || slices.ContainsFunc(t.cells, func(c Cell) bool { return c != Cell{Kind: Empty} }) {
			return t.cells, nil
		}
		t.notes.emptyRows.add(t.row, 1)
	}
}

// startGroup moves on to the next row group, or returns io.EOF.
func (t *parquetTable) startGroup() error {
	for _, f := range t.fields {
		f.release()
	}
	groups := t.file.Metadata().RowGroups
	if t.group == len(groups) {
		return io.EOF
	}
	group, chunks := &groups[t.group], t.file.RowGroups()[t.group].ColumnChunks()
	check := pageCheck{content: t.content, options: t.options}
	defer check.close()
	for _, f := range t.fields {
		if f.convert == nil || group.NumRows == 0 {
			continue
		}
		if err := check.chunk(&group.Columns[f.leaf], groups[0].Columns[f.leaf].MetaData.Codec, group.NumRows, f.maxLevel); err != nil {
			return fmt.Errorf("from row %d, column %.60q: %w", t.row+1, f.name, err)
		}
		f.pages = chunks[f.leaf].Pages()
	}
	t.left = group.NumRows
	t.group++
	return nil
}

// cell returns the next cell, which is in the given row, from 0.
func (f *parquetField) cell(row int) (Cell, error) {
	switch {
	case f.counter != nil:
		return integerCell(f.counter.Start + f.counter.Step*int64(row)), nil
	case f.convert == nil:
		return Cell{Kind: Empty}, nil
	}
	v, err := f.next()
	if err != nil || v.IsNull() {
		return Cell{Kind: Empty}, err
	}
	return f.convert(v), nil
}

func (f *parquetField) next() (v parquet.Value, err error) {
	for len(f.pending) == 0 {
		if f.values == nil {
			parquet.Release(f.page)
			if f.page, err = f.pages.ReadPage(); err != nil {
				return v, err
			}
			f.values = f.page.Values()
		}
		n, err := f.values.ReadValues(f.buffer[:])
		if f.pending = f.buffer[:n]; err == io.EOF {
			f.values = nil
		} else if err != nil {
			return v, err
		} else if n == 0 {
			return v, io.ErrNoProgress
		}
	}
	v, f.pending = f.pending[0], f.pending[1:]
	return v, nil
}

func (f *parquetField) release() {
	if f.pages != nil {
		parquet.Release(f.page)
		_ = f.pages.Close() // which only returns a buffer
	}
	f.pages, f.page, f.values, f.pending = nil, nil, nil, nil
}
