package features

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/kernel"
)

// Target is a predicted column, and its place among the outputs of a model.
type Target struct {
	Name string
	// Classes is nil for a number.
	Classes []string
	// Its outputs are those from First up to End.
	First, End int
}

// Targets lists the predicted columns of a schema.
func Targets(schema *kernel.Schema) []Target {
	var targets []Target
	first := 0
	for _, name := range schema.Targets {
		t := Target{Name: name, Classes: schema.Classes[name], First: first}
		t.End = first + max(len(t.Classes), 1)
		targets, first = append(targets, t), t.End
	}
	return targets
}

// Class returns the index of the class that a row of outputs favours.
func (t Target) Class(outputs []float64) int { return floats.MaxIdx(outputs[t.First:t.End]) }
