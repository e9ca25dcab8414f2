package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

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

// display shows a solve on standard error: as one changing line on a terminal, as plain lines in a log.
type display struct {
	out       io.Writer
	width     int // of the terminal, or 0 for a log
	tolerance float64

	mu     sync.Mutex
	recent []solver.Progress // the first report of this method, then those that were shown
	drawn  int               // length of the line that is to be overwritten
	step   string            // the latest step of tuning
}

func newDisplay(out io.Writer, tolerance float64) *display {
	d := &display{out: out, tolerance: tolerance}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		d.width = 80
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 1 {
			d.width = width
		}
	}
	return d
}

// linef prints a line that stays.
func (d *display) linef(format string, args ...any) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.draw("")
	_, _ = fmt.Fprintf(d.out, format+"\n", args...)
}

// clear removes the changing line.
func (d *display) clear() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.draw("")
}

// draw replaces the changing line. It pads with spaces, since not every console knows the code for erasing.
func (d *display) draw(line string) {
	if line == "" && d.drawn == 0 {
		return
	}
	line = line[:min(len(line), d.width-1)]
	_, _ = fmt.Fprintf(d.out, "\r%-*s\r", d.drawn, line)
	d.drawn = len(line)
}

// plan shows what is about to run. held is the memory of the inputs.
func (d *display) plan(p solver.Plan, held, limit int64, ranks int) {
	parts := []string{fmt.Sprintf("%s on %s", p.Method, p.Backend), count(p.Threads, "thread")}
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
	d.linef("plan: %s\nreason: %s\nmemory%s: %s beside %s of input, limit %s",
		strings.Join(parts, ", "), p.Reason, each, machine.Bytes(p.Memory), machine.Bytes(held), machine.Bytes(limit))
}

func (d *display) progress(p solver.Progress) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if n := len(d.recent); n == 0 || d.recent[n-1].Method != p.Method || d.recent[n-1].Elapsed > p.Elapsed {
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

// tuning shows a step of the search for a kernel. A log gets a line when the kind of step changes.
func (d *display) tuning(step string, done, total int) {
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
	line := fmt.Sprintf("%7s  step %d  residual %.1e", roughly(now.Elapsed), now.Iterations, now.Residual)
	rate := math.Log10(earlier.Residual/now.Residual) / (now.Elapsed - earlier.Elapsed).Seconds()
	if !(rate > 0) || math.IsInf(rate, 0) {
		return line
	}
	line += fmt.Sprintf("  %.2g digits/s", rate)
	const year = 365 * 24 * 3600
	if left := math.Log10(now.Residual/tolerance) / rate; left > 0 && left < year {
		line += fmt.Sprintf("  about %s left", roughly(time.Duration(left*float64(time.Second))))
	}
	return line
}

// roughly rounds d to what a reader cares about.
func roughly(d time.Duration) time.Duration {
	switch {
	case d >= time.Minute:
		return d.Round(time.Second)
	case d >= time.Second:
		return d.Round(100 * time.Millisecond)
	case d >= time.Millisecond:
		return d.Round(time.Millisecond)
	}
	return d.Round(time.Microsecond)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
