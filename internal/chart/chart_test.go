package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/color"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func render(t *testing.T, c Chart, name string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := c.Save(path); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// texts returns the character data of an SVG file, which must be well formed and hold no script.
func texts(t *testing.T, svg []byte) (found []string) {
	t.Helper()
	decoder := xml.NewDecoder(bytes.NewReader(svg))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			found = append(found, string(token))
		case xml.StartElement:
			if token.Name.Local == "script" {
				t.Error("a label became an element")
			}
		}
	}
}

func TestPNGShowsASinglePoint(t *testing.T) {
	c := Chart{LogY: true, Series: []Series{{X: []float64{0}, Y: []float64{1e-9}}}}
	picture, err := png.Decode(bytes.NewReader(render(t, c, "one.PNG")))
	if err != nil {
		t.Fatal(err)
	}
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if color.RGBAModel.Convert(picture.At(x, y)) == palette[0] {
				return
			}
		}
	}
	t.Error("no pixel has the colour of the series")
}

func TestAwkwardValuesAreDrawn(t *testing.T) {
	for _, values := range [][]float64{
		nil, {0}, {0, 0}, {3, 3}, {-1, -2}, {math.NaN(), 1, math.Inf(1)}, {1, 1 + 1e-15},
		{5e-324, 1e-320}, {1e-140, 1e140}, {-math.MaxFloat64, math.MaxFloat64},
	} {
		for _, logarithmic := range []bool{false, true} {
			svg := render(t, Chart{Title: "title", LogX: logarithmic, LogY: logarithmic, Series: []Series{{Name: "line", X: values, Y: values}}}, "c.svg")
			if !slices.Contains(texts(t, svg), "title") || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
				t.Errorf("%v, logarithmic %v: a damaged file", values, logarithmic)
			}
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	const markup = `</text><script>$\frac{a$ & b</script>`
	found := texts(t, render(t, Chart{Title: markup, Series: []Series{{Name: "a\x00b\xff", X: []float64{1}, Y: []float64{1}}}}, "c.svg"))
	if !slices.Contains(found, markup) || !slices.Contains(found, "a b\ufffd") {
		t.Errorf("the texts are %q", found)
	}
}

func TestTicks(t *testing.T) {
	c := Chart{LogY: true, Series: []Series{{X: []float64{0, 30}, Y: []float64{1, 1e-8}}}}
	found := texts(t, render(t, c, "c.svg"))
	for _, want := range []string{"0", "15", "30", "1e-07", "0.01"} {
		if !slices.Contains(found, want) {
			t.Errorf("no tick at %s among %q", want, found)
		}
	}
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"c.pdf", "c", "absent/c.png"} {
		if path := filepath.Join(dir, name); Check(path) == nil || (Chart{}).Save(path) == nil {
			t.Errorf("%s is accepted", name)
		}
	}
	if err := Check(filepath.Join(dir, "c.png")); err != nil {
		t.Error(err)
	}
	if (Chart{Series: []Series{{X: []float64{1}}}}).Save(filepath.Join(dir, "c.png")) == nil {
		t.Error("a series with no y values is accepted")
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestBarsShowTheirNamesAndValues(t *testing.T) {
	shown := texts(t, render(t, Chart{Bars: []Bar{{"<first>", 12.34}, {"none", math.NaN()}}}, "bars.svg"))
	for _, want := range []string{"<first>", "12.3", "none"} {
		if !slices.Contains(shown, want) {
			t.Errorf("%q is not among %q", want, shown)
		}
	}
}
