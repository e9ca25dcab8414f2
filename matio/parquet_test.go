package matio

import (
	"bytes"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/parquetwrite"
)

func TestParquetTypes(t *testing.T) {
	content := fixture(t, "types-arrow.parquet")
	expectTable(t, content, nil, "id|none|half|single|u32|u64|i8|price|zoned|local|clock|text|point.x"+
		" / 10|_|1.5|0.25|4e+09|1.8446744073709552e+19|-8|-19.99|'2024-01-20 09:30:00+00:00'|'2024-01-20'|'10:30:00.5'|12|7"+
		" / 12|_|_|_|_|_|_|_|_|_|_|_|_", `lists or maps: ["list"]`)
	expectRefusal(t, content, nil, `"list" holds lists`)
}

func parquetOf(t testing.TB, rows int, columns []parquetwrite.Column, properties ...parquet.WriterProperty) string {
	var file bytes.Buffer
	must(t, parquetwrite.Write(&file, rows, columns, properties...))
	return file.String()
}

func seekable(content string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(content), 0, int64(len(content)))
}

var parquetCodecs = []compress.Compression{
	compress.Codecs.Uncompressed, compress.Codecs.Snappy, compress.Codecs.Gzip,
	compress.Codecs.Brotli, compress.Codecs.Zstd, compress.Codecs.Lz4Raw,
}

// randomParquet has a plain column, one of deltas and one with a dictionary.
func randomParquet(t testing.TB, rows int, properties ...parquet.WriterProperty) (string, *mat.Dense) {
	random := rand.New(rand.NewPCG(3, 4))
	m := mat.NewDense(rows, 3, nil)
	for i := range rows {
		m.SetRow(i, []float64{random.NormFloat64(), float64(random.Int64N(1 << 40)), float64(1 + random.IntN(5))})
	}
	columns := []parquetwrite.Column{
		parquetwrite.Of("real", nil, func(i int) (float64, bool) { return m.At(i, 0), true }),
		parquetwrite.Of("whole", nil, func(i int) (int64, bool) { return int64(m.At(i, 1)), true }),
		parquetwrite.Of("level", nil, func(i int) (int32, bool) { return int32(m.At(i, 2)), true }),
	}
	properties = append(properties, parquet.WithBatchSize(50), parquet.WithDictionaryDefault(false),
		parquet.WithDictionaryFor("level", true), parquet.WithEncodingFor("whole", parquet.Encodings.DeltaBinaryPacked))
	return parquetOf(t, rows, columns, properties...), m
}

func repeatedParquetText(t testing.TB, rows int, text string, properties ...parquet.WriterProperty) string {
	column := parquetwrite.Of("text", nil, func(int) (parquet.ByteArray, bool) { return []byte(text), true })
	properties = append(properties, parquet.WithStats(false), parquet.WithDictionaryDefault(false))
	return parquetOf(t, rows, []parquetwrite.Column{column}, properties...)
}

func TestParquetPagesAndGroups(t *testing.T) {
	for _, codec := range parquetCodecs {
		content, want := randomParquet(t, 700, parquet.WithCompression(codec), parquet.WithDataPageSize(512), parquet.WithMaxRowGroupLength(300))
		expectMatrix(t, content, nil, want)
		if got, err := Read(seekable(content), &Options{Part: 1, Parts: 2}); err != nil || !mat.Equal(got, want.Slice(350, 700, 0, 3)) {
			t.Errorf("%v: the second part is wrong: %v", codec, err)
		}
	}
}

func TestParquetRowsOfNulls(t *testing.T) {
	content := parquetOf(t, 4, []parquetwrite.Column{
		parquetwrite.Of("U", nil, func(i int) (float64, bool) { return 1, i == 0 }),
		parquetwrite.Of("V", nil, func(i int) (float64, bool) { return 1, i == 2 }),
	})
	expectTable(t, content, &Options{KeepEmptyRows: true}, "U|V / 1|_ / _|_ / _|1 / _|_")
	expectTable(t, content, nil, "U|V / 1|_ / _|1", "2 rows whose cells are all empty, the first at row 2")
}

func TestParquetStreamsWithinItsLimit(t *testing.T) {
	const rows = 60_000
	content, want := randomParquet(t, rows, parquet.WithDataPageSize(1<<12))
	small := &Options{MaxBytes: int64(len(content)) / 4}
	table, err := NewTable(seekable(content), small)
	must(t, err)
	for i := range rows {
		if cells, err := table.Next(); err != nil || cells[0].Value != want.At(i, 0) {
			t.Fatalf("row %d: %v, %v", i, cells, err)
		}
	}
	if _, err := Read(seekable(content), small); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("as a matrix: %v", err)
	}

	swollen := repeatedParquetText(t, 1, strings.Repeat("a", 8<<20), parquet.WithCompression(compress.Codecs.Zstd))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	expectTableRefusal(t, swollen, &Options{MaxBytes: 4 << 20}, "too large")
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 2<<20 {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

// The strings share their bytes in the file, and together are eight times the limit.
func TestParquetEncodingsAreHeldToTheLimit(t *testing.T) {
	const rows, limit = 500, 1 << 20
	text := strings.Repeat("a", 1<<14)
	alike := repeatedParquetText(t, rows, text, parquet.WithEncoding(parquet.Encodings.DeltaByteArray), parquet.WithDataPageSize(1<<24))
	table, err := NewTable(seekable(alike), &Options{MaxBytes: limit})
	must(t, err)
	for i := range rows {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		cells, err := table.Next()
		runtime.ReadMemStats(&after)
		must(t, err)
		if grown := after.TotalAlloc - before.TotalAlloc; cells[0].Text != text || grown > limit {
			t.Fatalf("row %d has %d bytes, and took %d", i, len(cells[0].Text), grown)
		}
	}
}

func TestDamagedParquet(t *testing.T) {
	content := fixture(t, "table-arrow.parquet")
	expectTableRefusal(t, content[:len(content)-1], nil, "cut short")
	expectTableRefusal(t, content[:40]+content[60:], nil, "damaged")
	expectTableRefusal(t, content[:len(content)-8]+"\xff\xff\xff\x7fPAR1", nil, "longer than the file")
	// A version, and then a list of 2³¹-1 columns.
	expectTableRefusal(t, "PAR1\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x09\x00\x00\x00PAR1", nil, "damaged")
	for _, codec := range parquetCodecs[1:] {
		whole, _ := randomParquet(t, 50, parquet.WithCompression(codec))
		damaged := []byte(whole)
		copy(damaged[60:], bytes.Repeat([]byte{0xff}, 50))
		expectTableRefusal(t, string(damaged), nil, "damaged")
	}
}

// FuzzParquet checks that no file gives a panic in the making of cells, even one that is recovered, or a row of the wrong width.
func FuzzParquet(f *testing.F) {
	for _, name := range []string{"table-arrow.parquet", "table-duckdb.parquet", "types-arrow.parquet", "durations-duckdb.parquet", "durations-fastparquet.parquet"} {
		f.Add(fixture(f, name))
	}
	for _, codec := range parquetCodecs {
		content, _ := randomParquet(f, 5, parquet.WithCompression(codec))
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		_, _, err := readSpelled(content, &Options{MaxBytes: fuzzLimit, KeepEmptyRows: true})
		if err != nil && strings.Contains(err.Error(), "Parquet file is damaged, or uses a feature") {
			t.Error(err)
		}
	})
}
