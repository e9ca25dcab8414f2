package workload

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/kernel"
)

// GeneralNames lists the square systems that are not semidefinite.
var GeneralNames = []string{"double", "single", "spline", "kriging", "multiquadric", "weighted", "markov", "flat", "gaussian"}

// GeneralSize is their default number of points. A border adds up to three rows to it.
const GeneralSize = 16384

const (
	satellite   = "satellite-train"
	generalSeed = 1
)

// generalSystem is the recipe for one of GeneralNames. It has either ofSize, or a table and ofPoints.
type generalSystem struct {
	about    string
	ofSize   func(n int) (synthetic.Square, error)
	table    string
	ofPoints func(points *mat.Dense, targets []float64) (synthetic.Square, error)
}

var generalSystems = map[string]generalSystem{
	"double":       {about: "the double layer on a torus", ofSize: synthetic.DoubleLayer},
	"single":       {about: "the single layer on a torus", ofSize: synthetic.SingleLayer},
	"spline":       {about: "a bordered thin-plate spline", table: satellite, ofPoints: synthetic.Spline},
	"kriging":      {about: "a bordered variogram", table: satellite, ofPoints: synthetic.Kriging},
	"multiquadric": {about: "a bordered multiquadric", table: satellite, ofPoints: synthetic.Multiquadric},
	"markov":       {about: "a discounted Markov chain", table: "protein", ofPoints: synthetic.Markov},
	"weighted": {about: "a Gaussian kernel with weighted rows", table: "protein", ofPoints: func(points *mat.Dense, targets []float64) (synthetic.Square, error) {
		return synthetic.Weighted(points, targets, generalSeed)
	}},
	"flat": {about: "large singular values over a flat tail, between randomized Hadamard factors", ofSize: func(n int) (synthetic.Square, error) {
		return synthetic.FlatTail(n, generalSeed)
	}},
	"gaussian": {about: "a Gaussian matrix", ofSize: func(n int) (synthetic.Square, error) {
		return synthetic.Unstructured(n, generalSeed)
	}},
}

// General returns one of GeneralNames on n points. dir is the folder that holds data/, and may be empty.
func General(name, dir string, n int) Spec {
	spec := Spec{Label: name, General: name, Data: Generated, N: n}
	if table := generalSystems[name].table; table != "" {
		spec.Data, spec.File = table, tableFile(dir, table)
	}
	return spec
}

func (s Spec) describeGeneral() string {
	recipe := generalSystems[s.General]
	if recipe.table == "" {
		return recipe.about
	}
	return recipe.about + " on " + s.source()
}

func (s Spec) buildGeneral() (synthetic.Square, error) {
	recipe, ok := generalSystems[s.General]
	if !ok {
		return synthetic.Square{}, fmt.Errorf("unknown system %q", s.General)
	}
	if recipe.ofSize != nil {
		return recipe.ofSize(s.N)
	}
	read := s.Table
	if s.Data == satellite {
		read = s.mapSample
	}
	table, err := read()
	if err != nil {
		return synthetic.Square{}, err
	}
	points, targets := splitTable(table)
	kernel.Standardize(points)
	return recipe.ofPoints(points, targets)
}

// mapSample returns N random rows of a map, whose first rows would be a thin strip.
func (s Spec) mapSample() (*mat.Dense, error) {
	if s.File == "" {
		_, table, err := synthetic.Table(s.N, 2, generalSeed)
		return table, err
	}
	whole, err := Spec{File: s.File}.Table()
	if err != nil {
		return nil, err
	}
	rows, cols := whole.Dims()
	if s.N < 1 || s.N > rows {
		return nil, fmt.Errorf("cannot draw %d of the %d rows of %s", s.N, rows, s.File)
	}
	sample := mat.NewDense(s.N, cols, nil)
	for i, row := range rand.New(rand.NewPCG(generalSeed, 7)).Perm(rows)[:s.N] {
		sample.SetRow(i, whole.RawRowView(row))
	}
	return sample, nil
}
