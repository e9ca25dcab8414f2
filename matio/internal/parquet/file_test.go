package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/snappy"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const testLimit = 4 << 20

var errTooLarge = errors.New("too large")

func limit(bytes float64) error {
	if bytes > testLimit {
		return errTooLarge
	}
	return nil
}

// readAll returns the first rows of each flat column in hexadecimal, with "_" for a null.
func readAll(content []byte) ([]string, error) {
	const mostRows = 1 << 12
	f, err := Open(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), limit)
	if err != nil {
		return nil, err
	}
	var cells []string
	for j, column := range f.Columns {
		if column.Repeated || column.Type.Kind == Null {
			continue
		}
		r := f.Reader(j)
		for range min(f.Rows, mostRows) {
			value, present, err := r.Next()
			if err != nil {
				return nil, err
			}
			cell := "_"
			if present {
				cell = fmt.Sprintf("%.16x", value)
			}
			cells = append(cells, cell)
		}
	}
	return cells, nil
}

func marshal[T format.FileMetaData | format.PageHeader](t testing.TB, structure *T) []byte {
	stored, err := thrift.Marshal(new(thrift.CompactProtocol), structure)
	if err != nil {
		t.Fatal(err)
	}
	return stored
}

// testPage is a page of version 2.
type testPage struct {
	header format.PageHeader
	stored []byte
}

// newPage compresses with Snappy. Like some writers, it stores nothing at all for no data.
func newPage(count int32, levels, data string) testPage {
	stored := []byte(levels)
	if data != "" {
		stored = append(stored, snappy.Encode(nil, []byte(data))...)
	}
	return testPage{stored: stored, header: format.PageHeader{
		Type:                 format.DataPageV2,
		UncompressedPageSize: int32(len(levels) + len(data)),
		CompressedPageSize:   int32(len(stored)),
		CRC:                  int32(crc32.ChecksumIEEE(stored)),
		DataPageHeaderV2:     &format.DataPageHeaderV2{NumValues: count, NumRows: count, DefinitionLevelsByteLength: int32(len(levels))},
	}}
}

// testFile has one optional column of int32 in one row group.
type testFile struct {
	pages  []testPage
	footer format.FileMetaData
}

func newFile(rows int64, pages ...testPage) *testFile {
	physical, repetition := format.Int32, format.Optional
	chunk := format.ColumnMetaData{Type: physical, Codec: format.Snappy, NumValues: rows, DataPageOffset: int64(len(Magic))}
	return &testFile{pages: pages, footer: format.FileMetaData{
		NumRows:   rows,
		Schema:    []format.SchemaElement{{Name: "root", NumChildren: 1}, {Name: "x", Type: &physical, RepetitionType: &repetition}},
		RowGroups: []format.RowGroup{{NumRows: rows, Columns: []format.ColumnChunk{{MetaData: chunk}}}},
	}}
}

func (f *testFile) chunk() *format.ColumnChunk { return &f.footer.RowGroups[0].Columns[0] }

func (f *testFile) body(t testing.TB) []byte {
	var body []byte
	for _, p := range f.pages {
		body = slices.Concat(body, marshal(t, &p.header), p.stored)
	}
	f.chunk().MetaData.TotalCompressedSize = int64(len(body))
	return body
}

func (f *testFile) content(t testing.TB) []byte {
	body := f.body(t)
	return framed(body, marshal(t, &f.footer))
}

func framed(body, footer []byte) []byte {
	size := binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))
	return slices.Concat([]byte(Magic), body, footer, size, []byte(Magic))
}

func twoSevens() testPage { return newPage(2, "\x04\x01", "\x07\x00\x00\x00\x07\x00\x00\x00") }

func expectCells(t *testing.T, content []byte, want string) {
	t.Helper()
	got, err := readAll(content)
	if err != nil || strings.Join(got, " ") != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestPagesWithoutValues(t *testing.T) {
	noRows := newPage(0, "", "")
	onlyNulls := newPage(3, "\x06\x00", "")
	expectCells(t, newFile(5, noRows, onlyNulls, noRows, twoSevens()).content(t), "_ _ _ 07000000 07000000")
}

func TestAnUnknownBooleanFieldIsSkipped(t *testing.T) {
	f := newFile(2, twoSevens())
	body := f.body(t)
	footer := marshal(t, &f.footer)
	// The field 30, which is true, goes before the end of the structure.
	expectCells(t, framed(body, slices.Insert(footer, len(footer)-1, 0x01, 60)), "07000000 07000000")
}

func TestDamageIsNamed(t *testing.T) {
	for cause, damage := range map[string]func(f *testFile){
		"checksum":                  func(f *testFile) { f.pages[0].stored[5] ^= 1 },
		"more values than there":    func(f *testFile) { f.pages[0] = newPage(3, "\x06\x00", "") },
		"ends early":                func(f *testFile) { f.pages[0] = newPage(2, "\x04\x01", "\x07\x00\x00\x00") },
		"marks its nulls wrongly":   func(f *testFile) { f.pages[0] = newPage(2, "\x04\x02", "") },
		"does not unpack":           func(f *testFile) { f.pages[0].header.UncompressedPageSize++ },
		"too large":                 func(f *testFile) { f.pages[0].header.UncompressedPageSize = 1 << 30 },
		"header of a page":          func(f *testFile) { f.pages[0].header.DataPageHeaderV2.DefinitionLevelsByteLength = 99 },
		"dictionary is missing":     func(f *testFile) { f.pages[0].header.DataPageHeaderV2.Encoding = format.RLEDictionary },
		"its encoding":              func(f *testFile) { f.pages[0].header.DataPageHeaderV2.Encoding = 42 },
		"its compression":           func(f *testFile) { f.chunk().MetaData.Codec = format.LZO },
		"lie outside":               func(f *testFile) { f.chunk().MetaData.DataPageOffset = 1 << 40 },
		"another file":              func(f *testFile) { f.chunk().FilePath = "part-0.parquet" },
		"hold 2 of its 3 rows":      func(f *testFile) { f.footer.NumRows = 3 },
		"has -2 rows":               func(f *testFile) { f.footer.RowGroups[0].NumRows = -2 },
		"promises more columns":     func(f *testFile) { f.footer.Schema[0].NumChildren = 1 << 30 },
		"more columns than it prom": func(f *testFile) { f.footer.Schema[0].NumChildren = 0 },
		"type of the column":        func(f *testFile) { f.footer.Schema[1].LogicalType = &format.LogicalType{UUID: &format.UUIDType{}} },
	} {
		f := newFile(2, twoSevens())
		damage(f)
		got, err := readAll(f.content(t))
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %q, %v; want an error with %q", got, err, cause)
		}
	}
}

func TestDeepNestingIsRefused(t *testing.T) {
	for _, opening := range []byte{0xfc, 0xf9} { // a structure and a list, in a field that is not known
		nested := bytes.Repeat([]byte{0x10 | opening&0xf}, 100_000)
		_, err := readAll(framed(nil, slices.Concat([]byte{opening}, nested)))
		if err == nil || !strings.Contains(err.Error(), "is not valid") {
			t.Errorf("%#x: %v", opening, err)
		}
	}
}

// FuzzFile checks that no file gives a panic, or allocates much more than the limit.
func FuzzFile(f *testing.F) {
	paths, _ := filepath.Glob("../../testdata/*.parquet")
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(content)
	}
	f.Add(newFile(2, twoSevens()).content(f))
	f.Fuzz(func(t *testing.T, content []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readAll(content)
		runtime.ReadMemStats(&after)
		if grown := after.TotalAlloc - before.TotalAlloc; grown > 16*testLimit {
			t.Errorf("allocated %d bytes, with the error %v", grown, err)
		}
	})
}
