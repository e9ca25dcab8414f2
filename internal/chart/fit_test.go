package chart

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestAgreementThinsItsDotsAndSpansThemWithTheDiagonal(t *testing.T) {
	actual, predicted := make([]float64, 2*mostDots), make([]float64, 2*mostDots)
	for i := range actual {
		actual[i], predicted[i] = float64(i), -float64(i)
	}
	predicted[0] = math.NaN()
	c := Agreement("y", actual, predicted)
	dots, diagonal := c.Series[0], c.Series[1]
	if len(dots.X) != mostDots-1 || !strings.Contains(c.Title, "10000 held-out rows, 4999 shown") {
		t.Errorf("%d dots under the title %q", len(dots.X), c.Title)
	}
	if !slices.Equal(diagonal.X, diagonal.Y) || diagonal.X[0] > slices.Min(dots.Y) || diagonal.X[1] < slices.Max(dots.X) {
		t.Errorf("the diagonal is %v, %v", diagonal.X, diagonal.Y)
	}
}

func TestConfusionCountsAndGathersRareClasses(t *testing.T) {
	c := Confusion("c", []string{"a", "b"}, []int{0, 0, 0, 1}, []int{0, 1, 1, 1})
	if got := fmt.Sprint(c.table.counts); got != "[[1 2] [0 1]]" || !strings.Contains(c.Title, "2 of 4") {
		t.Errorf("%s under the title %q", got, c.Title)
	}
	labels, actual := make([]string, 30), []int{29}
	for i := range labels {
		labels[i], actual = fmt.Sprint("class ", i), append(actual, i)
	}
	table := Confusion("c", labels, actual, actual).table
	if last := mostClasses - 1; table.labels[0] != "class 29" || table.labels[last] != "(17 others)" || table.counts[last][last] != 17 {
		t.Errorf("%q: %v", table.labels, table.counts)
	}
}

func TestFigureHoldsEveryChartAndKeepsTextAsText(t *testing.T) {
	curves := Chart{Title: "Solves", LogY: true}
	for i := range mostNamed + 3 {
		curves.Series = append(curves.Series, Series{Name: fmt.Sprint("solve ", i), X: []float64{0, 1}, Y: []float64{1, 1 / float64(i+2)}})
	}
	path := filepath.Join(t.TempDir(), "fit.svg")
	err := SaveAll(path, Agreement("<price>", []float64{1, 2}, []float64{1, 3}), Agreement("none", nil, nil),
		Confusion("kind", []string{"a&b", "$x$"}, []int{0, 1}, []int{0, 0}), Agreement("flat", []float64{5}, []float64{5}), curves)
	if err != nil {
		t.Fatal(err)
	}
	svg, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"&lt;price&gt;: 2 held-out rows", "a&amp;b", "$x$", "solve 19", "and 3 more"} {
		if !strings.Contains(string(svg), want) {
			t.Errorf("the figure lacks %q", want)
		}
	}
	if SaveAll(path) == nil {
		t.Error("saved a figure of no charts")
	}
}
