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

func (t *textTable) Columns() []string {
	names := strings.Split(t.rows[0], ",")
	for j := 0; j < len(names) && !t.HasHeader(); j++ {
		names[j] = strconv.Itoa(j + 1)
	}
	return names
}

func (t *textTable) RowLabels() int {
	if strings.HasPrefix(t.rows[0], ",") {
		return 1
	}
	return 0
}

func (t *textTable) HasHeader() bool { return !strings.HasPrefix(t.rows[0], "#") }
func (t *textTable) Line() int       { return t.line }

func (t *textTable) Next() ([]matio.Cell, error) {
	if t.line == len(t.rows) {
		return nil, io.EOF
	}
	var cells []matio.Cell
	for text := range strings.SplitSeq(t.rows[t.line], ",") {
		cell := matio.Cell{Kind: matio.Text, Text: text}
		if v, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(v) {
			cell = matio.Cell{Kind: matio.Number, Value: v, Text: text}
		} else if err == nil || text == "" || text == "NA" {
			cell.Kind = matio.Empty
		}
		cells = append(cells, cell)
	}
	t.line++
	if len(cells) != len(t.Columns()) {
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
	cells, err := Collect(tableOf(text), o)
	if err != nil {
		return nil, err
	}
	return cells.Encode()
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
		"levels":           {"c,y,a|red,1,7|blue,2,8|red,3,9", Options{}, []float64{0, 1, 7, 1, 0, 8, 0, 1, 9}, []float64{1, 2, 3}},
		"mean":             {gaps, Options{Missing: Mean}, []float64{1, 0, 1, 4, 1, 0, 5, 0, 1, 6, 0, 1}, []float64{10, 20, 30, 40}},
		"drop":             {gaps, Options{Missing: Drop}, []float64{1, 1, 6, 1}, []float64{10, 40}},
		"NA is a level":    {"c,y|NA,1|EU,2", Options{Categorical: []string{"c"}}, []float64{0, 1, 1, 0}, []float64{1, 2}},
		"a number level":   {"c,y|x,1|0,2|x,3|z,4", Options{}, []float64{0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1}, []float64{1, 2, 3, 4}},
		"categorical":      {"c,y|0,1|5+,2|-0.0,3", Options{Categorical: []string{"c"}}, []float64{1, 0, 0, 1, 1, 0}, []float64{1, 2, 3}},
		"several targets":  {"a,id,y,z|1,,2,3", Options{Targets: []string{"z, y"}, Drop: []string{"2"}}, []float64{1}, []float64{3, 2}},
		"no header":        {"#,,|1,2,3", Options{Targets: []string{"2"}}, []float64{1, 3}, []float64{2}},
		"row labels":       {",a,y|7,1,2|3,4,5", Options{}, []float64{1, 4}, []float64{2, 5}},
		"a dated series":   {",y|1970-01-03,2|1970-02-01,5", Options{}, []float64{2, 31}, []float64{2, 5}},
		"spellings":        {"c,y|Café,1|CAFE\u0301\u00a0,2|bar,3", Options{}, []float64{0, 1, 0, 1, 1, 0}, []float64{1, 2, 3}},
		"kept apart":       {"c,y|A,1|a,2", Options{Categorical: []string{"C"}}, []float64{1, 0, 0, 1}, []float64{1, 2}},
		"day first":        {"d,y|01/02/1970,1|13/01/1970,2", Options{DateOrder: MonthFirst}, []float64{31, 12}, []float64{1, 2}},
		"month first":      {"d,y|01/02/1970,1|1/13/1970,2", Options{}, []float64{1, 12}, []float64{1, 2}},
		"order by flag":    {"d,y|01/02/1970,1", Options{DateOrder: MonthFirst}, []float64{1}, []float64{1}},
		"either order":     {"d,y|01/01/1970,1|1/1/1971,2", Options{}, []float64{0, 365}, []float64{1, 2}},
		"compact dates":    {"d,n,y|19700102,19700102,1|19700201,19700232,2", Options{}, []float64{1, 19700102, 31, 19700232}, []float64{1, 2}},
		"a date filled":    {"d,y|1970-01,1|NA,2|Mar 1970,3", Options{Missing: Mean}, []float64{0, 29.5, 59}, []float64{1, 2, 3}},
		"times of day":     {"t,y|6:00,1|6:00 PM,2", Options{}, []float64{0.25, 0.75}, []float64{1, 2}},
		"dates as levels":  {"d,y|1970-01-05,1|1970-01-03,2", Options{Categorical: []string{"d"}}, []float64{0, 1, 1, 0}, []float64{1, 2}},
		"classes":          {"a,y|1,True|2,false|3,TRUE", Options{}, []float64{1, 2, 3}, []float64{0, 1, 1, 0, 0, 1}},
		"numbered classes": {"a,y|1,7|2,3", Options{Categorical: []string{"y"}}, []float64{1, 2}, []float64{0, 1, 1, 0}},
		"own markers":      {"a,c,y|1,-,1|-,-,2|-999,x,3|5,x,4", Options{Missing: Mean, NAValues: []string{"-", "-999"}}, []float64{1, 1, 0, 3, 1, 0, 3, 0, 1, 5, 0, 1}, []float64{1, 2, 3, 4}},
		"skipped lines":    {"a,y|1,2|3,4|Total,6", Options{SkipLines: []int{4}}, []float64{1, 3}, []float64{2, 4}},
		"a repeated name":  {"a,a,y|1,2,3", Options{}, []float64{1, 2}, []float64{3}},
		"name first":       {"2,1|5,6", Options{Targets: []string{"1"}}, []float64{5}, []float64{6}},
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
		{"a,y|1,2|2,3|3,high", Options{}, `line 4, column 2 ("y"): "high" is not a finite number`},
		{"a,y|1,2024-01-01", Options{}, "holds dates"},
		{"d,y|01/02/2024,1", Options{}, "2024-02-01 or 2024-01-02, and no other shows which: pass --date-order"},
		{"a,d,y|1,13/02/2024,1|1,02/13/2024,1", Options{}, "day first on line 2 and the month first on line 3"},
		{"d,y|2024-02-28,1|2024-02-29,1|2024-02-30,1", Options{}, `line 4, column 1 ("d"): "2024-02-30" is not a date`},
		{",y|7,1|3,2", Options{}, "only the row labels"},
		{"a,w,y|1,1,1|1,-2,1", Options{Weights: "w"}, `line 3, column 2 ("w"): the weight -2 is negative`},
		{"a,w,y|1,0,1", Options{Weights: "w"}, "every weight"},
		{"a,y|1,2", Options{SkipLines: []int{9}}, "no row starts on line 9"},
		{"id,y" + repeated("r%d,1", 10), Options{}, "--drop id"},
		{"y,$(id)" + repeated("1,r%d", 500), Options{}, "--drop 2"},
		{"a,y|r0,1" + repeated("r%d,1", MaxLevels+1), Options{}, "more than 100"},
		{"a,y" + repeated("%d,1", MaxLevels+1), Options{Categorical: []string{"a"}}, "more than 100"},
		{"a,y|" + strings.Repeat("x", 300) + ",1", Options{}, "256 bytes"},
		{"a,b,y|1,,2", Options{}, "--drop b"},
		{"a,y|1,|,2", Options{Missing: Drop}, "every row"},
		{"a,y", Options{}, "no rows"},
		{"a,y,y|1,2,3", Options{}, `several columns are called "y"`},
		{"a,b|1,2", Options{}, `--target: there is no column "y": give a number from 1 to 2, or one of "a", "b"`},
		{"a,y|1,2", Options{Drop: []string{"y"}}, "again to --drop"},
		{"a,y|1,2", Options{Drop: []string{"a"}}, "needs a feature"},
		{"a,y" + repeated("%d,1", 1000), Options{MaxBytes: 10000}, "--max-memory"},
		{"a,y|r0,1" + repeated("r%d,1", MaxLevels), Options{MaxBytes: 50000}, "101 rows of 100 features"},
	} {
		if _, err := read(c.table, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40s: got %v, want %s", c.table, err, c.want)
		}
	}
}

func TestReadWarnsOfAnIndex(t *testing.T) {
	data, err := read("id,y"+repeated("%d,1", 20), Options{})
	if err != nil || len(data.Notes) != 1 || !strings.Contains(data.Notes[0], "--drop id") {
		t.Errorf("got %+v, %v", data, err)
	}
}

// encodeAll returns the features of every row, or a NaN for a row that gets no prediction.
func encodeAll(text string, schema *kernel.Schema, features int, missing Missing) (values []float64, notes string, err error) {
	e, err := NewEncoder(tableOf(text), schema, EncoderOptions{Missing: missing})
	for point := make([]float64, features); err == nil; {
		var complete bool
		complete, err = e.Next(point)
		if complete {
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
		{"C ,A|BLUE,9", Refuse, "[9 1 0]"},
		{",c,a|r1,blue,9", Refuse, "[9 1 0]"},
		{"A,c,a|1,blue,9", Refuse, "[9 1 0]"},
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
	data, err := read(text, Options{Targets: []string{"1"}, Missing: Mean, DateOrder: DayFirst})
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
	numbers, words := []string{"1", "-2.5", "1.7e308", "-1.7e308", "", "NA"}, []string{"p", "q", "P", "q ", "NA", "", "7"}
	dates := []string{"2024-03-05", "4/3/2024", "25/3/2024", "20240229", "May 2023", "2024-03-05T10:00+05:30", "NA"}
	compared := 0
	for range 300 {
		text := "y,a,c,d"
		for i := range 1 + rng.IntN(12) {
			text += fmt.Sprintf("|%d,%s,%s,%s", i, numbers[rng.IntN(len(numbers))], words[rng.IntN(len(words))], dates[rng.IntN(len(dates))])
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
	f.Add("y,d,t|1,1/2/24,10:00|2,13/2/24,9:30 pm")
	f.Fuzz(func(t *testing.T, text string) { checkAgreement(t, text) })
}

func TestEncoderFindsTheOrderOfDates(t *testing.T) {
	schemaOf := func(text string) *kernel.Schema {
		data, err := read(text, Options{})
		if err != nil {
			t.Fatal(err)
		}
		return data.Schema
	}
	iso, dayFirst := schemaOf("d,y|1970-01-01,1"), schemaOf("d,y|31/01/1970,1")
	for _, c := range []struct {
		schema      *kernel.Schema
		table, want string
	}{
		{iso, "d|1/2/1970|2 Jan 1970|19700103|13/1/1970", "[31 1 2 12]"},
		{dayFirst, "d|1/2/1970|1/13/1970|1/3/1970", "[1 12 2]"},
		{dayFirst, "d|1/2/1970", "[31] the dates of column \"d\" do not show their order"},
		{iso, "d|1/2/1970", "--date-order"},
		{iso, "d|13/1/1970|1/13/1970", "line 3, column 1 (\"d\"): \"1/13/1970\" is month-first"},
		{iso, "d|45000", `"45000" is not a date`},
		{iso, "d|10:30", `"10:30" is not a date`},
	} {
		values, notes, err := encodeAll(c.table, c.schema, 1, Refuse)
		if got := fmt.Sprintf("%v %s %v", values, notes, err); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.table, got, c.want)
		}
	}
}

func TestOneColumnNeverServesTwoInputs(t *testing.T) {
	data, err := read("t,T,y|1,2,3", Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, _, err := encodeAll("t,y|1,2", data.Schema, 2, Refuse); err == nil || !strings.Contains(err.Error(), `lacks the model's columns "T"`) {
		t.Errorf("got %v", err)
	}
}

func TestFlagsSettleEveryQuestion(t *testing.T) {
	for _, c := range []struct{ table, want string }{
		{"id,d,a,e,y" + repeated("r%d,1/2/2024,1.5,,1", 12) + "|x,1/3/2024,-,,2|z,1/4/2024,2.5,,1" + repeated("s%d,1/2/2024,%[1]d,,1", 20),
			"--drop id --date-order day-first --na-values - --drop e --missing mean"},
		{"doors,y|2,1|2,1|4,1|4,2|5more,2", "--categorical doors"},
		{"d,y|2/1/2024,1|3/1/2024,2", "--date-order month-first"},
		{"year,y|2020,1|2021,2|2022,3|Total,6", "--skip-lines 5"},
		{"a,y|1,1|2,2|3,n.a.", "--na-values n.a. --missing mean"},
		{"id,y" + repeated("r%d,1", 12), ""}, // nothing would be left
		{"a,y" + repeated("1,r%d", 12), ""},
	} {
		_, err := read(c.table, Options{})
		if u := new(Undecided); !errors.As(err, &u) || strings.Join(u.Flags, " ") != c.want {
			t.Errorf("%.30s: got the flags %q after %v", c.table, u.Flags, err)
		}
	}
}

func TestTotalsAreNamed(t *testing.T) {
	for table, want := range map[string]string{
		"c,x,y|A,1.5,3|B,2,4|TOTAL:,9,9":         "line 4",
		"x,y|1.5,3|2,4|3,6|6.5,13":               "line 5",
		"x,y|6.5,13|1.5,3|2,4|3,6":               "line 2",
		"c,y|A,1|Subtotal,1|A,2|Subtotal,2|B,10": "lines 3, 5",
		"x,y|1,1|2,2|3,3":                        "",
		"x,y|1,5|2,7|3,4|6,9":                    "",
	} {
		data, err := read(table, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if notes := strings.Join(data.Notes, "\n"); !strings.Contains(notes, want) || strings.Contains(notes, "totals") != (want != "") {
			t.Errorf("%s: got %q", table, notes)
		}
	}
}

func TestLongColumnsOfDates(t *testing.T) {
	var text strings.Builder
	text.WriteString("d,y")
	const days = 2 * maxSpellings
	for day := range days {
		text.WriteString("|" + isoDate(float64(day)) + ",1")
	}
	data, err := read(text.String(), Options{})
	if err != nil || data.Points.At(days-1, 0) != days-1 {
		t.Fatalf("got %v", err)
	}
	if _, err := read(text.String()+"|soon,1", Options{}); err == nil || !strings.Contains(err.Error(), `"soon" is not a date`) {
		t.Errorf("got %v", err)
	}
}

func TestJoinKeepsRowsInStep(t *testing.T) {
	for _, c := range []struct{ features, targets, want string }{
		{"#,|1,2|3,4", "#|5|6", "[1 2 y] [1 2 3 4] [5 6]"},
		{",a|p,1|q,2", ",u,v|p,3,4|q,5,6", "[a u v] [1 2] [3 4 5 6]"},
		{",a|p,1|q,2", ",u|q,3|p,5", `labelled "p" and the targets "q"`},
		{"a|1|2|3", "u|1", "the features have 3 rows and the targets 1"},
		{"a|1", "u|1|2|3", "the features have 1 row and the targets 3"},
	} {
		cells, err := Collect(Join(tableOf(c.features), tableOf(c.targets)), Options{MaxBytes: 1 << 20})
		got := fmt.Sprint(err)
		if err == nil {
			data, err := cells.Encode()
			if err != nil {
				t.Fatal(err)
			}
			got = fmt.Sprint(data.Schema.Columns, data.Points.RawMatrix().Data, data.Targets.RawMatrix().Data)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s with %s: got %s", c.features, c.targets, got)
		}
	}
}

func TestLevelsThatMayBeOneAreNamed(t *testing.T) {
	for table, alike := range map[string]bool{"c,y|Oslo,1|Oslo.,2": true, "c,y|São Paulo,1|SaoPaulo,2": true, "c,y|A+,1|A-,2": false} {
		data, err := read(table, Options{})
		if err != nil || strings.Contains(strings.Join(data.Notes, ""), "different levels") != alike {
			t.Errorf("%s: got %+v, %v", table, data, err)
		}
	}
}
