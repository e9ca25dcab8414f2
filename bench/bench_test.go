package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kaczmarz-go/kaczmarz/bench/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/peer"
	"github.com/kaczmarz-go/kaczmarz/bench/internal/report"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// TestMain lets the test binary serve as the child process.
func TestMain(m *testing.M) {
	if os.Getenv(jobVariable) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

// output is what an experiment printed.
type output struct {
	*testing.T
	text string
}

func bench(t *testing.T, line string, more ...string) output {
	t.Helper()
	t.Setenv("KACZMARZ_DATA", "")
	var screen strings.Builder
	args := slices.Concat(strings.Fields(line), []string{"-out", ""}, more)
	if err := run(t.Context(), args, &screen); err != nil {
		t.Fatalf("%v\n%s", err, &screen)
	}
	return output{t, screen.String()}
}

// rows returns the cells of the table rows whose first cell starts with prefix. There must be one at least.
func (o output) rows(prefix string) (rows [][]string) {
	o.Helper()
	for line := range strings.Lines(o.text) {
		if strings.HasPrefix(line, "| "+prefix) {
			rows = append(rows, regexp.MustCompile(` *\| *`).Split(line[2:], -1))
		}
	}
	if len(rows) == 0 {
		o.Fatalf("no row starts with %q in\n%s", prefix, o.text)
	}
	return rows
}

// expect checks that the first row with the prefix has a number from low to high in the column.
func (o output) expect(prefix string, column int, low, high float64) {
	o.Helper()
	row := o.rows(prefix)[0]
	if v, err := strconv.ParseFloat(row[column], 64); err != nil || !(low <= v && v <= high) {
		o.Errorf("cell %d of %q is not from %g to %g", column, row, low, high)
	}
}

func needsChildren(t *testing.T) {
	if testing.Short() {
		t.Skip("an emulated program cannot start another")
	}
}

func TestQuickSolvesAUsersTable(t *testing.T) {
	path, table := filepath.Join(t.TempDir(), "mine.csv"), "u,v,y\n"
	for i := range 90 {
		table += fmt.Sprintf("%d,%d,%d\n", i, i*i%17, i%5)
	}
	if err := os.WriteFile(path, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	o := bench(t, "-pause 0 -kernel laplacian -gamma 0.5", "-csv", path)
	if !strings.Contains(o.text, "mine.csv, laplacian γ=0.5, φ=0.001, n=90") {
		t.Error(o.text)
	}
	o.expect("Auto (Go back end)", 3, 0, 1e-8)
	o.expect("CG", 3, 0, 1e-8)
	if dense.HasLAPACK {
		o.expect("Cholesky", 3, 0, 1e-10)
	} else if note := o.rows("Cholesky")[0][4]; !strings.HasPrefix(note, "unavailable") {
		t.Errorf("without LAPACK the note is %q", note)
	}
}

func TestSpeedWritesTimingsAndPlots(t *testing.T) {
	dir := t.TempDir()
	o := bench(t, "speed -pause 0 -systems D -n 64,96 -peers cdpp,gmres,nystrom -repeats 2", "-out", dir)
	o.expect("GMRES", 3, 0, 1e-8)
	o.expect("Nyström", 3, 0, 1e-8)
	o.expect("D (stand-in)", 1, 64, 64)
	timings, _ := os.ReadFile(filepath.Join(dir, "speed.txt"))
	if count := strings.Count(string(timings), "\nBenchmarkSpeed/system=D-stand-in/"); count != 2*3*2 {
		t.Errorf("%d timings in\n%s", count, timings)
	}
	for _, name := range []string{"speed-D-time-against-n.png", "speed-D-n96-residual.png"} {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			t.Error(err)
		}
	}
}

func TestAClaimIsNotTakenOnTrust(t *testing.T) {
	s := newHarness(t.Context(), "test", nil, new(strings.Builder))
	s.Report, _ = report.New(s.screen, "", "test")
	base := finish{Answer: peer.Answer{Elapsed: time.Second}, solved: true}
	for _, c := range []struct {
		hitLimit      bool
		residual      float64
		ratio, remark string
	}{
		{false, 1e-9, "3.00", ""},
		{false, 2e-8, "–", "missed the tolerance"},
		{false, math.NaN(), "–", "missed the tolerance"},
		{true, 1e-3, "> 3.00", "hit the time limit"},
	} {
		f, err := s.contend("peer", func() (peer.Answer, error) {
			return peer.Answer{Elapsed: 3 * time.Second, HitLimit: c.hitLimit}, nil
		}, func([]float64) float64 { return c.residual })
		if err != nil || f.over(base) != c.ratio || f.remark() != c.remark {
			t.Errorf("%+v: ratio %q, remark %q, error %v", c, f.over(base), f.remark(), err)
		}
	}
}

func TestTall(t *testing.T) {
	o := bench(t, "tall -pause 0 -m 256 -n 48 -spikes 6 -systems noisy -noise 0.01")
	for _, name := range []string{"Kaczmarz++", "LSQR", "Sketched LSQR"} {
		o.expect(name, 3, 0.007, 0.01)
		o.expect(name, 4, 0, 1e-8)
	}
}

func TestTargets(t *testing.T) {
	o := bench(t, "targets -pause 0 -n 300 -method cdpp -block-size 32 -checks bandwidth,columns,concurrent,cancel,resume,auto,read "+
		"-auto-sizes 16 -moments 2 -file-size 1MB")
	for _, name := range []string{"Bandwidth", "16 right", "Eight", "Auto", "Reading"} {
		o.expect(name, 1, 0, math.MaxFloat64)
	}
	o.rows("Longest wait")
	o.expect("Iterations when resumed 3 times", 1, 0.5, 2)
}

func TestPassTimeLeavesOutResidualChecks(t *testing.T) {
	history := []solver.Progress{
		{Passes: 3, Elapsed: 900}, {Passes: 3.5, Elapsed: 905}, {Passes: 4.5, Elapsed: 915},
		{Passes: 5.5, Elapsed: 2000, Verified: true}, {Passes: 6, Elapsed: 2005},
	}
	if got, err := passTime(history); got != 10 || err != nil {
		t.Errorf("a pass takes %v, with the error %v; want 10ns", got, err)
	}
	if _, err := passTime(history[2:]); err == nil {
		t.Error("a pass was timed across a check")
	}
}

func TestChildrenReportBack(t *testing.T) {
	needsChildren(t)
	o := bench(t, "targets -pause 0 -n 300 -checks memory,transform")
	o.expect("Transform", 1, 0.01, math.MaxFloat64)
	if runtime.GOOS == "linux" {
		o.expect("Memory beyond A", 1, 0.01, math.MaxFloat64)
	}
	o = bench(t, "stream -pause 0 -n 300 -peers unlimited")
	o.expect("No limit", 3, 0, 1e-6)
	if note := bench(t, "stream -pause 0 -n 300 -peers default -memory 100B").rows("The default")[0][5]; !strings.HasPrefix(note, "unavailable") {
		t.Errorf("with 100 bytes the note is %q", note)
	}
}

func TestFitAgreesWithCholesky(t *testing.T) {
	needsChildren(t)
	o := bench(t, "fit -pause 0 -n 200")
	o.expect("kaczmarz fit", 3, 0, 1e-8)
	if dense.HasLAPACK {
		o.expect("Kernel, then dpotrf", 3, 0, 1e-10)
		var difference float64
		_, rest, _ := strings.Cut(o.text, "differ by at most")
		if _, err := fmt.Sscan(rest, &difference); err != nil || difference > 1e-5 {
			t.Error(o.text)
		}
	}
}

func TestPaper(t *testing.T) {
	o := bench(t, "paper -quick -n 128 -systems lowrank -ranks 3 -seeds 1")
	// CG takes at least a step, and no more than n, of 2n²+11n operations each.
	const step = 2*128*128 + 11*128
	o.expect("lowrank 3", 2, step, 128*step)
	for column := 3; column <= 6; column++ {
		o.expect("lowrank 3", column, step, 1000*step)
	}
	for _, row := range o.rows("3 ") {
		if row[3] == "ours" && row[8] != "0 of 1" {
			t.Errorf("Kaczmarz++ diverged: %q", row)
		}
	}
}

func TestClaimsAreCheckedAgainstThePublishedCounts(t *testing.T) {
	dir := t.TempDir()
	const counts = "data,kernel,parameter,gmres_1e-8\nu,gaussian,0.1,1e2\nv,gaussian,0.1,1e2\n"
	if err := os.WriteFile(filepath.Join(dir, "paper-flops.csv"), []byte(counts), 0o600); err != nil {
		t.Fatal(err)
	}
	theirs, err := readPublished(dir)
	if err != nil {
		t.Fatal(err)
	}
	var screen strings.Builder
	p := study{harness: new(harness), methods: []string{"gmres", "best"}}
	p.Report, _ = report.New(&screen, "", "test")
	p.compareFlops([]tally{
		{"u", "u gaussian 0.1", map[string][2]float64{"gmres": {10, 120}, "best": {9, math.Inf(1)}}},
		{"v", "v gaussian 0.1", map[string][2]float64{"gmres": {10, 70}, "best": {9, 69}}},
	}, theirs)
	o := output{t, screen.String()}
	if gmres, best := o.rows("GMRES")[0], o.rows("Our best"); gmres[4] != "v: 0.70" || best[0][1] != "2 of 2" || best[1][4] != "u: –" {
		t.Error(o.text)
	}
}

func TestBadUsage(t *testing.T) {
	for _, line := range []string{
		"slow", "-n 0", "-gamma -1", "-kernel cubic", "-tol 2", "-repeats 0", "speed extra", "speed -systems Z", "speed -n 8,x",
		"speed -peers none", "targets -system Z", "tall -m 10 -n 9", "stream -memory lots", "paper -n 3", "ranks -np 0",
		"general -n 0", "general -systems Z", "general -steps 0", "rounding -n -1",
	} {
		if err := run(t.Context(), append(strings.Fields(line), "-out", ""), new(strings.Builder)); !errors.Is(err, errUsage) {
			t.Errorf("%s: the error is %v", line, err)
		}
	}
	for name := range experiments {
		var help strings.Builder
		if err := run(t.Context(), []string{name, "-h"}, &help); !errors.Is(err, flag.ErrHelp) || !strings.Contains(help.String(), "-repeats") {
			t.Errorf("%s -h: the error is %v, and the help %q", name, err, &help)
		}
	}
}
