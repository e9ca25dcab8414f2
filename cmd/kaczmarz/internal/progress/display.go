// Package progress shows the plan and the course of a solve on standard error.
package progress

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/phrase"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

const (
	terminalInterval = 100 * time.Millisecond
	// Lines in a log grow further apart, from the first of these to the second.
	shortestLogInterval = time.Second
	longestLogInterval  = time.Minute
	// rateWindow is the number of lines over which the rate is averaged.
	rateWindow = 20
)

// Display shows a solve on standard error: as one changing line on a terminal, as plain lines in a log.
type Display struct {
	out       io.Writer
	width     int // of the terminal, or 0 for a log
	tolerance float64

	mu     sync.Mutex
	recent []solver.Progress // the first report of this method, then those that were shown
	drawn  int               // length of the line that is to be overwritten
	step   string            // the latest step of tuning
}

// NewDisplay returns a display on out, which estimates the time left until the tolerance is met.
func NewDisplay(out io.Writer, tolerance float64) *Display {
	d := &Display{out: out, tolerance: tolerance}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		d.width = 80
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 1 {
			d.width = width
		}
	}
	return d
}

// ForgetTolerance stops the estimates of the time left, for a solve that picks its own tolerance.
func (d *Display) ForgetTolerance() { d.tolerance = 0 }

// Linef prints a line that stays.
func (d *Display) Linef(format string, args ...any) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.draw("")
	_, _ = fmt.Fprintf(d.out, format+"\n", args...)
}

// Clear removes the changing line.
func (d *Display) Clear() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.draw("")
}

// draw replaces the changing line. It pads with spaces, since not every console knows the code for erasing.
func (d *Display) draw(line string) {
	if line == "" && d.drawn == 0 {
		return
	}
	line = line[:min(len(line), d.width-1)]
	_, _ = fmt.Fprintf(d.out, "\r%-*s\r", d.drawn, line)
	d.drawn = len(line)
}

// Plan shows what is about to run. held is the memory of the inputs.
func (d *Display) Plan(p solver.Plan, held, limit int64, ranks int) {
	parts := []string{fmt.Sprintf("%s on %s", p.Method, p.Backend), phrase.Count(p.Threads, "thread")}
	each := ""
	if ranks > 1 {
		parts[1] = fmt.Sprintf("%d ranks of %s", ranks, parts[1])
		each = " on each rank"
	}
	if p.BlockSize > 0 {
		parts = append(parts, fmt.Sprintf("blocks of %d", p.BlockSize))
	}
	if p.Float32 {
		parts = append(parts, "float32 storage")
	}
	if p.Stored < 1 {
		parts = append(parts, fmt.Sprintf("%.0f%% of the matrix stored", math.Floor(100*p.Stored)))
	}
	d.Linef("plan: %s\nreason: %s\nmemory%s: %s beside %s of input, limit %s",
		strings.Join(parts, ", "), p.Reason, each, machine.Bytes(p.Memory), machine.Bytes(held), machine.Bytes(limit))
}

// Progress shows a report of the solver, unless it comes too soon after the last one.
func (d *Display) Progress(p solver.Progress) {
	d.mu.Lock()
	defer d.mu.Unlock()
	n := len(d.recent)
	if n == 0 || d.recent[n-1].Method != p.Method || d.recent[n-1].Elapsed > p.Elapsed {
		d.recent = append(d.recent[:0], p) // a new solve or method has its own rate
		return
	}
	interval := terminalInterval
	if d.width == 0 {
		interval = min(max(p.Elapsed/10, shortestLogInterval), longestLogInterval)
	}
	if p.Elapsed-d.recent[len(d.recent)-1].Elapsed < interval {
		return
	}
	line := progressLine(d.recent[0], p, d.tolerance)
	d.recent = append(d.recent[max(0, len(d.recent)-rateWindow+1):], p)
	if d.width == 0 {
		_, _ = fmt.Fprintln(d.out, line)
		return
	}
	d.draw(line)
}

// Tuning shows a step of the search for a kernel. A log gets a line when the kind of step changes.
func (d *Display) Tuning(step string, done, total int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	line := fmt.Sprintf("tuning: %s (%d of %d)", step, done, total)
	if d.width > 0 {
		d.draw(line)
	} else if step != d.step {
		_, _ = fmt.Fprintln(d.out, line)
	}
	d.step = step
}

// progressLine describes now, and extends the rate since the earlier report down to the tolerance.
func progressLine(earlier, now solver.Progress, tolerance float64) string {
	line := fmt.Sprintf("%7s  step %d  residual %.1e", phrase.Roughly(now.Elapsed), now.Iterations, now.Residual)
	rate := math.Log10(earlier.Residual/now.Residual) / (now.Elapsed - earlier.Elapsed).Seconds()
	if !(rate > 0) || math.IsInf(rate, 0) {
		return line
	}
	line += fmt.Sprintf("  %.2g digits/s", rate)
	const year = 365 * 24 * 3600
	if left := math.Log10(now.Residual/tolerance) / rate; left > 0 && left < year {
		line += fmt.Sprintf("  about %s left", phrase.Roughly(time.Duration(left*float64(time.Second))))
	}
	return line
}
