package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/fit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/report"
	"github.com/kaczmarz-go/kaczmarz/kernel"
)

// ofTheModel clears the keys that cover the whole fit. Any other, present or future, must describe the saved model.
func ofTheModel(p *process) (r fit.Report) {
	p.t.Helper()
	p.decode(&r)
	r.Iterations, r.Factors, r.Resumed = 0, 0, 0
	r.Passes, r.Flops = 0, 0
	r.Seconds, r.SetUpSeconds = 0, 0
	r.PeakMemory = 0
	r.Holdout.Trials = nil
	return r
}

// verdictOnTheModel returns the line of the verdict up to its totals, and the lines that follow from it.
func verdictOnTheModel(p *process) (lines []string) {
	for line := range strings.Lines(p.stderr.String()) {
		if strings.Contains(line, ": true residual") {
			verdict, _, _ := strings.Cut(line, " after ")
			lines = append(lines, verdict)
		} else if strings.HasPrefix(line, "warning:") || strings.HasPrefix(line, "wrote ") {
			lines = append(lines, line)
		}
	}
	return lines
}

func TestFitReportsTheSavedModelAndNotALosingTrial(t *testing.T) {
	w := newWorkdir(t)
	w.run(0, "gen table t.csv --rows 150 --features 3")
	for _, flags := range []string{"--target y --no-refit", "--target y", "--target y,x3 --no-refit"} {
		line := "fit t.csv -o model --json --holdout 0.2 " + flags
		alone := w.run(0, line+" --ridge 0.1", "true residual")
		model := w.read("model")
		among := w.run(0, line+" --ridge 0.1,1e-13")
		if w.read("model") != model {
			t.Fatalf("%s: another trial won", flags)
		}
		if got, want := ofTheModel(among), ofTheModel(alone); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the JSON has\n%+v\nand without the losing trial\n%+v", flags, got, want)
		}
		if got, want := verdictOnTheModel(among), verdictOnTheModel(alone); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: it says %q, and without the losing trial %q", flags, got, want)
		}
	}
}

func TestAStoppedFitSaysWhichTrialItSaved(t *testing.T) {
	w := newWorkdir(t)
	w.run(0, "gen table t.csv --rows 150 --features 3")
	const line = "fit t.csv --target y -o model --json --holdout 0.2 --method cg --max-iter 100"
	want := ofTheModel(w.run(0, line+" --ridge 1 --no-refit"))
	got := ofTheModel(w.run(3, line+" --ridge 1,1e-9", "that was the trial with gamma 0.333333 and ridge 1e-09"))
	want.Converged, want.Status = false, "iteration-limit"
	want.Error = got.Error
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the JSON has\n%+v\nand without the stopped trial\n%+v", got, want)
	}
}

func TestATunedFitReportsTheRidgeThatItSaved(t *testing.T) {
	w := newWorkdir(t)
	w.run(0, "gen table t.csv --rows 150 --features 3")
	for _, flags := range []string{"", "--holdout 0.2 --no-refit", "--ridge 0.03,1e-13"} {
		var r fit.Report
		w.run(0, "fit t.csv --target y -o model --json --tune "+flags).decode(&r)
		model, err := kernel.LoadModel(w.path("model"))
		if err != nil {
			t.Fatal(err)
		}
		ridge, kind := report.Number(model.Ridge()), model.Kernel().Kind.String()
		if r.Ridge != ridge || r.Tuning.Ridge != ridge || r.Kernel != kind || r.Tuning.Kernel != kind {
			t.Errorf("%q: the model has %s and the ridge %g, and the report %s and %g, with %+v", flags, kind, ridge, r.Kernel, r.Ridge, *r.Tuning)
		}
	}
}
