package parquettable

import (
	"strings"
	"testing"
	"time"
)

func TestTheIndexOfPandasComesFirst(t *testing.T) {
	for metadata, want := range map[string]string{
		``:                         "|a|b",
		`{"index_columns": ["b"]}`: "b||a",
		`{"index_columns": [{"name": "n", "start": 0, "stop": 6, "step": 2}]}`: "n||a|b",
		`{"index_columns": [{"name": "n", "start": 0, "stop": 9, "step": 2}]}`: "|a|b",
	} {
		stored := []field{{name: "a"}, {name: "b"}, {name: "__index_level_0__"}}
		var names []string
		for _, f := range readPandasMetadata(metadata).withIndexFirst(stored, 3) {
			names = append(names, f.name)
		}
		if got := strings.Join(names, "|"); got != want {
			t.Errorf("%s gave %q, want %q", metadata, got, want)
		}
	}
}

func TestTimesOfDayDoNotWrap(t *testing.T) {
	for ticks, want := range map[int64]string{1500: "00:00:01.5", 86_400_000: "24:00:00", -60_000: "-00:01:00"} {
		if got := timeOfDayCell(ticks, time.Millisecond).Text; got != want {
			t.Errorf("%d ms gave %q, want %q", ticks, got, want)
		}
	}
}
