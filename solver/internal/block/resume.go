package block

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// sumsPerColumn is the number of fields of windowSums.
const sumsPerColumn = 3

// layout names everything that the momentum and the order of the blocks depend on. Checkpoints hold it.
func (l *loop) layout() string {
	c, t, ranks := l.config, l.config.Tuning, l.task.Matrix.Call().Ranks()
	if c.Form == Columns && ranks > 1 {
		return "" // each rank holds a different part of the momentum
	}
	return fmt.Sprint(c.Form, t.Seed, ranks, l.iteration.z.length, l.window, l.iteration.working.basis.Run,
		c.Partitions, c.FirstPartitions, c.SweepsPerPartition, c.Transform, t.Momentum, t.Online, t.NoMemo)
}

// State returns the steps taken, the acceleration, the sums of the window and the momentum.
func (l *loop) State() (string, []float64) {
	z, k := l.iteration.z, l.problem.Columns()
	state := []float64{float64(l.steps)}
	for _, field := range z.acceleration.fields() {
		state = append(state, *field)
	}
	for _, s := range l.iteration.sums[:k] {
		state = append(state, s.residual, s.descent, s.push)
	}
	m := slices.Clone(z.v[:k*z.length])
	floats.Scale(z.beta, m)
	return l.layout(), append(state, m...)
}

// resume takes up the state of a checkpoint, if it was laid out in the same way.
func (l *loop) resume() {
	const stepsBetweenLooks = 4096
	it, call, k := l.iteration, l.task.Matrix.Call(), l.problem.Columns()
	fields := it.z.acceleration.fields()
	state := l.task.Monitor.SavedState(l.layout(), 1+len(fields)+k*(sumsPerColumn+it.z.length))
	if state == nil || !(state[0] >= 0 && state[0] <= float64(call.Counts().Iterations)) {
		return
	}
	for ; l.steps < int(state[0]) && (l.steps%stepsBetweenLooks != 0 || !call.Interrupted()); l.steps++ {
		it.sampler.Next()
	}
	for i, field := range fields {
		*field = state[1+i]
	}
	state = state[1+len(fields):]
	for j := range k {
		saved := state[sumsPerColumn*j:]
		it.sums[j], l.estimator.columns[j].looked = windowSums{saved[0], saved[1], saved[2]}, saved[0]
	}
	copy(it.z.v, state[sumsPerColumn*k:])
}
