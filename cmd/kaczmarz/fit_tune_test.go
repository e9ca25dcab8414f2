package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/fit"
)

func TestAPoorFitPointsToTuning(t *testing.T) {
	w := newWorkdir(t)
	w.write("train.csv", tableOf("x,y", 240, func(i int) string { return fmt.Sprintf("%v,%v", float64(i)/240, math.Sin(float64(i)/4.5)) }))
	const line = "fit train.csv --target y -o model --json"
	for _, flags := range []string{"", " --holdout 0.2"} {
		var r fit.Report
		w.run(0, line+flags, `warning: the fit of "y" is poor: try --tune`).decode(&r)
		if !r.PoorFit || r.Lengths != nil {
			t.Errorf("got %+v", r)
		}
	}
	var r fit.Report
	p := w.run(0, line+" --holdout 0.2 --tune", "tuning:")
	p.decode(&r)
	if !(r.Holdout.R2 > 0.999) || r.PoorFit || strings.Contains(p.stderr.String(), "--tune") {
		t.Errorf("got %+v after %s", r.Holdout, p.stderr.String())
	}
	if said := w.run(3, line+" --method cg --max-iter 1 --holdout 0.2").stderr.String(); strings.Contains(said, "poor") {
		t.Errorf("a fit that was cut short was judged: %s", said)
	}
	fitText(t, "x,y\n1,2\n2,5\n4,3\n", "--tune", "too few different rows")
	w.run(2, line+" --tune --gamma 2", "--gamma")
}

func TestTunedIntervalsHoldNewTargets(t *testing.T) {
	const noise, newRows = 0.1, 400
	rng := rand.New(rand.NewPCG(5, 6))
	var targets []float64
	row := func(int) string {
		x, side := rng.NormFloat64(), rng.IntN(2)
		targets = append(targets, math.Sin(2*x)+float64(side)+noise*rng.NormFloat64())
		return fmt.Sprintf("%v,%v,%c,%v", x, rng.NormFloat64(), 'L'+side, targets[len(targets)-1])
	}
	w := newWorkdir(t)
	w.write("train.csv", tableOf("x,idle,side,y", 200, row))
	var r fit.Report
	w.run(0, "fit train.csv --target y --tune --kernel matern52 -o model --json --plot fit.svg", "columns that matter", "did not see").decode(&r)
	if len(r.Lengths) != 3 || !(r.Lengths["idle"] > 5*r.Lengths["x"]) || r.Kernel != "matern52" || !(r.Tuning.R2 > 0.9) {
		t.Errorf("got %+v with %+v", r, r.Tuning)
	}
	// Of the variance 0.76, the sine has about 0.5 and the side 0.25.
	mustBeNear(t, []float64{float64(r.Effects["x"]), float64(r.Effects["side"]), float64(r.Effects["idle"])}, 0.25, 0.81, 0.57, 0)
	if plot := w.read("fit.svg"); !strings.Contains(plot, "held-out rows") || !strings.Contains(plot, "Convergence") {
		t.Error("the plot lacks a panel")
	}

	targets = nil
	got, inside := w.predictions(tableOf("x,idle,side,y", newRows, row), "--std"), 0
	for i, y := range targets {
		if math.Abs(y-got[2*i]) <= 1.96*got[2*i+1] {
			inside++
		}
	}
	if share := float64(inside) / newRows; share < 0.88 || share > 0.99 {
		t.Errorf("the 95%% intervals hold %v of the targets", share)
	}
}

func TestGammaTakesAList(t *testing.T) {
	w, _, _ := curveTable(t, 150)
	var r fit.Report
	w.run(0, "fit train.csv --target y --drop z --gamma 1e-5,2,1e6 --ridge 0.1,0.01 -o model --json --plot fit.svg").decode(&r)
	if r.Gamma != 2 || r.Holdout.Gamma != 2 || len(r.Holdout.Trials) != 6 {
		t.Errorf("got %+v with %+v", r, r.Holdout)
	}
	if plot := w.read("fit.svg"); !strings.Contains(plot, "gamma 1e-05, ridge 0.01, 120 rows") {
		t.Error("the plot does not name each solve")
	}
}

func TestAWeightCountsAsRepeatedRows(t *testing.T) {
	const flags, rows = "--gamma 0.5 --no-standardize", "x\n0.5\n2\n9\n"
	want := fitText(t, "x,y\n0,1\n1,4\n1,4\n1,4\n3,2\n", flags).predictions(rows, "")
	w := fitText(t, "x,n,y\n0,1,1\n1,3,4\n2,0,500\n3,1,2\n", flags+" --weights n", `weights in "n"`)
	mustBeNear(t, w.predictions(rows, ""), 1e-6, want...)
}

func TestTextTargetsAreClasses(t *testing.T) {
	w := fitText(t, "x,y\n1,True\n2,False\n4,True\n", "--ridge 1e-6")
	if got := w.run(0, "predict model train.csv").stdout.String(); got != "True\nFalse\nTrue\n" {
		t.Errorf("got %q", got)
	}
	w.run(2, "predict model train.csv --std", "classes")
	w.run(1, "predict model train.csv -o p.npy", "only numbers", ".csv")

	labels := []string{"low", `"a, b"`, "=1+1"}
	w.write("train.csv", tableOf("x,z,y", 90, func(i int) string { return fmt.Sprintf("%d,%d.5,%s", i/30*100+i, i, labels[i/30]) }))
	var r fit.Report
	w.run(0, "fit train.csv --target y,z --holdout 0.2 -o model --json --plot fit.png", "accuracy 100.0%").decode(&r)
	if h := r.Holdout; *h.Accuracy != 1 || len(h.EachRMSE) != 2 || len(r.Classes["y"]) != 3 {
		t.Errorf("got %+v with %+v", r, h)
	}
	w.stdin = "x\n10\n140\n270\n"
	w.run(0, "predict model - --std -o p.csv")
	for i, line := range strings.Split(strings.TrimSpace(w.read("p.csv")), "\n") {
		if want := []string{"predicted_y,predicted_z,std_z", "low,", `"a, b",`, "'=1+1,"}[i]; !strings.HasPrefix(line, want) {
			t.Errorf("line %d is %s, want %s", i+1, line, want)
		}
	}
}
