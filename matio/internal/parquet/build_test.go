package parquet

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/klauspost/compress/snappy"

	"github.com/kaczmarz-go/kaczmarz/internal/parquetwrite"
)

// testPage is a dictionary or a page of version 2.
type testPage struct {
	header header
	stored []byte
}

// newPage compresses with Snappy. Like some writers, it stores nothing at all for no data.
func newPage(count int32, levels, data string) testPage {
	stored := []byte(levels)
	if data != "" {
		stored = append(stored, snappy.Encode(nil, []byte(data))...)
	}
	return testPage{stored: stored, header: header{
		pageType:               int32(file.PageTypeDataPageV2),
		unpackedSize:           int32(len(levels) + len(data)),
		storedSize:             int32(len(stored)),
		checksum:               int32(crc32.ChecksumIEEE(stored)),
		version2Count:          count,
		version2Encoding:       int32(parquet.Encodings.Plain),
		version2LevelSize:      int32(len(levels)),
		version2RepetitionSize: 0,
	}}
}

// encodedPage has no nulls.
func encodedPage(count int32, encoding parquet.Encoding, data string) testPage {
	levels := append(binary.AppendUvarint(nil, uint64(count)<<1), 1)
	p := newPage(count, string(levels), data)
	p.header[version2Encoding] = int32(encoding)
	return p
}

func dictionaryPage(count int32, data string) testPage {
	p := newPage(0, "", data)
	p.header[pageType] = int32(file.PageTypeDictionaryPage)
	p.header[dictionaryCount] = count
	p.header[dictionaryEncoding] = int32(parquet.Encodings.Plain)
	return p
}

// appendStructure writes Thrift's compact form, with each ID in full.
func (h header) appendStructure(stored []byte, structure int16) []byte {
	const integerField, structureField, stop = 5, 12, 0
	for id := int16(1); id <= version2Header; id++ {
		n, ok := h[field{structure, id}]
		if ok {
			stored = binary.AppendVarint(append(stored, integerField), int64(id))
			stored = binary.AppendVarint(stored, int64(n))
		} else if structure == 0 && id >= version1Header {
			stored = binary.AppendVarint(append(stored, structureField), int64(id))
			stored = h.appendStructure(stored, id)
		}
	}
	return append(stored, stop)
}

// testFile has one optional column in one row group. It holds int32 unless setType is called.
type testFile struct {
	*File
	pages []testPage
}

// newFile takes the footer of a file that arrow-go wrote.
func newFile(t testing.TB, rows int64, pages ...testPage) *testFile {
	column := parquetwrite.Of("x", nil, func(int) (int32, bool) { return 0, false })
	var model bytes.Buffer
	err := parquetwrite.Write(&model, 1, []parquetwrite.Column{column},
		parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false))
	if err != nil {
		t.Fatal(err)
	}
	f, err := Open(io.NewSectionReader(bytes.NewReader(model.Bytes()), 0, int64(model.Len())), limit)
	if err != nil {
		t.Fatal(err)
	}
	f.footer.NumRows = rows
	f.footer.RowGroups[0].NumRows = rows
	f.footer.RowGroups[0].Columns[0].MetaData.NumValues = rows
	return &testFile{f, pages}
}

// assign converts to one of the enumerations that arrow-go does not let us name.
func assign[To, From ~int | ~int32 | ~int64](to *To, from From) { *to = To(from) }

func pointer[T string | int32](value T) *T { return &value }

// setType gives strings of fixed length three bytes.
func (f *testFile) setType(physical parquet.Type) *testFile {
	leaf := f.footer.GetSchema()[1]
	assign(leaf.Type, physical)
	leaf.TypeLength = pointer[int32](3)
	return f
}

func (f *testFile) annotateAsUUID() {
	leaf := f.footer.GetSchema()[1]
	leaf.LogicalType = newLike(leaf.LogicalType)
	leaf.LogicalType.UUID = newLike(leaf.LogicalType.UUID)
}

func (f *testFile) body() []byte {
	var body []byte
	for _, p := range f.pages {
		body = p.header.appendStructure(body, 0)
		body = append(body, p.stored...)
	}
	f.footer.RowGroups[0].Columns[0].MetaData.TotalCompressedSize = int64(len(body))
	return body
}

func (f *testFile) storedFooter(t testing.TB) []byte {
	stored, err := f.footer.Serialize(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return stored
}

func (f *testFile) content(t testing.TB) []byte {
	body := f.body()
	return framed(body, f.storedFooter(t))
}

func framed(body, footer []byte) []byte {
	size := binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))
	return slices.Concat([]byte(Magic), body, footer, size, []byte(Magic))
}
