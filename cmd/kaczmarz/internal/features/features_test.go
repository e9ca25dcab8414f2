package features

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/kernel"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// textTable is a Table with '|' between its rows. The first row is the header, unless it starts with '#'.
type textTable struct {
	rows []string
	line int
}

func tableOf(text string) *textTable { return &textTable{rows: strings.Split(text, "|"), line: 1} }

func (t *textTable) Columns() []string { return strings.Split(t.rows[0], ",") }
func (t *textTable) HasHeader() bool   { return !strings.HasPrefix(t.rows[0], "#") }
func (t *textTable) Line() int         { return t.line }

func (t *textTable) Next() ([]matio.Cell, error) {
	if t.line == len(t.rows) {
		return nil, io.EOF
	}
	var cells []matio.Cell
	for text := range strings.SplitSeq(t.rows[t.line], ",") {
		cell := matio.Cell{Kind: matio.Text, Text: text}
		if v, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(v) {
			cell = matio.Cell{Kind: matio.Number, Value: v}
		} else if err == nil || text == "" || text == "NA" {
			cell.Kind = matio.Empty
		}
		cells = append(cells, cell)
	}
	if t.line++; len(cells) != len(t.Columns()) {
		return nil, errors.New("ragged row")
	}
	return cells, nil
}

func read(text string, o Options) (*Training, error) {
	if o.Targets == nil {
		o.Targets = []string{"y"}
	}
	if o.MaxBytes == 0 {
		o.MaxBytes = 1 << 20
	}
	return Read(tableOf(text), o)
}

// repeated returns count rows made from their numbers.
func repeated(format string, count int) string {
	var rows strings.Builder
	for i := range count {
		fmt.Fprintf(&rows, "|"+format, i)
	}
	return rows.String()
}

func TestReadEncodesColumns(t *testing.T) {
	const gaps = "a,c,y|1,red,10|NA,blue,20|5,,30|6,red,40|100,green,"
	for name, c := range map[string]struct {
		table           string
		options         Options
		points, targets []float64
	}{
		"levels":          {"c,y,a|red,1,7|blue,2,8|red,3,9", Options{}, []float64{0, 1, 7, 1, 0, 8, 0, 1, 9}, []float64{1, 2, 3}},
		"mean":            {gaps, Options{Missing: Mean}, []float64{1, 0, 1, 4, 1, 0, 5, 0, 1, 6, 0, 1}, []float64{10, 20, 30, 40}},
		"drop":            {gaps, Options{Missing: Drop}, []float64{1, 1, 6, 1}, []float64{10, 40}},
		"NA is a level":   {"c,y|NA,1|EU,2", Options{Categorical: []string{"c"}}, []float64{0, 1, 1, 0}, []float64{1, 2}},
		"a number level":  {"c,y|x,1|0,2|x,3|z,4", Options{}, []float64{0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1}, []float64{1, 2, 3, 4}},
		"categorical":     {"c,y|0,1|5+,2|-0.0,3", Options{Categorical: []string{"c"}}, []float64{1, 0, 0, 1, 1, 0}, []float64{1, 2, 3}},
		"several targets": {"a,id,y,z|1,,2,3", Options{Targets: []string{"z, y"}, Drop: []string{"2"}}, []float64{1}, []float64{3, 2}},
		"no header":       {"#,,|1,2,3", Options{Targets: []string{"2"}}, []float64{1, 3}, []float64{2}},
		"name first":      {"2,1|5,6", Options{Targets: []string{"1"}}, []float64{5}, []float64{6}},
	} {
		data, err := read(c.table, c.options)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if points, targets := data.Points.RawMatrix().Data, data.Targets.RawMatrix().Data; !slices.Equal(points, c.points) || !slices.Equal(targets, c.targets) {
			t.Errorf("%s: points %v and targets %v", name, points, targets)
		}
	}
}

func TestReadNamesTheFault(t *testing.T) {
	for _, c := range []struct {
		table   string
		options Options
		want    string
	}{
		{"a,b,y|1,2,3|1,NA,3|,2,3", Options{}, `line 3, column 2 ("b"): the cell is empty`},
		{"a,y|1,2|NaN,3", Options{}, "--missing drop"},
		{"a,y|1,2|2,3|l0,4", Options{Missing: Mean}, `line 4, column 1 ("a"): "l0" is not a finite number`},
		{"a,y|oops,1|oops,1|oops,1|2,3|3,4", Options{}, `line 2, column 1 ("a"): "oops"`},
		{"a,y|1,2|inf,3", Options{}, `"+Inf" is not a finite number`},
		{"a,y|1,high", Options{}, `line 2, column 2 ("y"): the target "high"`},
		{"id,y" + repeated("r%d,1", 10), Options{}, "--drop id"},
		{"y,$(id)" + repeated("1,r%d", 500), Options{}, "--drop 2"},
		{"a,y|r0,1" + repeated("r%d,1", MaxLevels+1), Options{}, "more than 100"},
		{"a,y" + repeated("%d,1", MaxLevels+1), Options{Categorical: []string{"a"}}, "more than 100"},
		{"a,y|" + strings.Repeat("x", 300) + ",1", Options{}, "256 bytes"},
		{"a,b,y|1,,2", Options{}, "--drop b"},
		{"a,y|1,|,2", Options{Missing: Drop}, "every row"},
		{"a,y", Options{}, "no rows"},
		{"a,a,y|1,2,3", Options{}, `both called "a"`},
		{"a,b|1,2", Options{}, `--target: there is no column "y": give a number from 1 to 2, or one of "a", "b"`},
		{"a,y|1,2", Options{Drop: []string{"y"}}, "again to --drop"},
		{"a,y|1,2", Options{Drop: []string{"a"}}, "needs a feature"},
		{"a,y" + repeated("%d,1", 1000), Options{MaxBytes: 10000}, "--max-memory"},
		{"a,y|r0,1" + repeated("r%d,1", MaxLevels), Options{MaxBytes: 10000}, "101 rows of 100 features"},
	} {
		if _, err := read(c.table, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40s: got %v, want %s", c.table, err, c.want)
		}
	}
}

func TestReadWarnsOfAnIndex(t *testing.T) {
	data, err := read(",y"+repeated("%d,1", 20), Options{})
	if err != nil || len(data.Notes) != 1 || !strings.Contains(data.Notes[0], "--drop 1") {
		t.Errorf("got %+v, %v", data, err)
	}
}

// encodeAll returns the features of every row, or a NaN for a row that gets no prediction.
func encodeAll(text string, schema *kernel.Schema, features int, missing Missing) (values []float64, notes string, err error) {
	e, err := NewEncoder(tableOf(text), schema, missing)
	for point := make([]float64, features); err == nil; {
		var complete bool
		if complete, err = e.Next(point); complete {
			values = append(values, point...)
		} else if err == nil {
			values = append(values, math.NaN())
		}
	}
	if errors.Is(err, io.EOF) {
		return values, strings.Join(e.Notes(), "\n"), nil
	}
	return nil, "", err
}

func TestEncoderMatchesNewTables(t *testing.T) {
	data, err := read("id,a,y,c|x,1,0,red|x,2,0,blue|x,6,0,red", Options{Drop: []string{"id"}})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		table   string
		missing Missing
		want    string
	}{
		{"c,other,a|blue,,9", Refuse, "[9 1 0]"},
		{"a,c|9,mauve", Refuse, `[9 0 0] cells of column "c" with a level that the fit never saw, such as "mauve"`},
		{"a,c|NA,", Mean, "[3 0 1] empty cells filled with the fit's mean or commonest level: 2"},
		{"a,c|,red|4,red", Drop, "[NaN 4 0 1] rows predicted as NaN"},
		{"#,|9,blue", Refuse, "[9 1 0] only one of"},
		{"#,,|x,9,blue", Refuse, "[9 1 0]"},
		{"#,,,|x,9,,blue", Refuse, "[9 1 0]"},
		{"#|9", Refuse, "the table has 1"},
		{"a,c|1,red|,red", Refuse, `line 3, column 1 ("a"): the cell is empty`},
		{"c,a|red,one", Mean, `line 2, column 2 ("a"): "one" is not`},
		{"a,colour|1,red", Mean, `lacks the model's columns "c"`},
		{"a,c,a|1,red,2", Mean, `several columns are called "a"`},
	} {
		values, notes, err := encodeAll(c.table, data.Schema, 3, c.missing)
		if got := fmt.Sprintf("%v %s %v", values, notes, err); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.table, got, c.want)
		}
	}
}

// checkAgreement fails unless predict sees a table as fit saw it. It reports whether there was anything to compare.
func checkAgreement(t *testing.T, text string) bool {
	data, err := read(text, Options{Targets: []string{"1"}, Missing: Mean})
	if err != nil || data.DroppedRows > 0 {
		return false
	}
	rows, features := data.Points.Dims()
	values, _, err := encodeAll(text, data.Schema, features, Mean)
	if err != nil || !mat.Equal(data.Points, mat.NewDense(rows, features, values)) {
		t.Fatalf("%q: fit saw %v, and predict %v, %v", text, data.Points.RawMatrix().Data, values, err)
	}
	return true
}

func TestFitAndPredictAgreeOnRandomTables(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	numbers, words := []string{"1", "-2.5", "1.7e308", "-1.7e308", "", "NA"}, []string{"p", "q", "p", "q", "NA", "", "7"}
	compared := 0
	for range 300 {
		text := "y,a,c"
		for i := range 1 + rng.IntN(12) {
			text += fmt.Sprintf("|%d,%s,%s", i, numbers[rng.IntN(len(numbers))], words[rng.IntN(len(words))])
		}
		if checkAgreement(t, text) {
			compared++
		}
	}
	if compared < 150 {
		t.Errorf("only %d tables were accepted", compared)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("y,a,c|1,2,red|2,NA,blue|3,4,")
	f.Add("#,|1,2|3,inf")
	f.Fuzz(func(t *testing.T, text string) { checkAgreement(t, text) })
}
