package parquet

import (
	"io"

	"github.com/apache/arrow-go/v18/parquet"
)

const (
	// bytesPerEntry is what arrow-go keeps for an entry of a dictionary, and bytesPerLength for the length of a string.
	bytesPerEntry  = 24
	bytesPerLength = 4
)

// Reader streams a column, and holds one page and one dictionary of it.
type Reader struct {
	file   *File
	index  int
	column Column

	nextGroup    int
	pages        *pageStream
	leftInGroup  int64  // the rows of its unread pages
	leftInPage   int    // the rows that are not yet decoded
	storedValues uint64 // at least as many as the page has left

	decoder    *decoder // of the page
	dictionary *decoder // of all the row group's pages that use it
	step       int      // the rows of a batch

	batchLevels [batchRows]int16
	batchValues [batchRows][]byte
	levels      []int16  // of the batch's unread rows
	values      [][]byte // of those that are not null

	pageBytes, dictionaryBytes float64
}

// Reader starts at the first row of a column that is not repeated.
func (f *File) Reader(column int) *Reader {
	return &Reader{file: f, index: column, column: f.Columns[column]}
}

// Next returns the value of the next row, with false for a null, or io.EOF. The value lasts until the next call.
func (r *Reader) Next() (value []byte, present bool, err error) {
	for len(r.levels) == 0 {
		if err := r.advance(); err != nil {
			return nil, false, err
		}
	}
	level := r.levels[0]
	r.levels = r.levels[1:]
	if level < r.column.maxLevel {
		return nil, false, nil
	}
	value = r.values[0]
	r.values = r.values[1:]
	return value, true, nil
}

func (r *Reader) advance() (err error) {
	defer survive(&err)
	switch {
	case r.leftInPage > 0:
		return r.readBatch()
	case r.leftInGroup > 0:
		return r.readPage()
	}
	return r.startGroup()
}

var errRowCount = damaged("the pages hold more values than there are rows")

func (r *Reader) startGroup() error {
	r.dropPage()
	r.dictionary = nil
	r.file.release(&r.dictionaryBytes)
	groups := r.file.footer.RowGroups
	if r.nextGroup == len(groups) {
		return io.EOF
	}
	rows := groups[r.nextGroup].NumRows
	if rows > 0 {
		pages, err := r.file.openPages(r.nextGroup, r.index)
		if err != nil {
			return err
		}
		r.pages = pages
	}
	r.leftInGroup = rows
	r.nextGroup++
	return nil
}

func (r *Reader) dropPage() {
	r.decoder = nil
	clear(r.batchValues[:]) // which may point into the page or the dictionary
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
	case p.count == 0:
		return nil
	case len(p.values()) == 0: // Only the plain decoders take a page of nulls that stores nothing.
		p.encoding = parquet.Encodings.Plain
	case p.encoding == parquet.Encodings.PlainDict: // the older name
		p.encoding = parquet.Encodings.RLEDict
	}
	r.storedValues, err = r.measure(p)
	if err != nil {
		return err
	}
	r.decoder, err = r.decoderFor(p.encoding)
	if err != nil {
		return err
	}
	if p.encoding == parquet.Encodings.RLEDict {
		p.content = padIndices(p.content)
	}
	r.decoder.add(p)
	r.step = batchRows
	if p.encoding == parquet.Encodings.DeltaByteArray { // in which each value may be as long as the page
		r.step = 1
	}
	r.leftInPage = int(p.count)
	r.leftInGroup -= int64(p.count)
	return nil
}

// decoderFor starts afresh where it can, because arrow-go goes on with the last page if it cannot start a new one.
func (r *Reader) decoderFor(encoding parquet.Encoding) (*decoder, error) {
	if encoding == parquet.Encodings.RLEDict {
		return r.dictionary, nil
	}
	return newDecoder(r.column, encoding)
}

func (r *Reader) readDictionary(p page) error {
	if r.dictionary != nil || p.encoding != parquet.Encodings.Plain && p.encoding != parquet.Encodings.PlainDict {
		return errPageHeader
	}
	err := r.reserve(bytesPerEntry * float64(p.count))
	if err != nil {
		return err
	}
	if r.column.Type.physical == parquet.Types.Boolean && len(p.content) > 0 {
		// arrow-go has no dictionary of booleans, so its bits become bytes.
		bits := p.content[0]
		p.content = make([]byte, min(p.count, 8))
		for i := range p.content {
			p.content[i] = bits >> i & 1
		}
	}
	r.dictionary, err = newDecoder(r.column, parquet.Encodings.RLEDict)
	if err != nil {
		return err
	}
	r.dictionary.add(p)
	r.dictionaryBytes = r.pageBytes
	r.pageBytes = 0
	return nil
}

// readBatch checks the counts, since arrow-go gives no error for levels or values that end early.
func (r *Reader) readBatch() error {
	levels := r.batchLevels[:min(r.leftInPage, r.step)]
	rows, present, err := r.decoder.read(levels, r.batchValues[:])
	if err != nil {
		return damaged("a page ends early or is not valid (%v)", err)
	}
	wanted := 0
	for _, level := range levels {
		if level < 0 || level > r.column.maxLevel {
			return damaged("a page marks its nulls wrongly")
		}
		if level == r.column.maxLevel {
			wanted++
		}
	}
	if rows != int64(len(levels)) || present != wanted || uint64(present) > r.storedValues {
		return errCutShort
	}
	values := r.batchValues[:present]
	for _, value := range values {
		if size := r.column.Type.size; size > 0 && len(value) != size {
			return damaged("the length of a string is not valid")
		}
	}
	r.storedValues -= uint64(present)
	r.levels = levels
	r.values = values
	r.leftInPage -= len(levels)
	return nil
}
