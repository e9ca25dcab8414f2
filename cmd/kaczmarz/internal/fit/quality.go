package fit

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/features"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

const (
	// sampledRows of the fitted ones tell R² to a few hundredths, for no more than one pass over the kernel matrix.
	sampledRows = 1000
	// poorR2 is the share of the variance below which a model leaves more than it explains.
	poorR2 = 0.5
	// poorGain is the share of a blind guess's mistakes that a model of classes should at least avoid.
	poorGain = 0.25
)

// evidence says on which rows a model was measured.
type evidence int

const (
	notMeasured evidence = iota
	onHoldout
	// onTuningRows is for rows that the search for the lengths did not see.
	onTuningRows
	// onFittedRows flatters a model, so it can show only that one is poor.
	onFittedRows
)

// assessment is how well a model predicts some rows of its table.
type assessment struct {
	evidence evidence
	rows     int
	scores   []score
	// finished is false if the fit was cut short.
	finished bool
	// effects, if it is known, has one for each input column.
	effects []float64
}

// poor names the targets that a finished model predicts badly.
func (a assessment) poor() (names []string) {
	for _, s := range a.scores {
		if a.finished && s.poor() {
			names = append(names, s.target.Name)
		}
	}
	return names
}

// score is the assessment of one target. Classes are numbered from 0.
type score struct {
	target            features.Target
	actual, predicted []float64
	// rmse and r2 are NaN for classes. accuracy, and guess for always naming the commonest class, are NaN for numbers.
	rmse, r2, accuracy, guess float64
}

func (s score) poor() bool { return s.r2 < poorR2 || s.accuracy-s.guess < poorGain*(1-s.guess) }

// assess measures a model on the best rows at hand, and after tuning finds the columns that matter.
func assess(ctx context.Context, out fitted, s solver.Settings) (a assessment) {
	// A model that a limit or a signal cut short is to be saved at once, and says nothing of its kernel.
	finished := out.verdict == nil || errors.Is(out.verdict, solver.ErrStalled)
	r := out.report
	switch {
	case r.Predicted != nil:
		a = measure(onHoldout, out.data, r.HeldOut, r.Predicted)
	case finished && r.Tuned != nil && r.Tuned.Predicted != nil:
		a = measure(onTuningRows, out.data, r.Tuned.HeldOut, r.Tuned.Predicted)
	case finished:
		rows, points := sampleOf(out.data, sampledRows, s.Seed)
		if predicted, err := out.model.Predict(ctx, points, s.Threads); err == nil { // or a signal came
			a = measure(onFittedRows, out.data, rows, predicted)
		}
	}
	a.finished = finished
	if finished && out.report.Tuned != nil {
		a.effects = columnEffects(ctx, out, s)
	}
	return a
}

// sampleOf draws at most size of the rows that have any weight, in random order.
func sampleOf(data *features.Training, size int, seed uint64) (rows []int, points *mat.Dense) {
	n, columns := data.Points.Dims()
	rows = rand.New(rand.NewPCG(seed, 0)).Perm(n)
	if data.Weights != nil {
		rows = slices.DeleteFunc(rows, func(row int) bool { return data.Weights[row] == 0 })
	}
	rows = rows[:min(len(rows), size)]
	points = mat.NewDense(len(rows), columns, nil)
	for i, row := range rows {
		points.SetRow(i, data.Points.RawRowView(row))
	}
	return rows, points
}

func measure(e evidence, data *features.Training, rows []int, predicted *mat.Dense) assessment {
	a := assessment{evidence: e, rows: len(rows)}
	weights := slices.Repeat([]float64{1}, len(rows))
	for i := 0; i < len(rows) && data.Weights != nil; i++ {
		weights[i] = data.Weights[rows[i]]
	}
	for _, target := range features.Targets(data.Schema) {
		s := score{target: target, rmse: math.NaN(), r2: math.NaN(), accuracy: math.NaN(), guess: math.NaN()}
		value := func(outputs []float64) float64 {
			if target.Classes != nil {
				return float64(target.Class(outputs))
			}
			return outputs[target.First]
		}
		for i, row := range rows {
			s.actual, s.predicted = append(s.actual, value(data.Targets.RawRowView(row))), append(s.predicted, value(predicted.RawRowView(i)))
		}
		if target.Classes != nil {
			s.scoreClasses(weights)
		} else {
			s.scoreNumbers(weights)
		}
		a.scores = append(a.scores, s)
	}
	return a
}

func (s *score) scoreClasses(weights []float64) {
	right, counts := 0.0, make([]float64, len(s.target.Classes))
	for i, class := range s.actual {
		counts[int(class)] += weights[i]
		if s.predicted[i] == class {
			right += weights[i]
		}
	}
	total := floats.Sum(counts)
	s.accuracy, s.guess = right/total, floats.Max(counts)/total
}

func (s *score) scoreNumbers(weights []float64) {
	mean, total := stat.Mean(s.actual, weights), floats.Sum(weights)
	// Hypot keeps the squares of huge or tiny targets in range.
	var miss, spread float64
	for i, y := range s.actual {
		share := math.Sqrt(weights[i] / total)
		miss, spread = math.Hypot(miss, share*(s.predicted[i]-y)), math.Hypot(spread, share*(y-mean))
	}
	s.rmse = miss
	if floats.Min(s.actual) < floats.Max(s.actual) {
		s.r2 = 1 - (miss/spread)*(miss/spread)
	}
}

// overTargets reduces figures for each output of a model to one for each target: the root mean square, and the mean R².
func overTargets(targets []features.Target, rmse, r2 []float64) (eachRMSE, eachR2 []float64) {
	for _, t := range targets {
		eachRMSE = append(eachRMSE, rootMeanSquare(rmse[t.First:t.End]))
		// A class that the rows lack has no R².
		eachR2 = append(eachR2, stat.Mean(slices.DeleteFunc(slices.Clone(r2[t.First:t.End]), math.IsNaN), nil))
	}
	return eachRMSE, eachR2
}

func rootMeanSquare(x []float64) float64 { return floats.Norm(x, 2) / math.Sqrt(float64(len(x))) }
