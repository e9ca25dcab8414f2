package main

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

// housing is a row of the California census table.
type housing struct {
	Longitude  float64  `parquet:"longitude"`
	Latitude   float64  `parquet:"latitude"`
	Age        float64  `parquet:"housing_median_age"`
	Rooms      float64  `parquet:"total_rooms"`
	Bedrooms   *float64 `parquet:"total_bedrooms,optional"`
	Population float64  `parquet:"population"`
	Households float64  `parquet:"households"`
	Income     float64  `parquet:"median_income"`
	Value      float64  `parquet:"median_house_value"`
	Ocean      string   `parquet:"ocean_proximity,dict"`
}

func TestRawHousingGivesOneModelFromEachFormat(t *testing.T) {
	folder := os.Getenv("KACZMARZ_DATA")
	if folder == "" || testing.Short() {
		t.Skip("this needs KACZMARZ_DATA, and takes some seconds")
	}
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	w := newWorkdir(t)
	w.bring(filepath.Join(folder, "data"), "housing-raw.csv")
	records, err := csv.NewReader(strings.NewReader(w.read("housing-raw.csv"))).ReadAll()
	must(err)

	book := excelize.NewFile()
	must(book.SetSheetRow("Sheet1", "A1", &records[0]))
	var rows []housing
	for i, record := range records[1:] {
		h := housing{Bedrooms: new(float64), Ocean: record[9]}
		cells := []any{9: h.Ocean} // as excelize takes them
		for j, field := range []*float64{&h.Longitude, &h.Latitude, &h.Age, &h.Rooms, h.Bedrooms, &h.Population, &h.Households, &h.Income, &h.Value} {
			if record[j] == "" {
				h.Bedrooms = nil
				continue
			}
			*field, err = strconv.ParseFloat(record[j], 64)
			must(err)
			cells[j] = *field
		}
		rows = append(rows, h)
		must(book.SetSheetRow("Sheet1", "A"+strconv.Itoa(i+2), &cells))
	}
	must(book.SaveAs(w.path("housing-raw.xlsx")))
	var columnar bytes.Buffer
	must(parquet.Write(&columnar, rows, parquet.Compression(&parquet.Snappy)))
	w.write("housing-raw.parquet", columnar.String())

	// A model holds all its points, so one step of the solver is enough to compare the tables.
	for _, format := range []string{"csv", "parquet", "xlsx"} {
		w.run(3, "fit housing-raw."+format+" --target median_house_value --missing mean --method cg --max-iter 1 --max-memory 400MB --threads 1 -o "+format+".model",
			"read 20640 rows with 13 features", "commonest level: 207")
		if w.read(format+".model") != w.read("csv.model") {
			t.Errorf("the model from %s differs", format)
		}
	}
}
