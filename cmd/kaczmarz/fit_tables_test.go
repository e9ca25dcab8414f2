package main

import (
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// tableOf joins a header and the rows that a function makes from their numbers.
func tableOf(header string, rows int, row func(i int) string) string {
	lines := []string{header}
	for i := range rows {
		lines = append(lines, row(i))
	}
	return strings.Join(lines, "\n") + "\n"
}

// fitText fits the target y of a table, and expects the phrases.
func fitText(t *testing.T, table, flags string, phrases ...string) workdir {
	t.Helper()
	w := newWorkdir(t)
	w.write("train.csv", table)
	w.run(0, "fit train.csv --target y -o model "+flags, phrases...)
	return w
}

// predictions returns the numbers that predict prints for a table.
func (w workdir) predictions(table, flags string, phrases ...string) []float64 {
	w.t.Helper()
	w.stdin = table
	var values []float64
	for _, field := range strings.Fields(w.run(0, "predict model - "+flags, phrases...).stdout.String()) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			w.t.Fatal(err)
		}
		values = append(values, v)
	}
	return values
}

func (w workdir) schema() *kernel.Schema {
	w.t.Helper()
	model, err := kernel.LoadModel(w.path("model"))
	if err != nil {
		w.t.Fatal(err)
	}
	return model.Schema
}

func mustBeNear(t *testing.T, got []float64, tolerance float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) || !(floats.Distance(got, want, 1) <= tolerance) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRareAndUnseenLevelsKeepTheTrend(t *testing.T) {
	table := tableOf("x,c,y", 100, func(i int) string {
		return fmt.Sprintf("%d,%s,%d", i, map[bool]string{true: "rare", false: "usual"}[i == 0], 2*i)
	})
	// From scikit-learn's KernelRidge, on the standardized x, 0/1 levels and the centred y.
	w := fitText(t, table, "--kernel rbf --gamma 0.25 --alpha 0.1")
	mustBeNear(t, w.predictions("x,c\n90,usual\n90,rare\n90,new\n", "", "never saw"), 1e-3, 179.64923, 144.69965, 160.25038)
	if got := fitText(t, table, "").predictions("x,c\n90,rare\n90,new\n", ""); floats.Min(got) < 115 {
		t.Errorf("with the default γ got %v, where the mean is 99", got)
	}
}

func TestAColumnThatIsConstantToRoundingIsIgnored(t *testing.T) {
	want := fitText(t, "x,y\n1,5\n2,7\n4,11\n7,17\n", "").predictions("x\n6\n6\n", "")
	w := fitText(t, "x,c,y\n1,0.8,5\n2,0.7999999999999999,7\n4,0.8,11\n7,0.8,17\n", "")
	mustBeNear(t, w.predictions("x,c\n6,0.8\n6,0.7999999999999999\n", ""), 1e-7, want...)
}

func TestRowLabelsAreDropped(t *testing.T) {
	want := fitText(t, "x,y\n1,5\n2,7\n4,11\n", "").predictions("x\n3\n", "")
	for _, table := range []string{
		"\"\",\"x\",\"y\"\n\"80\",1,5\n\"3\",2,7\n\"512\",4,11\n",
		",x,y\n0,1,5\n1,2,7\n2,4,11\n",
		"\"x\" \"y\"\n\"80\" 1 5\n\"3\" 2 7\n\"512\" 4 11\n",
	} {
		w := fitText(t, table, "", "dropped the row labels")
		for _, rows := range []string{"x\n3\n", ",x\n9000,3\n", "3\n", "3,100\n"} {
			mustBeNear(t, w.predictions(rows, "--decimal point"), 1e-7, want...)
		}
	}
}

func TestAHeaderMayStartWithAHash(t *testing.T) {
	if s := fitText(t, "#,x,y\n1,4.5,2\n2,3,1\n3,8,6\n", "").schema(); fmt.Sprint(s.Columns) != "[# x y]" {
		t.Errorf("got %+v", s)
	}
}

func TestDatesAreDaysInAnySpelling(t *testing.T) {
	day := func(i int) time.Time { return time.Date(2023, 11, 1+3*i, 0, 0, 0, 0, time.UTC) }
	numbers := tableOf("day,shop,y", 30, func(i int) string { return fmt.Sprintf("%d,%c,%d", 3*i, 'A'+i%2, i*i) })
	want := fitText(t, numbers, "").predictions("day,shop\n33,A\n60,B\n", "")
	layouts := []string{time.DateOnly, "02/01/2006", "1/2/2006", "2 January 2006", "20060102", time.RFC3339}
	for k, layout := range layouts {
		w := fitText(t, tableOf("day,shop,y", 30, func(i int) string { return fmt.Sprintf("%s,%c,%d", day(i).Format(layout), 'A'+i%2, i*i) }), "", `dates in "day"`)
		for _, other := range []string{layout, layouts[(k+1)%len(layouts)]} {
			mustBeNear(t, w.predictions(fmt.Sprintf("Day,SHOP\n%s,a\n%s,B\n", day(11).Format(other), day(20).Format(other)), ""), 1e-5, want...)
		}
	}
	w := fitText(t, tableOf("month,y", 12, func(i int) string { return fmt.Sprintf("2022-%02d,%d", i+1, 50+i) }), "--ridge 1e-6")
	mustBeNear(t, w.predictions("month\nJune 2022\n", ""), 0.05, 55)
}

func TestARowOfEmptyCellsKeepsItsPlace(t *testing.T) {
	w := cornerModel(t, "")
	w.stdin = "a,b\n0,5\n,\n2,7\n"
	mustPrint(t, w.run(0, "predict model - --missing mean"), 10, 20, 30)
	w.run(1, "predict model -", "line 3")
}

func TestSpellingsOfALevelAreOne(t *testing.T) {
	const table = "town,x,y\nLund,1.5,3\nlund,2,4\n\"Lund \",3,6\nTurku,4,8\n"
	if s := fitText(t, table, "", `"Lund", "lund"`, "--categorical town").schema(); fmt.Sprint(s.Inputs[0].Levels) != "[Lund Turku]" {
		t.Errorf("got %+v", s)
	}
	if s := fitText(t, table, "--categorical town").schema(); fmt.Sprint(s.Inputs[0].Levels) != "[Lund Turku lund]" {
		t.Errorf("got %+v", s)
	}
}

func TestARowOfTotalsIsNamed(t *testing.T) {
	const table = "shop,x,y\nP,2,5\nQ,1,4\nP,4,9\nTotal,7,18\n"
	fitText(t, table, "", "warning: line 5", "--skip-lines 5")
	fitText(t, table, "--skip-lines 5", "read 3 rows")
}

func TestLIBSVMNeedsNoTarget(t *testing.T) {
	w := newWorkdir(t)
	w.write("train.txt", "4 1:0.25 3:2\n6 1:0.5 2:1\n9 2:3 3:1\n")
	w.run(0, "fit train.txt --ridge 0 -o model", "3 columns of numbers")
	mustBeNear(t, w.predictions("0 1:0.5 2:1\n", ""), 1e-6, 6)
}

func TestFeaturesAndTargetsInTwoFiles(t *testing.T) {
	w := newWorkdir(t)
	for name, m := range map[string]*mat.Dense{"X.npy": mat.NewDense(3, 2, []float64{0, 1, 2, 0, 5, 5}), "short.npy": mat.NewDense(2, 1, nil)} {
		if err := matio.WriteFile(w.path(name), m); err != nil {
			t.Fatal(err)
		}
	}
	if err := matio.WriteVectorFile(w.path("y.npy"), []float64{7, 3, 7}); err != nil {
		t.Fatal(err)
	}
	w.run(0, "fit X.npy y.npy --ridge 0 -o model")
	mustPrint(t, w.run(0, "predict model X.npy"), 7, 3, 7)
	w.run(0, "fit X.npy y.npy --categorical y -o model", "classes")
	w.run(0, "predict model X.npy -o p.npy")
	if !mat.Equal(w.matrix("p.npy"), w.matrix("y.npy")) {
		t.Errorf("got the classes %v", w.matrix("p.npy"))
	}
	w.run(1, "fit X.npy short.npy -o model", "3 rows and the targets 2")
	w.run(2, "fit X.npy y.npy -o y.npy", "would replace")
}

func TestOneRunGivesACommandLineThatWorks(t *testing.T) {
	shell, err := exec.LookPath("sh")
	if err != nil {
		t.Skip("there is no shell")
	}
	w := newWorkdir(t)
	w.write("it's$HOME.csv", tableOf("`false` id,when,size,blank,y", 30, func(i int) string {
		size := map[int]string{3: "$(exit)", 4: ""}
		if _, odd := size[i]; !odd {
			size[i] = strconv.Itoa(i * i)
		}
		return fmt.Sprintf("r%d,%d/%d/2024,%s,,%d.5", i, 1+i%12, 2+i%5, size[i], i)
	}))
	said := w.run(1, "fit it's$HOME.csv --target y -o model", "`false` id", `"when"`, `"size"`, `"blank"`, "--missing").stderr.String()
	lines := strings.Split(strings.TrimSpace(said), "\n")
	w.under(shell, "-c", lines[len(lines)-1]).run(0, "", "read 30 rows with 2 features", "wrote model")
}

func TestAPlanIsPrintedOnce(t *testing.T) {
	w, _, _ := curveTable(t, 60)
	said := w.run(0, "fit train.csv --target y --method cg --ridge 1,0.1,0.01 -o model").stderr.String()
	if strings.Count(said, "plan:") != 1 || strings.Count(said, "fitting ") != 4 {
		t.Errorf("got %s", said)
	}
}
