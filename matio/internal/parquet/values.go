package parquet

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"
)

// batchRows is how many rows of a column are decoded at once.
const batchRows = 128

// decoder feeds pages to one of arrow-go's column readers, and gives its values in the plain encoding.
type decoder struct {
	queue pageQueue
	// read fills the levels of some rows and the values of those that are not null, and counts both.
	read func(levels []int16, values [][]byte) (rows int64, present int, err error)
}

// pageQueue has the methods of a file.PageReader that reading from start to end calls.
type pageQueue struct {
	file.PageReader
	current file.Page
	waiting []file.Page
}

func (q *pageQueue) Page() file.Page { return q.current }

func (q *pageQueue) Err() error { return nil }

func (q *pageQueue) Next() bool {
	if len(q.waiting) == 0 {
		return false
	}
	q.current = q.waiting[0]
	q.waiting = q.waiting[1:]
	return true
}

func (d *decoder) add(p page) {
	content := memory.NewBufferBytes(slices.Clip(p.content)) // so that arrow-go cannot slice past its end
	var next file.Page
	if p.dictionary {
		next = file.NewDictionaryPage(content, p.count, p.encoding)
	} else {
		next = file.NewDataPageV2(content, p.count, 0, p.count, p.encoding, p.levelSize, 0, int32(len(p.content)), false)
	}
	d.queue.waiting = append(d.queue.waiting, next)
}

// readingType returns the physical type as which arrow-go is to read a page.
// Numbers are read as their bytes where the encoding allows it, since that is the form that a Reader gives.
func readingType(t Type, encoding parquet.Encoding) (parquet.Type, error) {
	types := parquet.Types
	encodings := parquet.Encodings
	plain := encoding == encodings.Plain
	isString := t.physical == types.ByteArray || t.physical == types.FixedLenByteArray
	switch {
	case t.physical == types.Boolean && (plain || encoding == encodings.RLE):
		return types.Boolean, nil
	case t.isInteger() && encoding == encodings.DeltaBinaryPacked:
		// The low bytes of 64-bit sums are right whether or not a writer let 32-bit deltas wrap.
		return types.Int64, nil
	case isString && (encoding == encodings.DeltaByteArray || encoding == encodings.DeltaLengthByteArray):
		// arrow-go lacks these encodings for strings of fixed length, which store them in the same way.
		return types.ByteArray, nil
	case t.size == 0 && (plain || encoding == encodings.RLEDict):
		return types.ByteArray, nil
	case plain, encoding == encodings.RLEDict, encoding == encodings.ByteStreamSplit && t.size > 0 && t.physical != types.Boolean:
		return types.FixedLenByteArray, nil
	}
	return 0, fmt.Errorf("its encoding, %v (%d) for %v, cannot be read: save the file with the default encodings",
		encoding, int32(encoding), t.physical)
}

func newDecoder(column Column, encoding parquet.Encoding) (*decoder, error) {
	physical, err := readingType(column.Type, encoding)
	if err != nil {
		return nil, err
	}
	size := column.Type.size
	node, err := schema.NewPrimitiveNode(column.Name, parquet.Repetitions.Optional, physical, -1, int32(size))
	if err != nil {
		return nil, damaged("%v", err)
	}
	d := new(decoder)
	descriptor := schema.NewColumn(node, column.maxLevel, 0)
	//nolint:staticcheck // No other constructor takes pages that have been checked.
	switch reader := file.NewColumnReader(descriptor, &d.queue, memory.DefaultAllocator, nil).(type) {
	case *file.BooleanColumnChunkReader:
		d.read = converting(reader.ReadBatchInPage, func(v bool, old []byte) []byte { return append(old[:0], bit(v)) })
	case *file.Int64ColumnChunkReader:
		d.read = converting(reader.ReadBatchInPage, func(v int64, old []byte) []byte {
			return binary.LittleEndian.AppendUint64(old[:0], uint64(v))[:size]
		})
	case *file.ByteArrayColumnChunkReader:
		d.read = converting(reader.ReadBatchInPage, func(v parquet.ByteArray, _ []byte) []byte { return v })
	case *file.FixedLenByteArrayColumnChunkReader:
		d.read = converting(reader.ReadBatchInPage, func(v parquet.FixedLenByteArray, _ []byte) []byte { return v })
	}
	return d, nil
}

// converting makes a decoder's read from a typed one. plain may reuse old, which it returned for an earlier batch.
func converting[T parquet.ColumnTypes](
	read func(rows int64, values []T, levels, repetitions []int16) (int64, int, error),
	plain func(value T, old []byte) []byte,
) func([]int16, [][]byte) (int64, int, error) {
	typed := make([]T, batchRows)
	return func(levels []int16, values [][]byte) (int64, int, error) {
		rows, present, err := read(int64(len(levels)), typed, levels, nil)
		for i, value := range typed[:present] {
			values[i] = plain(value, values[i])
		}
		return rows, present, err
	}
}
