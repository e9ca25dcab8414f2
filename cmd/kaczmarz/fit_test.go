package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/fit"
	"github.com/kaczmarz-go/kaczmarz/kernel"
)

// curveTable writes train.csv, with the columns a, y, colour and z.
// It returns the features, with one for each colour, and the targets y and z.
func curveTable(t *testing.T, rows int) (w workdir, points, targets *mat.Dense) {
	rng := rand.New(rand.NewPCG(1, 2))
	points, targets = mat.NewDense(rows, 3, nil), mat.NewDense(rows, 2, nil)
	var text strings.Builder
	text.WriteString("a,y,colour,z\n")
	for i := range rows {
		a, colour := 100+5*rng.NormFloat64(), rng.IntN(2)
		y, z := math.Sin(a/3)+float64(colour)+0.1*rng.NormFloat64(), 1000+a+rng.NormFloat64()
		points.Set(i, 0, a)
		points.Set(i, 1+colour, 1)
		targets.SetRow(i, []float64{y, z})
		fmt.Fprintf(&text, "%v,%v,%s,%v\n", a, y, []string{"blue", "red"}[colour], z)
	}
	w = newWorkdir(t)
	w.write("train.csv", text.String())
	return w, points, targets
}

func TestFitAndPredictMatchCholesky(t *testing.T) {
	const n, gamma, ridge = 300, 0.4, 1e-3
	w, points, targets := curveTable(t, n)
	var r fit.Report
	w.run(0, "fit train.csv --target y,z --kernel laplacian --gamma 0.4 --ridge 1e-3 --method cdpp -o model --json", `"blue", "red"`).decode(&r)
	if !r.Converged || r.Method != "cdpp" || r.Rows != n || r.Features != 3 || r.Gamma != gamma || r.Holdout != nil {
		t.Errorf("got %+v", r)
	}
	w.run(0, "predict model train.csv -o got.csv", "300 rows")

	centre, spread := stat.PopMeanStdDev(mat.Col(nil, 0, points), nil)
	for i := range n {
		points.Set(i, 0, (points.At(i, 0)-centre)/spread) // the levels stay 0 or 1
	}
	k := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			var difference mat.VecDense
			difference.SubVec(points.RowView(i), points.RowView(j))
			k.SetSym(i, j, math.Exp(-gamma*difference.Norm(1)))
		}
		k.SetSym(i, i, 1+ridge)
	}
	var factor mat.Cholesky
	if !factor.Factorize(k) {
		t.Fatal("the reference system is singular")
	}
	got := w.matrix("got.csv")
	for j := range 2 {
		y := mat.Col(nil, j, targets)
		mean, deviation := stat.PopMeanStdDev(y, nil)
		alpha := mat.NewVecDense(n, nil)
		for i := range n {
			alpha.SetVec(i, y[i]-mean)
		}
		if err := factor.SolveVecTo(alpha, alpha); err != nil {
			t.Fatal(err)
		}
		for i := range n {
			// At a training point, Kα + ȳ = y − φα.
			if want := y[i] - ridge*alpha.AtVec(i); !(math.Abs(got.At(i, j)-want) <= 1e-5*deviation) {
				t.Fatalf("prediction (%d, %d) is %v, want %v", i, j, got.At(i, j), want)
			}
		}
	}
}

func TestFitReportsItsHoldout(t *testing.T) {
	w, _, _ := curveTable(t, 200)
	var r fit.Report
	w.run(0, "fit train.csv --target y --drop z --ridge 0.001,1000 --gamma 2 -o model --json --history h.csv --plot h.svg", "holdout of 40 rows", "best").decode(&r)
	// The noise has the deviation 0.1.
	if h := r.Holdout; r.Rows != 200 || r.Ridge != 0.001 || len(h.Trials) != 2 || !(h.RMSE > 0.05 && h.RMSE < 0.3) || h.Trials[0].R2 > 0.5 {
		t.Errorf("got %+v with %+v", r, h)
	}
	if !strings.HasPrefix(w.read("h.csv"), "method,") || !strings.Contains(w.read("h.svg"), "<svg") {
		t.Error("the history or the plot is missing")
	}
	w.run(0, "fit train.csv --target y --holdout 0.25 --no-refit -o model --json").decode(&r)
	if r.Rows != 150 {
		t.Errorf("without a refit the model has %d rows", r.Rows)
	}
}

func TestFitStopsWithAModelAndResumes(t *testing.T) {
	for _, ridges := range []string{"0.01", "1,0.01"} {
		w, _, _ := curveTable(t, 200)
		line := "fit train.csv --target y --method cdpp --block-size 32 --checkpoint run.ckpt -o model --json --ridge " + ridges
		w.run(3, line+" --max-iter 5")
		w.run(0, "predict model train.csv")
		if r := w.run(0, line).report(); r.Resumed != 5 || !r.Converged {
			t.Errorf("ridge %s: got %+v", ridges, r)
		}
		saved := w.read("run.ckpt")
		w.run(1, line+" --gamma 3", "checkpoint", "another")
		if w.read("run.ckpt") != saved {
			t.Error("the checkpoint of another fit was changed")
		}
	}
}

func TestFitRefusals(t *testing.T) {
	w := newWorkdir(t)
	w.write("twins.csv", "a,y\n1,1\n1,3\n")
	w.write("gap.csv", "a,y\n1,1\n,3\n")
	for _, flags := range []string{"", "--target y", "-o model", "--target y -o twins.csv"} {
		w.run(2, "fit twins.csv "+flags)
	}
	for _, flags := range []string{"--gamma 0", "--gamma -1", "--ridge 1,x", "--ridge -1", "--holdout 20", "--ridge 1,2 --holdout 0", "--kernel cubic"} {
		w.run(2, "fit absent.csv --target y -o model "+flags, strings.Fields(flags)[0][2:])
	}
	w.run(1, "fit absent.csv --target y -o model", "absent.csv")
	w.run(1, "fit twins.csv --target y -o no/model", "--output")
	w.run(1, "fit twins.csv --target price -o model", `no column "price"`)
	w.run(1, "fit twins.csv --target y -o model --max-memory 1MB", "--max-memory")
	w.run(1, "fit gap.csv --target y -o model", "gap.csv: line 3, column 1", "--missing")
	if w.read("model") != "" {
		t.Error("a refused fit wrote a model")
	}
	w.run(3, "fit twins.csv --target y -o model --ridge 0", "larger ridge")
	w.run(0, "fit twins.csv --target y -o model --ridge 1e-6")
	mustPrint(t, w.run(0, "predict model twins.csv"), 2, 2)
}

func TestFitRawHousingWithOneFlag(t *testing.T) {
	folder := os.Getenv("KACZMARZ_DATA")
	if folder == "" {
		t.Skip("KACZMARZ_DATA is not set")
	}
	whole, err := os.ReadFile(filepath.Join(folder, "data", "housing-raw.csv"))
	if err != nil {
		t.Fatal(err)
	}
	var sample strings.Builder
	for i, line := range strings.SplitAfter(string(whole), "\n") {
		if i%20 == 0 {
			sample.WriteString(line)
		}
	}
	w := newWorkdir(t)
	w.write("raw.csv", sample.String())
	const line = "fit raw.csv --target median_house_value --holdout 0.2 --json -o model"
	w.run(1, line, "total_bedrooms", "--missing")
	for _, policy := range []string{"drop", "mean"} {
		var r fit.Report
		w.run(0, line+" --missing "+policy).decode(&r)
		if r.DroppedRows+r.FilledCells == 0 || !(r.Holdout.R2 > 0.5) {
			t.Errorf("%s: got %+v with %+v", policy, r, r.Holdout)
		}
		if rows := strings.Count(w.run(0, "predict model raw.csv").stdout.String(), "\n"); rows != 1032 {
			t.Errorf("%s: %d predictions", policy, rows)
		}
	}
}

func TestModelFromGoPredictsByPosition(t *testing.T) {
	w := newWorkdir(t)
	model, _, err := kernel.Fit(t.Context(), mat.NewDense(2, 1, []float64{0, 1}), mat.NewDense(2, 1, []float64{5, 7}), &kernel.Settings{Ridges: []float64{0}})
	if err != nil {
		t.Fatal(err)
	}
	if err := model.Save(w.path("model")); err != nil {
		t.Fatal(err)
	}
	w.stdin = "1\n0.5\n0\n"
	mustPrint(t, w.run(0, "predict model -"), 7, 6, 5)
}
