package parquet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
)

// page is an unpacked page whose levels and values are still encoded.
type page struct {
	dictionary bool
	count      int32 // of values and nulls
	encoding   parquet.Encoding
	content    []byte // the levels, and then the values
	levelSize  int32
}

func (p page) values() []byte { return p.content[p.levelSize:] }

// pageStream gives the pages of one column in one row group. It stands in for the page reader of arrow-go, which
// ignores checksums, and on pages of version 2 panics if they are empty and does not notice if they unpack short.
type pageStream struct {
	stream   *bufio.Reader
	size     int64
	codec    compress.Compression
	unpacker *unpacker
	nullable bool
}

func (f *File) openPages(group, column int) (*pageStream, error) {
	chunk := f.footer.RowGroups[group].Columns[column]
	meta := chunk.MetaData
	switch {
	case chunk.GetFilePath() != "":
		return nil, fmt.Errorf("its values are in another file, %.60q: give that one", chunk.GetFilePath())
	case chunk.IsSetCryptoMetadata():
		return nil, errors.New("it is encrypted: save the file without encryption")
	case meta == nil:
		return nil, damaged("a column has no pages")
	case meta.NumValues > f.footer.RowGroups[group].NumRows:
		return nil, errRowCount
	}
	start := meta.DataPageOffset
	if meta.GetDictionaryPageOffset() != 0 {
		start = meta.GetDictionaryPageOffset()
	}
	size := meta.TotalCompressedSize
	if start < 0 || size < 0 || size > f.content.Size()-start {
		return nil, damaged("the pages lie outside it")
	}
	return &pageStream{
		stream:   bufio.NewReader(io.NewSectionReader(f.content, start, size)),
		size:     size,
		codec:    compress.Compression(meta.Codec),
		unpacker: &f.unpacker,
		nullable: f.Columns[column].maxLevel > 0,
	}, nil
}

var errPageHeader = damaged("the header of a page is not valid")

// next tells reserve what the page will take, before it reads it.
func (s *pageStream) next(reserve Limit) (page, error) {
	h := header{}
	if err := h.read(newProtocol(s.stream, s.size), 0); err != nil || !h.hasSizes(pageType, storedSize, unpackedSize) {
		return page{}, errPageHeader
	}
	if int64(h[storedSize]) > s.size {
		return page{}, errCutShort
	}
	if err := reserve(float64(h[storedSize]) + float64(h[unpackedSize])); err != nil {
		return page{}, err
	}
	stored := make([]byte, h[storedSize])
	if _, err := io.ReadFull(s.stream, stored); err != nil {
		return page{}, errCutShort
	}
	if h[checksum] != 0 && uint32(h[checksum]) != crc32.ChecksumIEEE(stored) {
		return page{}, damaged("a page fails its checksum")
	}
	switch kind := file.PageType(h[pageType]); {
	case kind == file.PageTypeDataPage && h.hasSizes(version1Count, version1Encoding):
		return s.unpackVersion1(h, stored)
	case kind == file.PageTypeDataPageV2 && h.hasSizes(version2Count, version2Encoding, version2LevelSize, version2RepetitionSize):
		return s.unpackVersion2(h, stored)
	case kind == file.PageTypeDictionaryPage && h.hasSizes(dictionaryCount, dictionaryEncoding):
		content, err := s.unpacker.unpack(s.codec, stored, int(h[unpackedSize]))
		return page{dictionary: true, count: h[dictionaryCount], encoding: parquet.Encoding(h[dictionaryEncoding]), content: content}, err
	}
	return page{}, errPageHeader
}

// unpackVersion1 finds the levels inside the compressed bytes, after their size.
func (s *pageStream) unpackVersion1(h header, stored []byte) (page, error) {
	content, err := s.unpacker.unpack(s.codec, stored, int(h[unpackedSize]))
	p := page{count: h[version1Count], encoding: parquet.Encoding(h[version1Encoding]), content: content}
	if err != nil || !s.nullable || p.count == 0 {
		return p, err
	}
	if encoding := parquet.Encoding(h[version1LevelEncoding]); encoding != parquet.Encodings.RLE {
		return p, fmt.Errorf("its nulls are marked in the encoding %v, which cannot be read: save the file again", encoding)
	}
	if len(content) < 4 {
		return p, errCutShort
	}
	p.levelSize = int32(binary.LittleEndian.Uint32(content))
	p.content = content[4:]
	if p.levelSize < 0 || int(p.levelSize) > len(p.content) {
		return p, errCutShort
	}
	return p, nil
}

// unpackVersion2 finds the levels before the compressed bytes.
func (s *pageStream) unpackVersion2(h header, stored []byte) (page, error) {
	p := page{count: h[version2Count], encoding: parquet.Encoding(h[version2Encoding]), levelSize: h[version2LevelSize]}
	start := int64(h[version2RepetitionSize]) // which some writers give to flat columns too
	end := start + int64(p.levelSize)
	if end > int64(min(h[storedSize], h[unpackedSize])) {
		return p, errPageHeader
	}
	codec := s.codec
	if compressed, stated := h[version2Compressed]; stated && compressed == 0 {
		codec = compress.Codecs.Uncompressed
	}
	values, err := s.unpacker.unpack(codec, stored[end:], int(h[unpackedSize])-int(end))
	p.content = slices.Concat(stored[start:end], values)
	return p, err
}
