package main

import (
	"archive/zip"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/info"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// smallSystem has the solution (1, 7)/11.
func smallSystem(t *testing.T) workdir {
	w := newWorkdir(t)
	w.write("A.csv", "4,1\n1,3\n")
	w.write("b.csv", "1\n2\n")
	return w
}

func kernelSystem(t *testing.T, flags string) workdir {
	w := newWorkdir(t)
	w.run(0, "gen kernel A.npy b.npy "+flags)
	return w
}

func (w workdir) zip(name string, members ...string) {
	w.t.Helper()
	files := fstest.MapFS{}
	for _, member := range members {
		files[member] = &fstest.MapFile{Data: []byte(w.read(member))}
	}
	var content strings.Builder
	archive := zip.NewWriter(&content)
	if err := errors.Join(archive.AddFS(files), archive.Close()); err != nil {
		w.t.Fatal(err)
	}
	w.write(name, content.String())
}

func mustPrint(t *testing.T, p *process, want ...float64) {
	t.Helper()
	var got []float64
	for _, field := range strings.Fields(p.stdout.String()) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatalf("kaczmarz %s: %v", p.line, err)
		}
		got = append(got, v)
	}
	if len(got) != len(want) || !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("kaczmarz %s printed %v, want %v", p.line, got, want)
	}
}

func TestSolvePrintsKnownAnswers(t *testing.T) {
	w := smallSystem(t)
	w.write("row.csv", "1,2\n")
	w.write("two.csv", "1,5\n2,4\n")
	w.write("A.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 4\n2 1 1\n2 2 3\n")
	w.write("b.mtx", "%%MatrixMarket matrix coordinate real general\n2 1 1\n2 1 11\n")
	w.write("german.csv", "u;v\n4,0;1,0\n1,0;3,0\n")
	w.write("ones.csv", "1\n1\n")
	w.write("wide.csv", "1,1\n")
	w.write("one.csv", "2\n")
	w.stdin = "1\n2\n"
	for _, name := range []string{"A", "b"} {
		if err := matio.WriteFile(w.path(name+".npy"), w.matrix(name+".csv")); err != nil {
			t.Fatal(err)
		}
	}
	w.zip("both.npz", "A.npy", "b.npy")
	for line, want := range map[string][]float64{
		"A.csv b.csv":      {1. / 11, 7. / 11},
		"A.csv row.csv":    {1. / 11, 7. / 11},
		"A.csv -":          {1. / 11, 7. / 11},
		"german.csv b.csv": {1. / 11, 7. / 11},
		"A.csv two.csv":    {1. / 11, 1, 7. / 11, 1},
		"german.csv german.csv --delimiter ; --decimal comma --header yes": {1, 0, 0, 1},

		"both.npz both.npz --array A,b": {1. / 11, 7. / 11},
		"A.csv both.npz --array b":      {1. / 11, 7. / 11},
		"A.mtx b.mtx":                   {-1, 4},
		"A.csv b.csv --shift 1":         {2. / 19, 9. / 19},
		"ones.csv b.csv":                {1.5},
		"ones.csv b.csv --damp 2":       {0.5},
		"wide.csv one.csv":              {1, 1},
		"wide.csv row.csv":              {0.5, 1, 0.5, 1},
	} {
		mustPrint(t, w.run(0, "solve "+line), want...)
	}
}

func TestEveryMethodRunsAsNamed(t *testing.T) {
	w := kernelSystem(t, "--rows 130 --shift 0.1 --rhs 2")
	for _, method := range []string{"pcg", "cdpp", "kpp", "cg", "gmres", "lsqr", "direct"} {
		r := w.run(0, "solve A.npy b.npy -o x.npy --json --tol 1e-9 --threads 1 --backend go --method "+method, "plan: "+method, "memory").report()
		if r.Method != method || r.Backend != "go" || r.Threads != 1 || !r.Converged || r.Status != "converged" {
			t.Errorf("--method %s gave %+v", method, r)
		}
		w.mustMeet("x.npy", 1e-9)
		if truth := w.residual("A.npy", "b.npy", "x.npy"); math.Abs(float64(r.Residual)-truth) > 1e-13 {
			t.Errorf("%s reports the residual %g, but it is %g", method, r.Residual, truth)
		}
	}
}

func TestSwitchesChangeTheRunAndSeedsRepeatIt(t *testing.T) {
	w := kernelSystem(t, "--rows 130 --shift 0.1")
	solve := func(flags string) string {
		return w.run(0, "solve A.npy b.npy --method cdpp --block-size 32 --tol 1e-6 "+flags).stdout.String()
	}
	plain := solve("")
	if solve("--seed 0") != plain {
		t.Error("the same seed gave another x")
	}
	for _, flags := range []string{"--seed 1", "--transform none", "--momentum none", "--sampling online", "--no-memo", "--block-size 48"} {
		if solve(flags) == plain {
			t.Errorf("%s had no effect", flags)
		}
	}
}

func TestTheThreadsOfOpenBLASChangeNoBit(t *testing.T) {
	w := kernelSystem(t, "--rows 700")
	answers := map[string]bool{}
	for _, threads := range []string{"1", "2", "2", "2"} {
		w.env = []string{"OPENBLAS_NUM_THREADS=" + threads, "OMP_NUM_THREADS=" + threads}
		answers[w.run(0, "solve A.npy b.npy --method direct --threads 2").stdout.String()] = true
	}
	if len(answers) != 1 {
		t.Errorf("four runs gave %d answers", len(answers))
	}
}

func TestInfoNamesTheBuildOfOpenBLAS(t *testing.T) {
	var in info.Installation
	w, linked := newWorkdir(t), blas.Describe()
	w.run(0, "info --json").decode(&in)
	slow := linked.Threading == "serial" && in.Threads > 1
	if in.OpenBLASBuild != linked.Threading || strings.Contains(in.Warning, "one call at a time") != slow {
		t.Errorf("info gives %+v for %+v", in, linked)
	}
	if text := w.run(0, "info").stdout.String(); linked.OpenBLAS != strings.Contains(text, "OpenBLAS build   "+linked.Threading) {
		t.Errorf("info prints:\n%s", text)
	}
}

func TestJSONHasTheContractKeysAndX(t *testing.T) {
	w := smallSystem(t)
	var object map[string]json.RawMessage
	p := w.run(0, "solve A.csv b.csv --json --quiet")
	p.decode(&object)
	for _, key := range []string{"method", "backend", "converged", "status", "residual", "iterations", "passes", "flops", "seconds",
		"criterion", "measure", "condition", "few_digits", "least_norm_unsure"} {
		if object[key] == nil {
			t.Errorf("the key %s is missing", key)
		}
	}
	var x []float64
	if err := json.Unmarshal(object["x"], &x); err != nil || !floats.EqualApprox(x, []float64{1. / 11, 7. / 11}, 1e-8) {
		t.Errorf("x is %s", object["x"])
	}
	if p.stderr.String() != "" {
		t.Errorf("--quiet printed %q", p.stderr.String())
	}

	var several struct{ X [][]float64 }
	w.write("two.csv", "1,5\n2,4\n")
	w.run(0, "solve A.csv two.csv --json").decode(&several)
	if len(several.X) != 2 || !floats.EqualApprox(several.X[1], []float64{7. / 11, 1}, 1e-8) {
		t.Errorf("x is %v", several.X)
	}
	if out := w.run(0, "solve A.csv b.csv --json -o x.csv").stdout.String(); strings.Contains(out, `"x"`) {
		t.Errorf("x is in the object as well as in its file: %s", out)
	}
}

func TestEachOutputFormatCanBeAWarmStart(t *testing.T) {
	w := kernelSystem(t, "--rows 60 --shift 0.1")
	for _, name := range []string{"x.npy", "x.csv", "x.mtx"} {
		w.run(0, "solve A.npy b.npy --tol 1e-11 -o "+name)
		if r := w.run(0, "solve A.npy b.npy --method cg --json --x0 "+name).report(); r.Iterations != 0 {
			t.Errorf("a start from %s took %d steps", name, r.Iterations)
		}
	}
}

func TestNotSolvedExitsWith3AndWritesX(t *testing.T) {
	w := kernelSystem(t, "--rows 130")
	r := w.run(3, "solve A.npy b.npy -o x.npy --json --method cg --max-iter 3", "iteration limit").report()
	if truth := w.residual("A.npy", "b.npy", "x.npy"); r.Converged || r.Status != "iteration-limit" || r.Error == "" || !(truth < 1) {
		t.Errorf("got %+v, and x has the residual %g", r, truth)
	}
	if r := w.run(3, "solve A.npy b.npy --json --method cdpp --time-limit 1ns").report(); r.Status != "time-limit" {
		t.Errorf("got %+v", r)
	}
	w.write("singular.csv", "1,0\n0,0\n")
	w.write("ones.csv", "1\n1\n")
	if r := w.run(3, "solve singular.csv ones.csv --json", "inconsistent").report(); r.Status != "inconsistent" {
		t.Errorf("got %+v", r)
	}
}

func TestBadInputExitsWith1(t *testing.T) {
	w := smallSystem(t)
	w.write("three.csv", "1\n2\n3\n")
	w.write("nan.csv", "4,1\nnan,3\n")
	w.write("skew.csv", "1,1\n0,1\n")
	w.write("empty.csv", "")
	w.write("huge.mtx", "%%MatrixMarket matrix coordinate real general\n2 2000000000 1\n1 1 1\n")
	for line, phrase := range map[string]string{
		"absent.csv b.csv":                 "absent.csv",
		"A.csv empty.csv":                  "empty.csv",
		"A.csv three.csv":                  "three.csv is 3×1",
		"A.csv b.csv --x0 three.csv":       "three.csv is 3×1",
		"A.csv huge.mtx --max-memory 1GiB": "huge.mtx",
		"nan.csv b.csv":                    "NaN",
		"skew.csv b.csv --method cdpp":     "not symmetric",
		"A.csv b.csv --max-memory 1MiB":    "--max-memory",
	} {
		if p := w.run(1, "solve --json -o x.npy "+line, phrase); p.stdout.String() != "" || w.read("x.npy") != "" {
			t.Errorf("%s left an answer: %s", line, p.stdout.String())
		}
	}
}

func TestBadUsageExitsWith2(t *testing.T) {
	w := smallSystem(t)
	for line, phrase := range map[string]string{
		"slove":                           "solve",
		"solve A.csv":                     "B is missing",
		"solve - -":                       "standard input",
		"info now":                        "unexpected argument",
		"gen":                             "KIND is missing",
		"gen magic A.npy b.npy":           "unknown kind",
		"gen psd A.npy b.npy --rows -1":   "-1",
		"gen kernel A.npy b.npy --cols 3": "--cols",
		"gen kernel A.npy A.npy":          "both name",
	} {
		w.run(2, line, phrase)
	}
	for flags, phrase := range map[string]string{
		"--fast":                      "--fast",
		"--method magic":              "cdpp",
		"--tol 0":                     "--tol",
		"--tol nan":                   "--tol",
		"--threads -1":                "--threads",
		"--time-limit 90":             "--time-limit",
		"--max-memory 1,5GiB":         "1.5GiB",
		"--damp -1":                   "--damp",
		"--shift inf":                 "--shift",
		"--checkpoint-every 1s":       "needs --checkpoint",
		"-o ./b.csv":                  "would replace the input",
		"--checkpoint A.csv":          "would replace the input",
		"-o x.csv --history ./x.csv":  "both name",
		"--x0 b.csv --history b.csv":  "would replace the input",
		"--plot p.svg --checkpoint -": "name of a file",
		"--header perhaps":            "--header",
		"--array A":                   "--array",
	} {
		w.run(2, "solve A.csv b.csv "+flags, phrase)
	}
	if w.read("A.csv") != "4,1\n1,3\n" || w.read("b.csv") != "1\n2\n" {
		t.Error("an input was changed")
	}
}

func TestOutputsAreCheckedBeforeInputIsRead(t *testing.T) {
	w := smallSystem(t)
	if err := os.Mkdir(w.path("folder.npy"), 0o700); err != nil {
		t.Fatal(err)
	}
	for _, flags := range []string{
		"-o nowhere/x.npy", "-o A.csv/x.npy", "-o folder.npy", "-o x.docx",
		"--checkpoint nowhere/c", "--history nowhere/h.csv", "--history h.png", "--plot nowhere/p.png", "--plot p.gif",
	} {
		// Reading would fail too, and name another file.
		w.run(1, "solve absent.npy b.csv "+flags, strings.Fields(flags)[1])
	}
	if left, _ := filepath.Glob(w.path("*")); len(left) != 3 {
		t.Errorf("the checks left files behind: %v", left)
	}
}

func TestHistoryAndPlot(t *testing.T) {
	w := kernelSystem(t, "--rows 130 --shift 0.1")
	r := w.run(0, "solve A.npy b.npy --method cdpp --block-size 32 --json --history h.csv --plot p.png").report()
	rows, err := csv.NewReader(strings.NewReader(w.read("h.csv"))).ReadAll()
	if err != nil || len(rows) < 3 {
		t.Fatalf("the history has %d lines (error: %v)", len(rows), err)
	}
	last := rows[len(rows)-1]
	if rows[0][5] != "residual" || last[1] != strconv.Itoa(r.Iterations) || last[5] != fmt.Sprint(r.Residual) || last[6] != "true" {
		t.Errorf("the history ends in %v, and the result is %+v", last, r)
	}
	if _, err := png.Decode(strings.NewReader(w.read("p.png"))); err != nil {
		t.Error(err)
	}
	// A solve that takes no step has nothing that a logarithmic axis can show.
	w.write("zero.csv", strings.Repeat("0\n", 130))
	w.run(0, "solve A.npy zero.csv --plot p.svg")
	if !strings.Contains(w.read("p.svg"), "<svg") {
		t.Error("p.svg is not an SVG file")
	}
}

func TestGenWritesSystemsWithTheirSolutions(t *testing.T) {
	w := newWorkdir(t)
	for kind, cols := range map[string]int{
		"kernel": 40, "psd --rank 5": 40, "lowrank --cols 12 --rank 5": 12, "spiked --cols 12 --spikes 2": 12, "spread": 40, "sparse": 40,
	} {
		w.run(0, "gen "+kind+" A.mtx b.npy --rows 40 --rhs 2 --solution x.csv")
		if m, n := w.matrix("A.mtx").Dims(); m != 40 || n != cols {
			t.Errorf("%s is %d×%d", kind, m, n)
		}
		if r := w.residual("A.mtx", "b.npy", "x.csv"); !(r < 1e-13) {
			t.Errorf("%s: the solution has the residual %g", kind, r)
		}
		if sparse := strings.Contains(w.read("A.mtx"), "coordinate"); sparse != (kind == "sparse") {
			t.Errorf("%s: written as coordinates: %t", kind, sparse)
		}
	}
	w.run(0, "gen table train.csv new.csv --rows 30 --new-rows 5 --features 2")
	w.run(0, "gen table all.csv --rows 35 --features 2")
	var both mat.Dense
	both.Stack(w.matrix("train.csv"), w.matrix("new.csv"))
	if !strings.HasPrefix(w.read("new.csv"), "x1,x2,y\n") || !mat.Equal(&both, w.matrix("all.csv")) {
		t.Error("the new rows do not continue the table")
	}
}

func TestSolvesPublicMatrices(t *testing.T) {
	data := os.Getenv("KACZMARZ_DATA")
	if data == "" || testing.Short() {
		t.Skip("needs KACZMARZ_DATA, and is not short")
	}
	w := newWorkdir(t)
	const name = "nos4.mtx.gz"
	content, err := os.ReadFile(filepath.Join(data, "matrices", "real", name))
	if err != nil {
		t.Fatal(err)
	}
	w.write(name, string(content))
	w.write("b.csv", strings.Repeat("1\n", 100))
	w.run(0, "solve "+name+" b.csv -o x.mtx")
	if r := w.residual(name, "b.csv", "x.mtx"); !(r <= 1e-8) {
		t.Errorf("the residual is %g", r)
	}
}
