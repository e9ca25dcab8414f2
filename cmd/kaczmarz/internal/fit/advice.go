package fit

import "github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/advice"

// A model's predictions are right to the residual, however few digits its coefficients have.
var adviser = advice.Adviser{
	Rewordings: []advice.Rewording{
		{Library: "add a shift or damping", Command: "a larger --ridge"},
		{Library: "add a shift", Command: "a larger --ridge"},
		{Library: "a shift or damping", Command: "a larger --ridge"},
		{Library: "a shift", Command: "a larger --ridge"},
		{Library: "a larger shift", Command: "a larger --ridge"},
		{Library: "a larger ridge φ", Command: "a larger ridge (--ridge)"},
		{Library: "x is its", Command: "the model is its"},
		{Library: "rescale A or b", Command: "rescale the targets"},
		{Library: "or go on from x", Command: "and give --checkpoint so that a stopped fit can go on"},
	},
	LeastNorm: "a larger --ridge leaves only one",
}
