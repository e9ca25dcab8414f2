package kernel

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"
)

// Schema says how the columns of a table become the features of a model.
type Schema struct {
	// Columns names every column of the training table, in order, whether it was used or not.
	Columns []string `json:"columns"`
	// Numbered is true if the table had no header, so that its columns are called "1", "2", and so on.
	Numbered bool `json:"numbered"`
	// Inputs are the columns that make the features, in the order of the features.
	Inputs []Input `json:"inputs"`
	// Targets names the columns that are predicted, in the order of the predictions.
	Targets []string `json:"targets"`
	// AllowEmpty is true if empty cells are expected, and are to be filled without being asked.
	AllowEmpty bool `json:"allow_empty"`
}

// Input is a column of numbers, which is one feature, or of text, which is one feature for each level.
type Input struct {
	// Name is the name of the column.
	Name string `json:"name"`
	// Levels are the values of a text column. The feature of a cell's level is 1, and the others are 0.
	Levels []string `json:"levels,omitempty"`
	// Fill stands in for an empty cell: it is a number, or for text an index into Levels.
	Fill float64 `json:"fill"`
}

// validate checks that s describes a model of the given size.
func (s *Schema) validate(features, targets int) error {
	unused, err := nameSet(s.Columns)
	if err != nil {
		return err
	}
	used := slices.Clone(s.Targets)
	described := 0
	for _, in := range s.Inputs {
		if _, err := nameSet(in.Levels); err != nil {
			return err
		}
		isLevel := in.Fill == math.Trunc(in.Fill) && in.Fill >= 0 && in.Fill < float64(len(in.Levels))
		if !finite(in.Fill) || len(in.Levels) > 0 && !isLevel {
			return fmt.Errorf("the schema fills %q with %g", in.Name, in.Fill)
		}
		used = append(used, in.Name)
		described += max(len(in.Levels), 1)
	}
	for _, name := range used {
		if !unused[name] {
			return fmt.Errorf("the schema uses %q twice, or does not list it among its columns", name)
		}
		delete(unused, name)
	}
	if described != features || len(s.Targets) != targets {
		return fmt.Errorf("the schema has %d features and %d targets, and the model %d and %d", described, len(s.Targets), features, targets)
	}
	return nil
}

func nameSet(names []string) (map[string]bool, error) {
	set := make(map[string]bool)
	for _, name := range names {
		if !utf8.ValidString(name) {
			return nil, errors.New("the schema has a name that is not UTF-8")
		}
		if set[name] {
			return nil, fmt.Errorf("the schema lists %q twice", name)
		}
		set[name] = true
	}
	return set, nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
