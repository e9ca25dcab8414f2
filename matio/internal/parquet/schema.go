package parquet

import (
	"fmt"

	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"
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

	maxLevel int16 // of definition: 0 if it can hold no nulls
}

func columnsOf(footer *metadata.FileMetaData, limit Limit) ([]Column, error) {
	if err := checkTree(footer, limit); err != nil {
		return nil, err
	}
	elements := footer.GetSchema()
	var stored []bool // for each leaf: arrow-go takes a struct with no members for one
	for _, element := range elements {
		if element.GetNumChildren() == 0 {
			stored = append(stored, element.IsSetType())
		}
		// arrow-go panics on the logical types that it lacks. Neither they nor the type of a group change a value.
		logical := element.LogicalType
		switch {
		case element.GetNumChildren() > 0 || !element.IsSetType():
			element.LogicalType = nil
			element.ConvertedType = nil
		case logical != nil && (logical.CountSetFieldsLogicalType() == 0 || logical.IsSetGEOMETRY() || logical.IsSetGEOGRAPHY()):
			element.LogicalType = nil
		}
	}
	root, err := schema.FromParquet(elements)
	if err != nil {
		return nil, damaged("the type of a column is not valid (%v)", err)
	}
	tree := schema.NewSchema(root.(*schema.GroupNode))
	if tree.NumColumns() > maxColumns {
		return nil, fmt.Errorf("the Parquet file has more columns than the limit of %d", maxColumns)
	}
	var columns []Column
	for j := range tree.NumColumns() {
		if stored[j] {
			columns = append(columns, columnOf(tree, j))
		}
	}
	return columns, nil
}

func columnOf(tree *schema.Schema, j int) Column {
	leaf := tree.Column(j)
	column := Column{
		Name:     leaf.Path(),
		Top:      tree.ColumnRoot(j).Name(),
		Repeated: leaf.MaxRepetitionLevel() > 0,
		maxLevel: leaf.MaxDefinitionLevel(),
	}
	if !column.Repeated {
		column.Type = typeOf(leaf)
	}
	return column
}

// checkTree bounds the schema, which lists its tree depth first, before arrow-go recurses and allocates by it.
func checkTree(footer *metadata.FileMetaData, limit Limit) error {
	type group struct{ left, pathSize int }
	open := []group{{left: 1}} // which holds the root
	var pathBytes float64
	for _, element := range footer.GetSchema() {
		if len(open) == 0 {
			return damaged("its schema has more columns than it promises")
		}
		parent := &open[len(open)-1]
		parent.left--
		pathSize := parent.pathSize + len(element.Name) + 1
		pathBytes += float64(pathSize)
		if children := element.GetNumChildren(); children != 0 {
			open = append(open, group{int(children), pathSize})
		}
		if len(open) > maxDepth+1 {
			return fmt.Errorf("the Parquet file nests its columns deeper than the limit of %d", maxDepth)
		}
		for len(open) > 0 && open[len(open)-1].left == 0 {
			open = open[:len(open)-1]
		}
	}
	if len(open) > 0 {
		return damaged("its schema promises more columns than it has")
	}
	return limit(pathBytes)
}
