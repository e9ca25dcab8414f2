package main

import (
	"encoding/json"
	"io"
	"math"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// number is a float64 that JSON can always hold: NaN and the infinities become null.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// report is what --json says of any solve. A command embeds it beside its own keys.
type report struct {
	Method          string `json:"method"`
	Backend         string `json:"backend"`
	Converged       bool   `json:"converged"`
	Status          string `json:"status"`
	Residual        number `json:"residual"`
	NormalResidual  number `json:"normal_residual"`
	Estimated       bool   `json:"residual_estimated"`
	Criterion       string `json:"criterion"`
	Measure         number `json:"measure"`
	Condition       number `json:"condition"`
	FewDigits       bool   `json:"few_digits"`
	LeastNormUnsure bool   `json:"least_norm_unsure"`
	Iterations      int    `json:"iterations"`
	Passes          number `json:"passes"`
	Flops           number `json:"flops"`
	Seconds         number `json:"seconds"`
	SetUpSeconds    number `json:"setup_seconds"`
	Reason          string `json:"reason"`
	BlockSize       int    `json:"block_size"`
	Factors         int    `json:"factors"`
	Float32         bool   `json:"float32"`
	Stored          number `json:"stored"`
	Threads         int    `json:"threads"`
	Ranks           int    `json:"ranks"`
	Resumed         int    `json:"resumed_iterations"`
	PlannedMemory   int64  `json:"planned_memory_bytes"`
	PeakMemory      int64  `json:"peak_memory_bytes"`
	Error           string `json:"error,omitempty"`
}

func newReport(res *solver.Result, ranks int, failure error) report {
	r := report{
		Method:          res.Method.String(),
		Backend:         res.Backend.String(),
		Converged:       res.Status.Solved(),
		Status:          res.Status.String(),
		Residual:        number(res.Residual),
		NormalResidual:  number(res.NormalResidual),
		Estimated:       res.Estimated,
		Criterion:       res.Criterion.String(),
		Measure:         number(res.Measure),
		Condition:       number(res.Condition),
		FewDigits:       res.FewDigits,
		LeastNormUnsure: res.LeastNormUnsure,
		Iterations:      res.Iterations,
		Passes:          number(res.Passes),
		Flops:           number(res.Flops),
		Seconds:         number(res.Elapsed.Seconds()),
		SetUpSeconds:    number(res.SetUp.Seconds()),
		Reason:          res.Reason,
		BlockSize:       res.BlockSize,
		Factors:         res.Factors,
		Float32:         res.Float32,
		Stored:          number(res.Stored),
		Threads:         res.Threads,
		Ranks:           ranks,
		Resumed:         res.Resumed,
		PlannedMemory:   res.Memory,
		PeakMemory:      machine.PeakResident(),
	}
	if failure != nil {
		r.Error = failure.Error()
	}
	return r
}

// printJSON writes one object on one line of standard output.
func (a *app) printJSON(object any) error { return writeJSON(a.stdout, object) }

func writeJSON(w io.Writer, object any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(object)
}
