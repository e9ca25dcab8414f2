package parquet

import (
	"fmt"

	"github.com/parquet-go/parquet-go/format"
)

const (
	maxColumns = 1 << 15
	maxDepth   = 255
)

// Column is a leaf of the schema.
type Column struct {
	// Name is "struct.member" for a member of a struct, and Top is then "struct".
	Name, Top string
	// Repeated columns belong to lists or maps. They have no Type, and cannot be read.
	Repeated bool
	Type     Type

	maxLevel int // of definition: 0 if it can hold no nulls
}

// schemaWalk turns a schema, which lists its tree depth first, into columns.
type schemaWalk struct {
	left      []format.SchemaElement
	columns   []Column
	limit     Limit
	nameBytes float64
}

func columnsOf(schema []format.SchemaElement, limit Limit) ([]Column, error) {
	if len(schema) == 0 {
		return nil, damaged("it has no schema")
	}
	// The root's repetition, which some of Arrow's writers set, means nothing.
	walk := schemaWalk{left: schema[1:], limit: limit}
	if err := walk.group(Column{}, schema[0].NumChildren, 0); err != nil {
		return nil, err
	}
	if len(walk.left) > 0 {
		return nil, damaged("its schema has more columns than it promises")
	}
	return walk.columns, nil
}

func (w *schemaWalk) group(parent Column, children int32, depth int) error {
	if depth == maxDepth {
		return fmt.Errorf("the Parquet file nests its columns deeper than the limit of %d", maxDepth)
	}
	for range children {
		if len(w.left) == 0 {
			return damaged("its schema promises more columns than it has")
		}
		element := &w.left[0]
		w.left = w.left[1:]
		column := parent.child(element, depth)
		w.nameBytes += float64(len(column.Name))
		err := w.limit(w.nameBytes)
		if err != nil {
			return err
		}
		if element.NumChildren > 0 {
			err = w.group(column, element.NumChildren, depth+1)
		} else {
			err = w.leaf(column, element)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c Column) child(element *format.SchemaElement, depth int) Column {
	if depth == 0 {
		c.Name = element.Name
		c.Top = element.Name
	} else {
		c.Name += "." + element.Name
	}
	if repetition := element.RepetitionType; repetition != nil && *repetition != format.Required {
		c.maxLevel++
		c.Repeated = c.Repeated || *repetition == format.Repeated
	}
	return c
}

func (w *schemaWalk) leaf(column Column, element *format.SchemaElement) error {
	if element.Type == nil { // a struct with no members
		return nil
	}
	if len(w.columns) == maxColumns {
		return fmt.Errorf("the Parquet file has more columns than the limit of %d", maxColumns)
	}
	if !column.Repeated {
		column.Type = typeOf(element)
		if !column.Type.valid() {
			return damaged("the type of the column %.60q is not valid", column.Name)
		}
	}
	w.columns = append(w.columns, column)
	return nil
}
