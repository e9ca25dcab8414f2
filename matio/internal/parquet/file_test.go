package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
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

func twoSevens() testPage { return newPage(2, "\x04\x01", "\x07\x00\x00\x00\x07\x00\x00\x00") }

func expectCells(t *testing.T, content []byte, want string) {
	t.Helper()
	got, err := readAll(content)
	if err != nil || strings.Join(got, " ") != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func expectRefusal(t *testing.T, content []byte, cause string) {
	t.Helper()
	got, err := readAll(content)
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %q, %v; want an error with %q", got, err, cause)
	}
}

func TestPagesWithoutValues(t *testing.T) {
	noRows := newPage(0, "", "")
	onlyNulls := newPage(3, "\x06\x00", "")
	expectCells(t, newFile(t, 5, noRows, onlyNulls, noRows, twoSevens()).content(t), "_ _ _ 07000000 07000000")
}

func TestAnUnknownBooleanFieldIsSkipped(t *testing.T) {
	f := newFile(t, 2, twoSevens())
	body := f.body()
	footer := f.storedFooter(t)
	// The field 30, which is true, goes before the end of the structure.
	expectCells(t, framed(body, slices.Insert(footer, len(footer)-1, 0x01, 60)), "07000000 07000000")
}

func TestDamageIsNamed(t *testing.T) {
	for cause, damage := range map[string]func(f *testFile){
		"checksum":                  func(f *testFile) { f.pages[0].stored[5] ^= 1 },
		"more values than there":    func(f *testFile) { f.pages[0] = newPage(3, "\x06\x00", "") },
		"ends early":                func(f *testFile) { f.pages[0] = newPage(2, "\x04\x01", "\x07\x00\x00\x00") },
		"marks its nulls wrongly":   func(f *testFile) { f.pages[0] = newPage(2, "\x04\x02", "") },
		"does not unpack":           func(f *testFile) { f.pages[0].header[unpackedSize]++ },
		"too large":                 func(f *testFile) { f.pages[0].header[unpackedSize] = 1 << 30 },
		"header of a page":          func(f *testFile) { f.pages[0].header[version2LevelSize] = 99 },
		"dictionary is missing":     func(f *testFile) { f.pages[0].header[version2Encoding] = int32(parquet.Encodings.RLEDict) },
		"its encoding":              func(f *testFile) { f.pages[0].header[version2Encoding] = 42 },
		"its compression":           func(f *testFile) { assign(&f.footer.RowGroups[0].Columns[0].MetaData.Codec, compress.Codecs.Lzo) },
		"lie outside":               func(f *testFile) { f.footer.RowGroups[0].Columns[0].MetaData.DataPageOffset = 1 << 40 },
		"another file":              func(f *testFile) { f.footer.RowGroups[0].Columns[0].FilePath = pointer("part-0.parquet") },
		"hold 2 of its 3 rows":      func(f *testFile) { f.footer.NumRows = 3 },
		"has -2 rows":               func(f *testFile) { f.footer.RowGroups[0].NumRows = -2 },
		"promises more columns":     func(f *testFile) { *f.footer.GetSchema()[0].NumChildren = 1 << 30 },
		"more columns than it prom": func(f *testFile) { *f.footer.GetSchema()[0].NumChildren = 0 },
		"type of a column":          func(f *testFile) { f.annotateAsUUID() },
	} {
		f := newFile(t, 2, twoSevens())
		damage(f)
		expectRefusal(t, f.content(t), cause)
	}
}

func TestAPageMustUnpackToItsSize(t *testing.T) {
	const size = 100
	codecs := compress.Codecs
	for _, compression := range []compress.Compression{codecs.Snappy, codecs.Gzip, codecs.Brotli, codecs.Zstd, codecs.Lz4Raw} {
		codec, err := compress.GetCodec(compression)
		if err != nil {
			t.Fatal(err)
		}
		stored := codec.Encode(make([]byte, codec.CompressBound(size)), make([]byte, size))
		for promised := size - 1; promised <= size+1; promised++ {
			if _, err := new(unpacker).unpack(compression, stored, promised); (err == nil) != (promised == size) {
				t.Errorf("%v, with %d bytes promised: %v", compression, promised, err)
			}
		}
	}
}

func TestAnUnknownLogicalTypeIsIgnored(t *testing.T) {
	f := newFile(t, 2, twoSevens())
	leaf := f.footer.GetSchema()[1]
	leaf.LogicalType = newLike(leaf.LogicalType)
	leaf.LogicalType.GEOMETRY = newLike(leaf.LogicalType.GEOMETRY)
	expectCells(t, f.content(t), "07000000 07000000")
}

func TestAStructWithNoMembersIsNoColumn(t *testing.T) {
	f := newFile(t, 2, twoSevens())
	elements := f.footer.GetSchema()
	*elements[0].NumChildren = 2
	f.footer.FileMetaData.Schema = slices.Insert(elements, 1, newLike(elements[0]))
	expectCells(t, f.content(t), "07000000 07000000")
}

func TestADeepSchemaIsRefused(t *testing.T) {
	f := newFile(t, 2, twoSevens())
	elements := f.footer.GetSchema()
	f.footer.FileMetaData.Schema = append(slices.Repeat(elements[:1], 1000), elements[1])
	expectRefusal(t, f.content(t), "deeper than the limit")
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
	f.Add(newFile(f, 2, twoSevens()).content(f))
	f.Fuzz(func(t *testing.T, content []byte) {
		expectBoundedMemory(t, content)
	})
}

func expectBoundedMemory(t *testing.T, content []byte) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := readAll(content)
	runtime.ReadMemStats(&after)
	if grown := after.TotalAlloc - before.TotalAlloc; grown > 16*testLimit {
		t.Errorf("allocated %d bytes, with the error %v", grown, err)
	}
}
