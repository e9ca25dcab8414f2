package matio

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

var parquetWriters = []string{"arrow-dictionary", "arrow-deltas", "arrow-streams", "duckdb", "polars", "fastparquet"}

// writersRow spells row i of the table in testdata/generate_parquet.py.
func writersRow(i int) string {
	if 64 <= i && i < 128 || i%23 == 5 {
		return fmt.Sprint(i) + strings.Repeat("|_", 8)
	}
	square := uint64(i * i)
	when := time.Date(1969, 12, 30, i, 30, 0, 0, time.UTC)
	return fmt.Sprintf("%d|'%s'|%v|%v|%v|%v|'town%d'|%v|'%s'",
		i, [...]string{"False", "True"}[square/997%2],
		float64(int32(square*0x9E3779B1)), float64(uint32(i+1)*0x9E3779B1), float64(int64(square*0x9E3779B97F4A7C15)),
		float64(i)/8, i/7, float64(37*i-5000)/100, when.Format(time.DateTime))
}

func TestParquetFromOtherWriters(t *testing.T) {
	want := []string{"row|flag|i32|u32|i64|real|town|price|when"}
	for i := range 200 {
		want = append(want, writersRow(i))
	}
	for _, writer := range parquetWriters {
		t.Run(writer, func(t *testing.T) {
			expectTable(t, fixture(t, "writer-"+writer+".parquet"), nil, strings.Join(want, " / "))
		})
	}
}

func TestParquetDurations(t *testing.T) {
	expectTable(t, fixture(t, "durations-duckdb.parquet"), nil,
		"wait|clock / 300000|'24:00:00' / 1.728015e+08|'00:00:01.25' / 2.592e+09|_", `milliseconds, with a month as 30 days: ["wait"]`)
	expectTable(t, fixture(t, "durations-fastparquet.parquet"), nil, "wait|when / 3e+08|_ / 1.764e+11|'2024-01-20' / _|'2024-01-21'")
}

// sharedColumns reads a table of KACZMARZ_DATA, and returns the text of each column's cells.
func sharedColumns(t *testing.T, name string) map[string][]string {
	t.Helper()
	root := os.Getenv("KACZMARZ_DATA")
	if root == "" {
		t.Skip("KACZMARZ_DATA is not set")
	}
	table, err := OpenTable(filepath.Join(root, "tables", name), nil)
	must(t, err)
	defer func() { must(t, table.Close()) }()
	names := table.Columns()
	columns := map[string][]string{}
	for {
		cells, err := table.Next()
		if err == io.EOF {
			return columns
		}
		must(t, err)
		for j, cell := range cells {
			columns[names[j]] = append(columns[names[j]], cell.Text)
		}
	}
}

func TestParquetBooleansInRuns(t *testing.T) {
	got := sharedColumns(t, "flags-runs.parquet")
	want := sharedColumns(t, "flags-plain.parquet")
	if len(want["promo"]) != 1000 || len(got) != len(want) {
		t.Fatalf("%d rows, and %d and %d columns", len(want["promo"]), len(got), len(want))
	}
	for name := range want {
		if !slices.Equal(got[name], want[name]) {
			t.Errorf("the column %s differs", name)
		}
	}
}

func TestParquetDeltasThatWrap(t *testing.T) {
	got := sharedColumns(t, "deltas.parquet")["a"]
	if len(got) != 5000 || !slices.Equal(got[:3], []string{"-756313929", "-1463190434", "1488007460"}) {
		t.Errorf("%d rows that start %q", len(got), got[:min(len(got), 3)])
	}
}

func TestParquetIntervals(t *testing.T) {
	got := sharedColumns(t, "interval.parquet")["dur"]
	if len(got) < 3 || !slices.Equal(got[:3], []string{"300000", "900000", "1500000"}) {
		t.Errorf("got %q", got)
	}
}
