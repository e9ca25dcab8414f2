package main

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func TestTuningMarksEachModelAndDoesWithoutPython(t *testing.T) {
	needsChildren(t)
	o := bench(t, "tuning -n 220 -few 60", "-python", filepath.Join(t.TempDir(), "absent"))
	untuned, err := strconv.ParseFloat(o.rows("fit  ")[0][2], 64)
	if err != nil {
		t.Fatal(err)
	}
	o.expect("fit --tune", 2, 1e-3, untuned)
	o.expect("fit --tune", 3, 0.7, 1)
	if note := o.rows("KernelRidge")[0][5]; !strings.HasPrefix(note, "unavailable") {
		t.Errorf("without Python the note is %q", note)
	}
}
