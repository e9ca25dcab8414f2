package matio

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// bytesPerValue covers a decoded value, its offset and its level, beside the bytes of the page.
const bytesPerValue = 16

// pageCheck verifies that the pages of a row group unpack to their stated sizes, and that they fit in memory side by side.
// It runs before parquet-go reads the group, because that allocates whatever a page asks for and unpacks without a bound.
type pageCheck struct {
	content *io.SectionReader
	options Options
	// need is the sum, over the columns so far, of the dictionary and the largest page.
	need          float64
	stored, plain []byte
	zstd          *zstd.Decoder
}

func (c *pageCheck) close() {
	if c.zstd != nil {
		c.zstd.Close()
	}
}

// chunk checks one column of a row group. parquet-go unpacks every group with the codec of the first.
func (c *pageCheck) chunk(chunk *format.ColumnChunk, firstCodec format.CompressionCodec, rows int64, maxLevel int) error {
	meta := &chunk.MetaData
	start := meta.DataPageOffset
	if meta.DictionaryPageOffset != 0 {
		start = meta.DictionaryPageOffset
	}
	switch {
	case chunk.FilePath != "":
		return fmt.Errorf("its values are in another file, %.60q: give that one", chunk.FilePath)
	case meta.Codec != firstCodec:
		return errors.New("its compression changes between row groups: save the file again with one")
	case start < 0 || meta.TotalCompressedSize < 0 || meta.TotalCompressedSize > c.content.Size()-start || rows < 0:
		return damagedParquet(errors.New("the pages lie outside it"))
	}
	stream := newThriftStream(io.NewSectionReader(c.content, start, meta.TotalCompressedSize))
	var dictionary, largest float64
	for rows > 0 {
		var h format.PageHeader
		if err := stream.decoder().Decode(&h); err != nil {
			return damagedParquet(err)
		}
		p, err := describePage(&h, meta.Codec)
		if err != nil {
			return damagedParquet(err)
		}
		size, err := c.page(stream, &h, p, maxLevel, c.need+dictionary)
		if err != nil {
			return err
		}
		if h.Type == format.DictionaryPage {
			dictionary += size
		} else {
			largest, rows = max(largest, size), rows-int64(p.values)
		}
	}
	if rows < 0 {
		return damagedParquet(errors.New("the pages hold more values than there are rows"))
	}
	c.need += dictionary + largest
	return nil
}

// page returns the memory that the next page takes, which must fit beside the bytes that are held.
func (c *pageCheck) page(stream *thriftStream, h *format.PageHeader, p pageFacts, maxLevel int, held float64) (size float64, err error) {
	size = float64(h.CompressedPageSize) + float64(h.UncompressedPageSize) + bytesPerValue*float64(p.values)
	if err := c.options.allow(held + size); err != nil {
		return 0, err
	}
	if c.stored, err = stream.take(c.stored, int(h.CompressedPageSize)); err != nil {
		return 0, damagedParquet(err)
	}
	data, err := c.unpack(p.codec, c.stored[p.levelBytes:], int(h.UncompressedPageSize-p.levelBytes))
	if err != nil {
		return 0, err
	}
	gained, err := p.checkEncoding(c.stored[:p.levelBytes], data, maxLevel)
	if err != nil {
		return 0, damagedParquet(err)
	}
	return size + gained, c.options.allow(held + size + gained)
}

type pageFacts struct {
	values   int32
	codec    format.CompressionCodec
	encoding format.Encoding
	// The levels, which mark the nulls, are either the first levelBytes of the stored page or are packed with the data.
	levelBytes   int32
	levelsInData bool
}

func describePage(h *format.PageHeader, codec format.CompressionCodec) (pageFacts, error) {
	p := pageFacts{values: -1, codec: codec}
	switch v2 := h.DataPageHeaderV2; {
	case h.Type == format.DictionaryPage && h.DictionaryPageHeader != nil:
		p.values = h.DictionaryPageHeader.NumValues
	case h.Type == format.DataPage && h.DataPageHeader != nil:
		p.values, p.encoding = h.DataPageHeader.NumValues, h.DataPageHeader.Encoding
		p.levelsInData = h.DataPageHeader.DefinitionLevelEncoding == format.RLE
	case h.Type == format.DataPageV2 && v2 != nil && 0 <= v2.NumNulls && v2.NumNulls <= v2.NumValues:
		p.values, p.encoding, p.levelBytes = v2.NumValues, v2.Encoding, v2.DefinitionLevelsByteLength+v2.RepetitionLevelsByteLength
		if v2.IsCompressed != nil && !*v2.IsCompressed {
			p.codec = format.Uncompressed
		}
	}
	if p.values < 0 || p.levelBytes < 0 || p.levelBytes > min(h.CompressedPageSize, h.UncompressedPageSize) {
		return p, errors.New("the header of a page is not valid")
	}
	return p, nil
}

// unpack returns an error unless stored unpacks to size bytes. The result is valid until the next call.
func (c *pageCheck) unpack(codec format.CompressionCodec, stored []byte, size int) (data []byte, err error) {
	if codec == format.Uncompressed {
		return stored, nil
	}
	c.plain = slices.Grow(c.plain[:0], size+1)[:size+1] // one more shows a page that is too long
	var stream io.Reader
	var got int
	switch codec {
	case format.Snappy:
		if got, err = snappy.DecodedLen(stored); got == size {
			_, err = snappy.Decode(c.plain, stored)
		}
	case format.Lz4Raw:
		got, err = lz4.UncompressBlock(stored, c.plain)
	case format.Gzip:
		stream, err = gzip.NewReader(bytes.NewReader(stored))
	case format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(stored))
	case format.Zstd:
		if c.zstd == nil {
			if c.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1)); err != nil {
				return nil, err
			}
		}
		stream, err = c.zstd, c.zstd.Reset(bytes.NewReader(stored))
	default:
		return nil, fmt.Errorf("its compression, %v, cannot be read: save the file with Snappy or zstd", codec)
	}
	if stream != nil && err == nil {
		if got, err = io.ReadFull(stream, c.plain); err == io.EOF || err == io.ErrUnexpectedEOF {
			err = nil
		}
	}
	if err != nil || got != size {
		return nil, damagedParquet(fmt.Errorf("a page does not unpack to the %d bytes that it promises", size))
	}
	return c.plain[:size], nil
}
