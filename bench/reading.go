package main

import (
	"archive/zip"
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime/metrics"
	"strconv"
	"time"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/schema"
	"github.com/xuri/excelize/v2"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/internal/parquetwrite"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// readingRow is a row of the table that is read. LIBSVM and SciPy's format hold just its numbers.
type readingRow struct {
	X, Y, Z float64
	Town    string
	Day     int32
}

func (r readingRow) date() time.Time { return time.Unix(0, 0).UTC().AddDate(0, 0, int(r.Day)) }

var tableWriters = map[string]func(io.Writer, []readingRow) error{
	"csv": writeCSV, "parquet": writeParquet, "xlsx": writeWorkbook, "libsvm": writeLIBSVM, "npz": writeSciPy,
}

// reading measures how the time and the memory for reading a table grow with its rows.
func reading(s *harness) error {
	all := []string{"csv", "parquet", "xlsx", "libsvm", "npz"}
	formats := s.choices("formats", "formats to read", all, all...)
	sizes := s.sizes("n", "rows", 100_000, 1_000_000)
	if err := s.start(); err != nil {
		return err
	}
	s.Say("Reading every row of three numbers, a level and a date (in LIBSVM and .npz, of the numbers alone). The heap includes garbage.")
	table := s.Table("Format ", "Rows   ", "File     ", "Time     ", "ns a row", "Peak heap", "Bytes a row")
	for _, format := range *formats {
		for _, n := range *sizes {
			path, err := s.temporary("table." + format)
			if err != nil {
				return err
			}
			size, want, err := generateTable(path, n, s.Seed, tableWriters[format])
			if err != nil {
				return err
			}
			var peak int64
			elapsed, err := s.timed(func() (err error) {
				peak, err = peakHeapOf(func() error { return readTable(path, want) })
				return err
			}, "format="+format, fmt.Sprintf("n=%d", n))
			if err != nil {
				return err
			}
			table.Row(format, strconv.Itoa(n), machine.Bytes(size), elapsed.Round(time.Millisecond).String(),
				fmt.Sprint(elapsed.Nanoseconds()/int64(n)), machine.Bytes(peak), fmt.Sprint(peak/int64(n)))
		}
	}
	return nil
}

// generateTable returns the size of the file and the sum of its first column.
func generateTable(path string, n int, seed uint64, write func(io.Writer, []readingRow) error) (size int64, sum float64, err error) {
	random := rand.New(rand.NewPCG(seed, 0))
	rows := make([]readingRow, n)
	for i := range rows {
		rows[i] = readingRow{random.NormFloat64(), random.Float64(), float64(random.IntN(1000)), "town" + strconv.Itoa(random.IntN(20)), 10_000 + random.Int32N(10_000)}
		sum += rows[i].X
	}
	file, err := os.Create(path)
	if err != nil {
		return 0, 0, err
	}
	buffer := bufio.NewWriter(file)
	err = errors.Join(write(buffer, rows), buffer.Flush())
	size, seekErr := file.Seek(0, io.SeekCurrent)
	return size, sum, errors.Join(err, seekErr, file.Close())
}

func readTable(path string, want float64) error {
	table, err := matio.OpenTable(path, nil)
	if err != nil {
		return err
	}
	defer func() { _ = table.Close() }()
	for sum := 0.0; ; {
		switch cells, err := table.Next(); {
		case err == io.EOF && sum != want:
			return fmt.Errorf("%s: the first column adds up to %v, and not to %v", path, sum, want)
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		default:
			sum += cells[0].Value
		}
	}
}

// peakHeapOf samples how far the heap rises while f runs.
func peakHeapOf(f func() error) (peak int64, err error) {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	heap := func() int64 {
		metrics.Read(sample)
		return int64(sample[0].Value.Uint64())
	}
	before, done, ticker := heap(), make(chan error), time.NewTicker(2*time.Millisecond)
	defer ticker.Stop()
	go func() { done <- f() }()
	for {
		select {
		case err := <-done:
			return max(peak, heap()-before), err
		case <-ticker.C:
			peak = max(peak, heap()-before)
		}
	}
}

func writeCSV(w io.Writer, rows []readingRow) error {
	_, err := io.WriteString(w, "X,Y,Z,Town,Day\n")
	for i := 0; i < len(rows) && err == nil; i++ {
		r := rows[i]
		_, err = fmt.Fprintf(w, "%v,%v,%v,%s,%s\n", r.X, r.Y, r.Z, r.Town, r.date().Format(time.DateOnly))
	}
	return err
}

func writeLIBSVM(w io.Writer, rows []readingRow) (err error) {
	for i := 0; i < len(rows) && err == nil; i++ {
		_, err = fmt.Fprintf(w, "%v 1:%v 2:%v\n", rows[i].Z, rows[i].X, rows[i].Y)
	}
	return err
}

func writeParquet(w io.Writer, rows []readingRow) error {
	columns := []parquetwrite.Column{
		parquetwrite.Of("X", nil, func(i int) (float64, bool) { return rows[i].X, true }),
		parquetwrite.Of("Y", nil, func(i int) (float64, bool) { return rows[i].Y, true }),
		parquetwrite.Of("Z", nil, func(i int) (float64, bool) { return rows[i].Z, true }),
		parquetwrite.Of("Town", schema.StringLogicalType{}, func(i int) (parquet.ByteArray, bool) { return []byte(rows[i].Town), true }),
		parquetwrite.Of("Day", schema.DateLogicalType{}, func(i int) (int32, bool) { return rows[i].Day, true }),
	}
	return parquetwrite.Write(w, len(rows), columns, parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithDictionaryDefault(false), parquet.WithDictionaryFor("Town", true))
}

func writeWorkbook(w io.Writer, rows []readingRow) error {
	book := excelize.NewFile()
	defer func() { _ = book.Close() }()
	sheet, err := book.NewStreamWriter(book.GetSheetName(0))
	if err != nil {
		return err
	}
	err = sheet.SetRow("A1", []any{"X", "Y", "Z", "Town", "Day"})
	for i := 0; i < len(rows) && err == nil; i++ {
		r := rows[i]
		err = sheet.SetRow("A"+strconv.Itoa(i+2), []any{r.X, r.Y, r.Z, r.Town, r.date()})
	}
	if err != nil {
		return err
	}
	return errors.Join(sheet.Flush(), book.Write(w))
}

func writeSciPy(w io.Writer, rows []readingRow) error {
	var data, indices, starts []byte
	whole := func(b []byte, n int) []byte { return binary.LittleEndian.AppendUint64(b, uint64(n)) }
	starts = whole(starts, 0)
	for i, r := range rows {
		data, _ = binary.Append(data, binary.LittleEndian, []float64{r.X, r.Y, r.Z}) // which cannot fail for numbers
		indices, starts = whole(whole(whole(indices, 0), 1), 2), whole(starts, 3*(i+1))
	}
	archive := zip.NewWriter(w)
	for _, array := range []struct {
		name, kind string
		itemSize   int
		items      []byte
	}{
		{"format", "|S3", 3, []byte("csr")}, {"shape", "<i8", 8, whole(whole(nil, len(rows)), 3)},
		{"data", "<f8", 8, data}, {"indices", "<i8", 8, indices}, {"indptr", "<i8", 8, starts},
	} {
		member, err := archive.Create(array.name + ".npy")
		if err != nil {
			return err
		}
		header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d,), }\n", array.kind, len(array.items)/array.itemSize)
		if _, err := fmt.Fprintf(member, "\x93NUMPY\x01\x00%c\x00%s%s", len(header), header, array.items); err != nil {
			return err
		}
	}
	return archive.Close()
}
