package main

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/report"
	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

const secondRelease = "testdata/998addd"

// sameCell allows numbers to differ by rounding, and labels not at all.
func sameCell(got, want string) bool {
	x, errGot := strconv.ParseFloat(got, 64)
	y, errWant := strconv.ParseFloat(want, 64)
	return got == want || errGot == nil && errWant == nil && math.Abs(x-y) <= 1e-9
}

func TestSecondReleaseModelsPredictAsTheyDid(t *testing.T) {
	cells := func(text string) []string { return strings.Fields(strings.ReplaceAll(text, ",", " ")) }
	for _, name := range []string{"plain", "dates", "classes", "weights", "tuned"} {
		t.Run(name, func(t *testing.T) {
			w := newWorkdir(t)
			w.bring(secondRelease, "table.csv", name+".model", name+".csv")
			w.run(0, "predict "+name+".model table.csv --std -o got.csv")
			got, want := cells(w.read("got.csv")), cells(w.read(name+".csv"))
			if len(got) != len(want) {
				t.Fatalf("%d cells, want %d", len(got), len(want))
			}
			for i := range want {
				if !sameCell(got[i], want[i]) {
					t.Fatalf("cell %d is %s, want %s", i, got[i], want[i])
				}
			}

			// What is not read cannot be written again, so equal bytes show that the model was read whole.
			model, err := kernel.LoadModel(w.path(name + ".model"))
			if err != nil {
				t.Fatal(err)
			}
			var written bytes.Buffer
			if err := model.Write(&written); err != nil || written.String() != w.read(name+".model") {
				t.Errorf("writing it again gives other bytes, or %v", err)
			}
		})
	}
}

// wholeMatrix returns a matrix of whole numbers, whose products are exact on any machine.
func wholeMatrix(rows, cols int, entry func(i, j int) int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 { return float64(entry(i, j)) }, a)
	return a
}

// tentEntry is that of a positive definite matrix.
func tentEntry(i, j int) int {
	if i == j {
		return 33
	}
	return max(0, 32-max(i-j, j-i))
}

func scatteredEntry(i, j int) int {
	entry := (7*i*i+3*j*j+5*i*j+i)%11 - 5
	if i == j {
		return entry + 40
	}
	return entry
}

func TestSecondReleaseSolvesResume(t *testing.T) {
	for name, c := range map[string]struct {
		a     *mat.Dense
		shift float64
		flags string
		steps int
	}{
		"pcg":      {wholeMatrix(600, 600, tentEntry), 0.5, "--method pcg", 12},
		"cdpp":     {wholeMatrix(64, 64, tentEntry), 0, "--method cdpp --block-size 16", 66},
		"kpp":      {wholeMatrix(60, 40, scatteredEntry), 0, "--method kpp --block-size 8", 62},
		"kpp-wide": {wholeMatrix(40, 60, scatteredEntry), 0, "--method kpp --block-size 8", 52},
		"gmres":    {wholeMatrix(48, 48, scatteredEntry), 0, "--method gmres", 23},
		"lsqr":     {wholeMatrix(60, 40, scatteredEntry), 0, "--method lsqr", 11},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkdir(t)
			rows, cols := c.a.Dims()
			var b, want mat.Dense
			b.Mul(c.a, wholeMatrix(cols, 2, func(i, k int) int { return i*(k+2)%7 - 3 }))
			for file, m := range map[string]*mat.Dense{"A.npy": c.a, "b.npy": &b} {
				if err := matio.WriteFile(w.path(file), m); err != nil {
					t.Fatal(err)
				}
			}
			for i := range min(rows, cols) {
				c.a.Set(i, i, c.a.At(i, i)+c.shift)
			}
			if err := want.Solve(c.a, &b); err != nil {
				t.Fatal(err)
			}

			checkpoint := "solve-" + name + ".ckpt"
			line := fmt.Sprintf("solve A.npy b.npy -o x.npy --json --shift %g --checkpoint %s ", c.shift, checkpoint)
			for flags, allowed := range map[string]float64{
				c.flags + " --tol 1e-11": 1e-7,
				"--tol 1e-11":            1e-7,
				// So few steps would not do from zero: the stored x must have been taken up.
				fmt.Sprintf("%s --tol 1e-3 --max-iter %d", c.flags, c.steps+2): 0.1,
			} {
				w.bring(secondRelease, checkpoint)
				if r := w.run(0, line+flags).report(); r.Resumed != c.steps {
					t.Errorf("%s: resumed from step %d, and the file has %d", flags, r.Resumed, c.steps)
				}
				if !mat.EqualApprox(w.matrix("x.npy"), &want, allowed) {
					t.Errorf("%s: x is off by more than %g", flags, allowed)
				}
			}
		})
	}
}

// resumeStoredFit finishes one of the stored fits, and compares the predictions with those that the release came to.
func resumeStoredFit(w workdir, name, flags string, allowed float64) report.Run {
	w.t.Helper()
	w.bring(secondRelease, "table.csv", name+".ckpt", name+".txt")
	r := w.run(0, "fit table.csv --na-values -999 --missing mean --target y --drop w,kind -o model --json --checkpoint "+name+".ckpt "+flags).report()
	w.run(0, "predict model table.csv -o got.txt")
	if !mat.EqualApprox(w.matrix("got.txt"), w.matrix(name+".txt"), allowed) {
		w.t.Errorf("%s predicts %s", name, w.read("got.txt"))
	}
	return r
}

func TestSecondReleaseFitsResume(t *testing.T) {
	for name, c := range map[string]struct {
		flags string
		steps int
	}{
		"fit-solve": {"--method cg --ridge 0.01", 10},
		"fit-grid":  {"--method cg --gamma 0.05,0.3 --ridge 10,0.01", 23},
		"fit-refit": {"--method cg --holdout 0.5 --ridge 0.01", 109},
		"fit-tuned": {"--method cg --tune --tol 1e-8", 10},
	} {
		if r := resumeStoredFit(newWorkdir(t), name, c.flags, 1e-6); r.Resumed != c.steps {
			t.Errorf("%s: resumed from step %d, and the file has %d", name, r.Resumed, c.steps)
		}
	}
}

func TestSecondReleaseTuningResumesInMidSearch(t *testing.T) {
	w := newWorkdir(t)
	w.bring(secondRelease, "fit-search.ckpt")
	stored := w.read("fit-search.ckpt")
	// The steps that are left depend on rounding.
	resumeStoredFit(w, "fit-search", "--tune --tol 1e-8", 1e-3)
	// The record of the search ends the file. One that began again on OpenBLAS would come to other bits.
	end := len(stored) - crc32.Size
	if !strings.Contains(w.read("fit-search.ckpt"), stored[end-64:end]) {
		t.Error("the search did not keep the steps that it had taken")
	}
}
