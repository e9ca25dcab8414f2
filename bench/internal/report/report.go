// Package report prints the results of a benchmark as they arrive, and keeps them in a folder.
package report

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/klauspost/cpuid/v2"

	"github.com/kaczmarz-go/kaczmarz"
	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/internal/chart"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// Report is the output of one experiment: Markdown, timings in the Go benchmark format, and plots.
type Report struct {
	name, dir         string
	screen            io.Writer
	markdown, timings bytes.Buffer
	err               error
}

// New starts a report with a line on the hardware. Unless dir is empty, it keeps the text in
// dir/name.md and the timings in dir/name.txt, up to date even if the run is cut short.
func New(screen io.Writer, dir, name string) (*Report, error) {
	if dir != "" {
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return nil, err
		}
	}
	r := &Report{name: name, dir: dir, screen: screen}
	fmt.Fprintf(&r.timings, "goos: %s\ngoarch: %s\npkg: kaczmarz/bench\ncpu: %s\n", runtime.GOOS, runtime.GOARCH, cpuid.CPU.BrandName)
	r.write(hardware() + "\n")
	return r, r.err
}

func hardware() string {
	info := blas.Describe()
	library := "no OpenBLAS"
	if info.OpenBLAS {
		library = fmt.Sprintf("%s (core type %s, %d threads)", info.Config, info.Core, info.Threads)
	}
	line := fmt.Sprintf("Hardware: %s (family %d), %d cores, %s; %s %s/%s with %s kernels; %s.",
		cpuid.CPU.BrandName, cpuid.CPU.Family, machine.Cores(), machine.Bytes(machine.Memory()),
		runtime.Version(), runtime.GOOS, runtime.GOARCH, kaczmarz.InstructionSet(), library)
	if info.Warning != "" {
		line += "\nWarning: " + info.Warning
	} else if (info.Core == "Haswell" || info.Core == "Zen") && cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512VL) {
		line += "\nOpenBLAS is not using this processor's AVX-512. With OPENBLAS_CORETYPE=SkylakeX the LAPACK peers may be faster."
	}
	return line
}

// Err returns the first failure to print or save.
func (r *Report) Err() error { return r.err }

func (r *Report) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *Report) keep(extension string, content *bytes.Buffer) {
	if r.dir != "" {
		r.fail(atomicfile.Write(filepath.Join(r.dir, r.name+extension), func(w io.Writer) error {
			_, err := w.Write(content.Bytes())
			return err
		}))
	}
}

func (r *Report) write(text string) {
	_, err := io.WriteString(io.MultiWriter(&r.markdown, r.screen), text)
	r.fail(err)
	r.keep(".md", &r.markdown)
}

// Say prints a paragraph.
func (r *Report) Say(format string, args ...any) { r.write("\n" + fmt.Sprintf(format, args...) + "\n") }

// Timing adds a line for benchstat, under a name made of the parts.
func (r *Report) Timing(elapsed time.Duration, parts ...string) {
	name := strings.ToUpper(r.name[:1]) + r.name[1:]
	for _, part := range parts {
		name += "/" + slug(part)
	}
	fmt.Fprintf(&r.timings, "Benchmark%s-%d 1 %d ns/op\n", name, machine.Cores(), elapsed.Nanoseconds())
	r.keep(".txt", &r.timings)
}

// Plot saves the chart as a PNG file named after the report and the given name.
func (r *Report) Plot(name string, c chart.Chart) {
	if r.dir != "" {
		r.fail(c.Save(filepath.Join(r.dir, r.name+"-"+strings.ReplaceAll(slug(name), "=", "")+".png")))
	}
}

// slug makes text safe as part of a file's or a benchmark's name.
func slug(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '.' && r != '='
	}), "-")
}

// Table is a Markdown table that prints each row at once.
type Table struct {
	report *Report
	widths []int
}

// Table starts a table. A column is as wide as its heading, so spaces after one make room for the cells.
func (r *Report) Table(headings ...string) *Table {
	t, rules := &Table{report: r}, []string{}
	for _, heading := range headings {
		width := max(utf8.RuneCountInString(heading), 3)
		t.widths, rules = append(t.widths, width), append(rules, strings.Repeat("-", width))
	}
	r.write("\n")
	t.Row(headings...)
	t.Row(rules...)
	return t
}

// Row prints a row, with empty cells for the columns that it leaves out.
func (t *Table) Row(cells ...string) {
	var line strings.Builder
	for i, width := range t.widths {
		cell := ""
		if i < len(cells) {
			cell = Text(cells[i])
		}
		fmt.Fprintf(&line, "| %-*s ", width, cell)
	}
	t.report.write(line.String() + "|\n")
}

var markup = strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "[", `\[`, "*", `\*`, "`", "\\`")

// Text escapes what Markdown or a terminal would act on.
func Text(s string) string {
	return markup.Replace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s))
}

// Duration gives a time to three digits.
func Duration(d time.Duration) string {
	switch s := d.Seconds(); {
	case s >= 999:
		return fmt.Sprintf("%.0f s", s)
	case s >= 0.999:
		return fmt.Sprintf("%.3g s", s)
	case s >= 0.999e-3:
		return fmt.Sprintf("%.3g ms", 1e3*s)
	default:
		return fmt.Sprintf("%.3g µs", 1e6*s)
	}
}

// Met says whether a target was met.
func Met(met bool) string {
	if met {
		return "met"
	}
	return "missed"
}
