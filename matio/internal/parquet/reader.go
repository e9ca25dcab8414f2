package parquet

import (
	"io"

	"github.com/parquet-go/parquet-go/format"
)

// Reader streams a column, and holds one page and one dictionary of it.
type Reader struct {
	file   *File
	index  int
	column Column

	groups      []format.RowGroup // those not yet started
	pages       *pageStream
	leftInGroup int64 // the rows of its unread pages
	leftInPage  int

	levels     []int32 // of the page's unread rows, or nil if the column can hold no nulls
	values     values
	used       int // of the values
	dictionary *values

	pageBytes, dictionaryBytes float64
}

// Reader starts at the first row of a column that is not repeated.
func (f *File) Reader(column int) *Reader {
	return &Reader{file: f, index: column, column: f.Columns[column], groups: f.footer.RowGroups}
}

// Next returns the value of the next row, with false for a null, or io.EOF.
func (r *Reader) Next() (value []byte, present bool, err error) {
	for r.leftInPage == 0 {
		if r.leftInGroup == 0 {
			err = r.startGroup()
		} else {
			err = r.readPage()
		}
		if err != nil {
			return nil, false, err
		}
	}
	r.leftInPage--
	if r.levels != nil {
		level := r.levels[0]
		r.levels = r.levels[1:]
		if int(level) < r.column.maxLevel {
			return nil, false, nil
		}
	}
	r.used++
	return r.values.at(r.used - 1), true, nil
}

var errRowCount = damaged("the pages hold more values than there are rows")

func (r *Reader) startGroup() error {
	r.dropPage()
	r.dictionary = nil
	r.file.release(&r.dictionaryBytes)
	if len(r.groups) == 0 {
		return io.EOF
	}
	group := &r.groups[0]
	chunk := &group.Columns[r.index]
	if chunk.MetaData.NumValues > group.NumRows {
		return errRowCount
	}
	if group.NumRows > 0 {
		pages, err := r.file.openPages(chunk, r.column.maxLevel)
		if err != nil {
			return err
		}
		r.pages = pages
	}
	r.leftInGroup = group.NumRows
	r.groups = r.groups[1:]
	return nil
}

func (r *Reader) dropPage() {
	r.levels, r.values, r.used = nil, values{}, 0
	r.file.release(&r.pageBytes)
}

func (r *Reader) reserve(bytes float64) error { return r.file.hold(&r.pageBytes, bytes) }

func (r *Reader) readPage() error {
	r.dropPage()
	p, err := r.pages.next(r.reserve)
	switch {
	case err != nil:
		return err
	case p.dictionary:
		return r.readDictionary(p)
	case int64(p.count) > r.leftInGroup:
		return errRowCount
	}
	levels, present, err := p.decodeLevels(r.column.maxLevel)
	if err != nil {
		return err
	}
	decoder := valueDecoder{Type: r.column.Type, dictionary: r.dictionary, reserve: r.reserve}
	r.values, err = decoder.decode(p.encoding, p.data, present)
	if err != nil {
		return err
	}
	r.levels = levels
	r.leftInPage = p.count
	r.leftInGroup -= int64(p.count)
	return nil
}

func (r *Reader) readDictionary(p page) error {
	if r.dictionary != nil || p.encoding != format.Plain && p.encoding != plainDictionary {
		return errPageHeader
	}
	dictionary, err := decodePlain(r.column.Type, p.data, p.count)
	if err != nil {
		return err
	}
	r.dictionary = &dictionary
	r.dictionaryBytes, r.pageBytes = r.pageBytes, 0
	return nil
}
