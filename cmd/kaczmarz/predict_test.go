package main

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/predict"
)

// cornerModel fits a model that predicts 10 at (0, 5) and 30 at (2, 7).
func cornerModel(t *testing.T, flags string) workdir {
	w := newWorkdir(t)
	w.write("train.csv", "a,b,y\n0,5,10\n2,7,30\n")
	w.run(0, "fit train.csv --target y --ridge 0 -o model "+flags)
	return w
}

func TestPredictKeepsOrderAcrossBatchesAndFormats(t *testing.T) {
	w := cornerModel(t, "")
	for _, rows := range []int{predict.BatchRows, predict.BatchRows + 3} {
		var text strings.Builder
		text.WriteString("b,note,a\n")
		want := mat.NewDense(rows, 1, nil)
		for i := range rows {
			step := i % 3
			fmt.Fprintf(&text, "%d,row%d,%d\n", 5+step, i, step)
			want.Set(i, 0, float64(10+10*step))
		}
		w.write("new.csv", text.String())
		for _, name := range []string{"p.csv", "p.tsv.gz", "p.txt", "p.npy"} {
			w.run(0, "predict model new.csv -o "+name)
			if !mat.EqualApprox(w.matrix(name), want, 1e-7) {
				t.Errorf("%s is wrong for %d rows", name, rows)
			}
		}
	}
}

func TestPredictEmptyCells(t *testing.T) {
	const gaps = "a,b\n2,7\n,NA\n"
	w := cornerModel(t, "")
	w.write("new.csv", gaps)
	w.write("p.csv", "earlier")
	w.run(1, "predict model new.csv -o p.csv", "new.csv: line 3, column 1", "--missing mean")
	if w.read("p.csv") != "earlier" {
		t.Error("a failed run replaced the output")
	}
	mustPrint(t, w.run(0, "predict model new.csv --missing mean", "filled"), 30, 20)
	if lines := strings.Fields(w.run(0, "predict model new.csv --missing nan").stdout.String()); len(lines) != 2 || lines[1] != "NaN" {
		t.Errorf("got %q", lines)
	}

	w = cornerModel(t, "--missing drop")
	w.stdin = gaps
	mustPrint(t, w.run(0, "predict model -", "filled"), 30, 20)
}

func TestPredictWithoutHeaders(t *testing.T) {
	w := newWorkdir(t)
	w.write("train.txt", "0 10 5\n2 30 7\n")
	w.write("new.txt", "2 7\n")
	w.run(0, "fit train.txt --target 2 --ridge 0 -o model")
	mustPrint(t, w.run(0, "predict model train.txt"), 10, 30)
	mustPrint(t, w.run(0, "predict model new.txt"), 30)
	w.stdin = ",a,b\n0,2,7\n"
	mustPrint(t, w.run(0, "predict model -"), 30) // with its labels it has the width of train.txt
}

func TestPredictWritesNamesAsText(t *testing.T) {
	w := newWorkdir(t)
	w.write("train.csv", "a,\"=1+1;=2,\"\"@x\"\"\"\n0,1\n1,2\n")
	w.run(0, "fit train.csv --target 2 -o model")
	w.run(0, "predict model train.csv -o p.csv")
	if header, _, _ := strings.Cut(w.read("p.csv"), "\n"); header != "predicted_=1+1_=2__@x_" {
		t.Errorf("the header is %s", header)
	}
}

func TestPredictRefusals(t *testing.T) {
	w := cornerModel(t, "")
	w.write("other.csv", "a,c\n1,2\n")
	w.write("short", w.read("model")[:100])
	w.run(1, "predict model other.csv", `lacks the model's columns "b"`)
	w.run(1, "predict train.csv model", "not a kaczmarz model")
	w.run(1, "predict short train.csv", "cut short")
	w.run(2, "predict model train.csv -o train.csv", "would replace")
	w.run(2, "predict model")
}

func TestPredictKeepsColumnsAsText(t *testing.T) {
	w := cornerModel(t, "")
	w.write("new.csv", "id,a,=note,b\n007,0,\"@x;=1\",5\n-3,,two words,7\n")
	w.run(0, "predict model new.csv --keep ID,3 --keep a --missing nan -o p.csv")
	lines := strings.Split(w.read("p.csv"), "\n")
	if len(lines) != 4 || lines[0] != "id,'=note,a,predicted_y" || !strings.HasPrefix(lines[1], `007,"'@x;'=1",0,`) || lines[2] != "-3,two words,,NaN" {
		t.Errorf("got %q", lines)
	}
	if got := w.run(0, "predict model new.csv --keep 3,a --missing nan").stdout.String(); !strings.HasSuffix(got, "\n\"two words\" \"\" NaN\n") {
		t.Errorf("got %q", got)
	}
	w.run(1, "predict model new.csv --keep name", `--keep: there is no column "name"`)
}

func TestPredictCountsFarRows(t *testing.T) {
	w := cornerModel(t, "")
	got := w.predictions("a,b\n0,5\n900,5\n0,-900\n", "--std", "only the mean: 2 of 3, the first on line 3")
	if len(got) != 6 || got[2] != 20 || !(got[1] >= 0 && got[1] < got[3]/100) || got[3] != got[5] {
		t.Errorf("got %v", got)
	}
}
