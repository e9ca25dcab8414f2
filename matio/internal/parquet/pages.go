package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/parquet-go/parquet-go/format"
)

// bytesPerValue covers a decoded value, its offset and its level, beside the bytes of the page.
const bytesPerValue = 16

// page is an unpacked page whose values are still encoded.
type page struct {
	dictionary   bool
	count        int // of values and nulls
	encoding     format.Encoding
	levels, data []byte
}

// pageStream gives the pages of one column in one row group.
type pageStream struct {
	stream   *thriftStream
	codec    format.CompressionCodec
	unpacker *unpacker
	maxLevel int
}

func (f *File) openPages(chunk *format.ColumnChunk, maxLevel int) (*pageStream, error) {
	meta := &chunk.MetaData
	start := meta.DataPageOffset
	if meta.DictionaryPageOffset != 0 {
		start = meta.DictionaryPageOffset
	}
	switch {
	case chunk.FilePath != "":
		return nil, fmt.Errorf("its values are in another file, %.60q: give that one", chunk.FilePath)
	case chunk.CryptoMetadata.EncryptionWithFooterKey != nil, chunk.CryptoMetadata.EncryptionWithColumnKey != nil:
		return nil, errors.New("it is encrypted: save the file without encryption")
	case start < 0 || meta.TotalCompressedSize < 0 || meta.TotalCompressedSize > f.content.Size()-start:
		return nil, damaged("the pages lie outside it")
	}
	stream := newThriftStream(io.NewSectionReader(f.content, start, meta.TotalCompressedSize), f.limit)
	return &pageStream{stream: stream, codec: meta.Codec, unpacker: &f.unpacker, maxLevel: maxLevel}, nil
}

var errPageHeader = damaged("the header of a page is not valid")

// next tells reserve what the page will take, before it reads it.
func (s *pageStream) next(reserve Limit) (page, error) {
	var header format.PageHeader
	if err := decodeThrift(s.stream, &header); err != nil {
		return page{}, err
	}
	p, ok := describe(&header)
	if !ok {
		return p, errPageHeader
	}
	if int64(header.CompressedPageSize) > s.stream.remaining() {
		return p, errCutShort
	}
	size := float64(header.CompressedPageSize) + float64(header.UncompressedPageSize) + bytesPerValue*float64(p.count)
	if err := reserve(size); err != nil {
		return p, err
	}
	stored, err := s.stream.take(int(header.CompressedPageSize))
	if err != nil {
		return p, err
	}
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(stored) {
		return p, damaged("a page fails its checksum")
	}
	switch header.Type {
	case format.DataPage:
		p.levels, p.data, err = s.unpackVersion1(&header, stored)
	case format.DataPageV2:
		p.levels, p.data, err = s.unpackVersion2(&header, stored)
	default:
		p.data, err = s.unpacker.unpack(s.codec, stored, int(header.UncompressedPageSize))
	}
	return p, err
}

func describe(h *format.PageHeader) (p page, ok bool) {
	switch {
	case h.Type == format.DictionaryPage && h.DictionaryPageHeader != nil:
		p = page{dictionary: true, count: int(h.DictionaryPageHeader.NumValues), encoding: h.DictionaryPageHeader.Encoding}
	case h.Type == format.DataPage && h.DataPageHeader != nil:
		p = page{count: int(h.DataPageHeader.NumValues), encoding: h.DataPageHeader.Encoding}
	case h.Type == format.DataPageV2 && h.DataPageHeaderV2 != nil:
		p = page{count: int(h.DataPageHeaderV2.NumValues), encoding: h.DataPageHeaderV2.Encoding}
	default:
		return p, false
	}
	return p, p.count >= 0 && h.CompressedPageSize >= 0 && h.UncompressedPageSize >= 0
}

// unpackVersion1 finds the levels inside the compressed bytes.
func (s *pageStream) unpackVersion1(h *format.PageHeader, stored []byte) (levels, data []byte, err error) {
	data, err = s.unpacker.unpack(s.codec, stored, int(h.UncompressedPageSize))
	if err != nil || s.maxLevel == 0 || h.DataPageHeader.NumValues == 0 {
		return nil, data, err
	}
	if encoding := h.DataPageHeader.DefinitionLevelEncoding; encoding != format.RLE {
		return nil, nil, fmt.Errorf("its nulls are marked in the encoding %v, which cannot be read: save the file again", encoding)
	}
	return cutPrefixed(data)
}

// unpackVersion2 finds the levels before the compressed bytes.
func (s *pageStream) unpackVersion2(h *format.PageHeader, stored []byte) (levels, data []byte, err error) {
	v2 := h.DataPageHeaderV2
	start := int64(v2.RepetitionLevelsByteLength) // which some writers give to flat columns too
	end := start + int64(v2.DefinitionLevelsByteLength)
	if start < 0 || end < start || end > int64(min(h.CompressedPageSize, h.UncompressedPageSize)) {
		return nil, nil, errPageHeader
	}
	codec := s.codec
	if v2.IsCompressed != nil && !*v2.IsCompressed {
		codec = format.Uncompressed
	}
	data, err = s.unpacker.unpack(codec, stored[end:], int(h.UncompressedPageSize)-int(end))
	return stored[start:end], data, err
}

// cutPrefixed splits off the bytes whose length comes first, in four bytes.
func cutPrefixed(data []byte) (part, rest []byte, err error) {
	if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4) {
		return nil, nil, errCutShort
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:], nil
}

// decodeLevels returns a level for each row, which is maxLevel unless the row is null, and the number of values.
// It returns no levels for a column that can hold no nulls.
func (p page) decodeLevels(maxLevel int) (levels []int32, present int, err error) {
	if maxLevel == 0 {
		return nil, p.count, nil
	}
	levels, err = decodeRuns(p.levels, bits.Len(uint(maxLevel)), p.count)
	for _, level := range levels {
		if int(level) > maxLevel {
			return nil, 0, damaged("a page marks its nulls wrongly")
		}
		if int(level) == maxLevel {
			present++
		}
	}
	return levels, present, err
}
