package matio

import (
	"bytes"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"gonum.org/v1/gonum/mat"
)

func TestParquetTypes(t *testing.T) {
	content := fixture(t, "types-arrow.parquet")
	expectTable(t, content, nil, "id|none|half|single|u32|u64|i8|price|zoned|local|clock|text|point.x"+
		" / 10|_|1.5|0.25|4e+09|1.8446744073709552e+19|-8|-19.99|'2024-01-20 09:30:00+00:00'|'2024-01-20'|'10:30:00.5'|12|7"+
		" / 12|_|_|_|_|_|_|_|_|_|_|_|_", `lists or maps: ["list"]`)
	expectRefusal(t, content, nil, `"list" holds lists`)
}

func parquetOf[Row any](t testing.TB, rows []Row, options ...parquet.WriterOption) string {
	var file bytes.Buffer
	must(t, parquet.Write(&file, rows, options...))
	return file.String()
}

func seekable(content string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(content), 0, int64(len(content)))
}

var parquetCodecs = []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw}

type parquetRow struct {
	Real  float64 `parquet:"real"`
	Whole int64   `parquet:"whole,delta"`
	Level int32   `parquet:"level,dict,optional"`
}

func randomParquetRows(n int) ([]parquetRow, *mat.Dense) {
	random := rand.New(rand.NewPCG(3, 4))
	rows, m := make([]parquetRow, n), mat.NewDense(n, 3, nil)
	for i := range rows {
		rows[i] = parquetRow{random.NormFloat64(), random.Int64N(1 << 40), 1 + random.Int32N(5)}
		m.SetRow(i, []float64{rows[i].Real, float64(rows[i].Whole), float64(rows[i].Level)})
	}
	return rows, m
}

func TestParquetPagesAndGroups(t *testing.T) {
	rows, want := randomParquetRows(700)
	for _, codec := range parquetCodecs {
		content := parquetOf(t, rows, parquet.Compression(codec), parquet.PageBufferSize(512), parquet.MaxRowsPerRowGroup(300))
		expectMatrix(t, content, nil, want)
		if got, err := Read(seekable(content), &Options{Part: 1, Parts: 2}); err != nil || !mat.Equal(got, want.Slice(350, 700, 0, 3)) {
			t.Errorf("%v: the second part is wrong: %v", codec, err)
		}
	}
}

func TestParquetRowsOfNulls(t *testing.T) {
	type row struct{ U, V *float64 }
	one := 1.0
	content := parquetOf(t, []row{{&one, nil}, {}, {nil, &one}, {}})
	expectTable(t, content, &Options{KeepEmptyRows: true}, "U|V / 1|_ / _|_ / _|1 / _|_")
	expectTable(t, content, nil, "U|V / 1|_ / _|1", "2 rows whose cells are all empty, the first at row 2")
}

func TestParquetStreamsWithinItsLimit(t *testing.T) {
	rows, _ := randomParquetRows(60_000)
	content := parquetOf(t, rows, parquet.PageBufferSize(1<<12))
	small := &Options{MaxBytes: int64(len(content)) / 4}
	table, err := NewTable(seekable(content), small)
	must(t, err)
	for i, row := range rows {
		if cells, err := table.Next(); err != nil || cells[0].Value != row.Real {
			t.Fatalf("row %d: %v, %v", i, cells, err)
		}
	}
	if _, err := Read(seekable(content), small); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("as a matrix: %v", err)
	}

	swollen := parquetOf(t, []struct{ Text string }{{strings.Repeat("a", 8<<20)}}, parquet.Compression(&parquet.Zstd), parquet.SkipPageBounds("Text"))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	expectTableRefusal(t, swollen, &Options{MaxBytes: 4 << 20}, "too large")
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 2<<20 {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestParquetEncodingsAreHeldToTheLimit(t *testing.T) {
	type row struct {
		Text string `parquet:"text,delta"`
	}
	alike := parquetOf(t, slices.Repeat([]row{{strings.Repeat("a", 1<<14)}}, 500), parquet.PageBufferSize(1<<24), parquet.SkipPageBounds("text"))
	expectTableRefusal(t, alike, &Options{MaxBytes: 1 << 20}, "too large")
	if _, _, err := readSpelled(alike, nil); err != nil || len(alike) > 1<<17 {
		t.Errorf("%d bytes with no limit: %v", len(alike), err)
	}
}

func TestDamagedParquet(t *testing.T) {
	content := fixture(t, "table-arrow.parquet")
	expectTableRefusal(t, content[:len(content)-1], nil, "cut short")
	expectTableRefusal(t, content[:40]+content[60:], nil, "damaged")
	expectTableRefusal(t, content[:len(content)-8]+"\xff\xff\xff\x7fPAR1", nil, "longer than the file")
	// A version, and then a list of 2³¹-1 columns.
	expectTableRefusal(t, "PAR1\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x09\x00\x00\x00PAR1", nil, "damaged")
	rows, _ := randomParquetRows(50)
	for _, codec := range parquetCodecs[1:] {
		damaged := []byte(parquetOf(t, rows, parquet.Compression(codec)))
		copy(damaged[60:], bytes.Repeat([]byte{0xff}, 50))
		expectTableRefusal(t, string(damaged), nil, "damaged")
	}
}

// FuzzParquet checks that no file gives a panic, even one that is recovered, or a row of the wrong width.
func FuzzParquet(f *testing.F) {
	for _, name := range []string{"table-arrow.parquet", "table-duckdb.parquet", "types-arrow.parquet", "durations-duckdb.parquet", "durations-fastparquet.parquet"} {
		f.Add(fixture(f, name))
	}
	rows, _ := randomParquetRows(5)
	for _, codec := range parquetCodecs {
		f.Add(parquetOf(f, rows, parquet.Compression(codec)))
	}
	f.Fuzz(func(t *testing.T, content string) {
		_, _, err := readSpelled(content, &Options{MaxBytes: fuzzLimit, KeepEmptyRows: true})
		if err != nil && strings.Contains(err.Error(), "Parquet file is damaged, or uses a feature") {
			t.Error(err)
		}
	})
}
