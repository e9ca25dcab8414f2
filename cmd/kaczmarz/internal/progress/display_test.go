package progress

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func TestProgressLine(t *testing.T) {
	start := solver.Progress{Elapsed: 2 * time.Second, Residual: 1e-1}
	now := solver.Progress{Elapsed: 6 * time.Second, Iterations: 40, Residual: 1e-3}
	if got, want := progressLine(start, now, 1e-8), "     6s  step 40  residual 1.0e-03  0.5 digits/s  about 10s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for _, now.Residual = range []float64{1e-1, 1, 0, math.NaN(), math.Nextafter(1e-1, 0)} {
		if got := progressLine(start, now, 1e-8); strings.Contains(got, "left") {
			t.Errorf("got %q", got)
		}
	}
}

func TestDisplayThrottlesALogAndRedrawsATerminal(t *testing.T) {
	show := func(width int, length time.Duration) string {
		var out strings.Builder
		d := NewDisplay(&out, 1e-8)
		d.width = width
		for elapsed := time.Duration(0); elapsed <= length; elapsed += 50 * time.Millisecond {
			d.Progress(solver.Progress{Elapsed: elapsed, Residual: 1 / (1 + elapsed.Seconds())})
		}
		d.Clear()
		return out.String()
	}
	log := show(0, time.Hour)
	if lines := strings.Count(log, "\n"); lines < 60 || lines > 120 || strings.Contains(log, "\r") {
		t.Errorf("an hour takes %d lines of a log", lines)
	}
	frames := strings.FieldsFunc(show(30, time.Second), func(r rune) bool { return r == '\r' })
	if len(frames) != 11 || strings.TrimSpace(frames[10]) != "" {
		t.Fatalf("want ten frames and a blank one, got %q", frames)
	}
	for _, frame := range frames {
		if len(frame) != 29 || strings.Contains(frame, "\n") {
			t.Errorf("%q does not fill one line of 30 columns", frame)
		}
	}
}
