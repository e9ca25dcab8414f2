package solve

import "github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/advice"

var adviser = advice.Adviser{
	Rewordings: []advice.Rewording{
		{Library: "a shift", Command: "--shift"},
		{Library: "a larger shift", Command: "a larger --shift"},
		{Library: "damping", Command: "--damp"},
		{Library: "go on from x", Command: "go on from x with --x0"},
	},
	FewDigits: "regularize it with --shift or --damp",
	LeastNorm: "--method lsqr without --x0 finds that one",
}
