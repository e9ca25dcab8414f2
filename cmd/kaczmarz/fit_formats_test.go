package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestRawHousingGivesOneModelFromEachFormat(t *testing.T) {
	folder := os.Getenv("KACZMARZ_DATA")
	if folder == "" || testing.Short() {
		t.Skip("this needs KACZMARZ_DATA, and takes some seconds")
	}
	w := newWorkdir(t)
	w.bring(filepath.Join(folder, "data"), "housing-raw.csv")
	text := w.read("housing-raw.csv")
	w.writeWorkbook("housing-raw.xlsx", [2]string{"Sheet1", text})
	w.writeParquet("housing-raw.parquet", text)

	// A model holds all its points, so one step of the solver is enough to compare the tables.
	for _, format := range []string{"csv", "parquet", "xlsx"} {
		w.run(3, "fit housing-raw."+format+" --target median_house_value --missing mean --method cg --max-iter 1 --max-memory 400MB --threads 1 -o "+format+".model",
			"read 20640 rows with 13 features", "commonest level: 207")
		if w.read(format+".model") != w.read("csv.model") {
			t.Errorf("the model from %s differs", format)
		}
	}
}
