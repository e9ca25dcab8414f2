// Package parquetwrite writes flat Parquet tables for tests and benchmarks.
package parquetwrite

import (
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"
)

// Column is a column that may hold nulls.
type Column struct {
	name     string
	logical  schema.LogicalType
	physical parquet.Type
	write    func(chunk file.ColumnChunkWriter, from, to int) error
}

type batchWriter[T parquet.ColumnTypes] interface {
	WriteBatch(values []T, levels, repetitions []int16) (int64, error)
}

// Of makes a column from a function that gives the value of a row, or false for a null. logical may be nil.
func Of[T parquet.ColumnTypes](name string, logical schema.LogicalType, at func(row int) (T, bool)) Column {
	write := func(chunk file.ColumnChunkWriter, from, to int) error {
		var values []T
		levels := make([]int16, to-from)
		for i := range levels {
			if value, present := at(from + i); present {
				values = append(values, value)
				levels[i] = 1
			}
		}
		_, err := chunk.(batchWriter[T]).WriteBatch(values, levels, nil)
		return err
	}
	return Column{name, logical, parquet.GetColumnType[T](), write}
}

// Write writes so many rows, in groups no longer than the properties allow.
func Write(w io.Writer, rows int, columns []Column, properties ...parquet.WriterProperty) error {
	root, err := schemaOf(columns)
	if err != nil {
		return err
	}
	settings := parquet.NewWriterProperties(properties...)
	groupRows := int(settings.MaxRowGroupLength())
	writer := file.NewParquetWriter(w, root, file.WithWriterProps(settings))
	for from := 0; from < rows && err == nil; from += groupRows {
		err = writeGroup(writer.AppendRowGroup(), columns, from, min(from+groupRows, rows))
	}
	return errors.Join(err, writer.Close())
}

func schemaOf(columns []Column) (*schema.GroupNode, error) {
	var fields schema.FieldList
	for _, c := range columns {
		node, err := schema.NewPrimitiveNodeLogical(c.name, parquet.Repetitions.Optional, c.logical, c.physical, -1, -1)
		if err != nil {
			return nil, err
		}
		fields = append(fields, node)
	}
	return schema.NewGroupNode("table", parquet.Repetitions.Required, fields, -1)
}

func writeGroup(group file.SerialRowGroupWriter, columns []Column, from, to int) error {
	for _, c := range columns {
		chunk, err := group.NextColumn()
		if err != nil {
			return err
		}
		if err := c.write(chunk, from, to); err != nil {
			return err
		}
	}
	return group.Close()
}
