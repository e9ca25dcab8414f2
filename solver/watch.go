package solver

import "math"

// watch follows the residual of an iterative method, for every method alike. It notices when the
// residual has stopped falling, and when another stage would finish sooner.
// It counts in the cycles of the cost model and not in seconds, so that a run can be repeated.
type watch struct {
	p *problem
	// roundCycles is the cost of a round: a sweep or a Krylov step.
	roundCycles float64
	// patience is the least number of rounds without a gain that counts as a stall.
	patience int

	rounds, lastGain int
	gainLevel        float64
	// The rate is measured from older, which lies between a quarter and a half of the way back to the start.
	lowest, older, newer mark

	strikes   int
	bestCheck float64
}

type mark struct {
	round int
	level float64
}

// gain is the fall of the residual that counts as progress.
const gain = 0.9

func newWatch(p *problem, roundCycles float64, patience int) *watch {
	// Rounds that cost next to nothing get more patience: a fraction of a second of it.
	patience = max(patience, int(min(3e8/roundCycles, 20000)))
	w := &watch{p: p, roundCycles: roundCycles, patience: patience}
	w.gainLevel, w.lowest.level, w.bestCheck = math.Inf(1), math.Inf(1), math.Inf(1)
	return w
}

// round takes the method's own residual after a round, and the measure that it is estimated to stand for.
func (w *watch) round(level, measure float64) error {
	w.rounds++
	if !finite(level) {
		return stalled
	}
	if level < gain*w.gainLevel {
		w.gainLevel, w.lastGain = level, w.rounds
	}
	if w.rounds-w.lastGain > max(w.patience, w.rounds/2) {
		return stalled
	}
	w.lowest = mark{w.rounds, min(level, w.lowest.level)}
	if w.rounds >= 2*w.newer.round {
		w.older, w.newer = w.newer, w.lowest
	}
	if w.slow(measure * w.lowest.level / level) {
		return tooSlow
	}
	return nil
}

// slow weighs the rounds still to go against the next stage. Early rates understate an accelerated
// method, so the bar starts high, and comes down as the spent cost nears that of the other stage.
func (w *watch) slow(measure float64) bool {
	other, spent := w.p.progress.leaveAbove, float64(w.rounds)*w.roundCycles
	if other == 0 || w.rounds < 6 || spent < 0.08*other {
		return false
	}
	perRound := math.Log(w.older.level/w.lowest.level) / float64(w.rounds-w.older.round)
	toGo := math.Log(measure/w.p.tolerance) / perRound * w.roundCycles
	return toGo > other*max(0.25, 1.7-2.5*spent/other) && (w.p.ranks > 1 || w.p.hasTimeFor(other))
}

// checked takes the method's residual as a check has just recomputed it, and the factor by which the
// method believed it had fallen since the check before. It returns true once the two have parted
// too often, which means that rounding has the last word.
func (w *watch) checked(level, believedFall float64) bool {
	switch {
	case level < gain*w.bestCheck:
		w.bestCheck, w.strikes = level, 0
	case believedFall <= 0.5:
		w.strikes += 3
	default:
		w.strikes++
	}
	return w.strikes >= 9 || !finite(level)
}
