package report

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/kaczmarz-go/kaczmarz/internal/chart"
)

func TestReportKeepsWhatItPrints(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	var screen strings.Builder
	r, err := New(&screen, dir, "speed")
	if err != nil {
		t.Fatal(err)
	}
	r.Table("Name ", "Time").Row("a|<b>\n")
	r.Timing(1500*time.Millisecond, "system=my table/γ", "n=8")
	r.Plot("../up n=8", chart.Chart{})

	const table = "\n| Name  | Time |\n| ----- | ---- |\n| a\\|\\<b>  |      |\n"
	if !strings.HasPrefix(screen.String(), "Hardware: ") || !strings.HasSuffix(screen.String(), table) {
		t.Errorf("printed %q", screen.String())
	}
	if kept, _ := os.ReadFile(filepath.Join(dir, "speed.md")); string(kept) != screen.String() {
		t.Errorf("kept %q", kept)
	}
	timings, _ := os.ReadFile(filepath.Join(dir, "speed.txt"))
	if !regexp.MustCompile(`(?m)^BenchmarkSpeed/system=my-table/n=8-\d+ 1 1500000000 ns/op$`).Match(timings) {
		t.Errorf("the timings are %q", timings)
	}
	if _, err := os.Stat(filepath.Join(dir, "speed-..-up-n8.png")); err != nil || r.Err() != nil {
		t.Error(err, r.Err())
	}
}

func TestAnUnusableFolderIsFoundAtOnce(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := New(new(strings.Builder), file, "speed"); err == nil {
		t.Error("a file is accepted as the folder")
	}
}

func TestDuration(t *testing.T) {
	for d, want := range map[time.Duration]string{1234: "1.23 µs", 999900 * time.Microsecond: "1 s", 45678 * time.Microsecond: "45.7 ms", time.Hour: "3600 s"} {
		if got := Duration(d); got != want {
			t.Errorf("%v is shown as %s, want %s", d, got, want)
		}
	}
}
