package solver

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// savedProgress is what a problem remembers across stages and checkpoints.
type savedProgress struct {
	// leaveAbove and canRefine describe the stages that may follow the running one.
	leaveAbove float64
	canRefine  bool
	// atRounding and outOfRange explain a stall.
	atRounding, outOfRange bool

	// resumed is the number of iterations that came from a checkpoint, with the method's own state.
	resumed     int
	layout      string
	state       []float64
	saveFailure error
}

// identity is a digest of the right-hand sides, which are scaled exactly.
func (p *problem) identity() [sha256.Size]byte {
	return sha256.Sum256(appendFloats(appendFloats(nil, p.b[:p.k*p.m]), p.units))
}

// storeName says where the checkpoint is, if its Store can tell.
func (c *call) storeName() string {
	if named, ok := c.settings.Checkpoint.(fmt.Stringer); ok {
		return " " + named.String()
	}
	return ""
}

// resume takes up the checkpoint, if there is one. It never changes one that it refuses.
func (p *problem) resume(stages []*stage) error {
	var data []byte
	var err error
	present := 0.0
	if store := p.settings.Checkpoint; store != nil && p.rank == 0 {
		present = 1
		data, err = store.Load()
		if err == nil && data != nil && len(data) == 0 {
			err = errors.New("it is empty")
		}
		if err != nil {
			err = fmt.Errorf("%w%s: %w", ErrCheckpoint, p.storeName(), err)
		}
	}
	if err = p.agree(err); err != nil {
		return err
	}
	all, err := p.gather(present)
	if err != nil || all[0][0] == 0 {
		return err
	}
	p.saving, p.nextSave = true, time.Now().Add(p.settings.CheckpointEvery)
	if data, err = p.share(0, data); err != nil || data == nil {
		return err
	}
	saved, err := decodeSnapshot(data)
	if err == nil {
		err = p.mismatch(saved)
	}
	if err != nil {
		return fmt.Errorf("%w%s: %w; it is left as it is, so remove it or name another to start afresh", ErrCheckpoint, p.storeName(), err)
	}
	copy(p.x, saved.x)
	p.iterations, p.fromZero, p.progress.resumed = int(saved.Iterations), saved.FromZero == 1, int(saved.Iterations)
	p.spend(saved.Passes, saved.Flops)
	if i := slices.IndexFunc(stages, func(st *stage) bool { return st.name == saved.stage }); i >= 0 {
		p.stage, p.progress.layout, p.progress.state = stages[i], saved.layout, saved.state
	} else if p.dual() && p.stage.keepsDual {
		clear(p.x) // the method that wrote it may not have kept the dual
	}
	return nil
}

// mismatch says why a checkpoint belongs to another system, if it does.
func (p *problem) mismatch(saved *snapshot) error {
	switch {
	case saved.Rows != uint64(p.m) || saved.Cols != uint64(p.n) || saved.Vectors != uint64(p.k):
		return fmt.Errorf("it belongs to another system: a %d×%d matrix with %d right-hand sides, where this is %d×%d with %d",
			saved.Rows, saved.Cols, saved.Vectors, p.m, p.n, p.k)
	case saved.Shift != p.settings.Shift || saved.Damp != p.settings.Damp:
		return fmt.Errorf("it belongs to another system: one with shift %v and damping %v", saved.Shift, saved.Damp)
	case len(saved.image) != p.m || len(saved.x) != p.k*p.length || !finite(norm(saved.x)):
		return errors.New("it is damaged: its vectors do not match its sizes")
	case saved.Identity != p.identity():
		return errors.New("it belongs to another system: the right-hand side differs")
	}
	// The image is compared to rounding, since the order of its sums depends on the ranks and the back end.
	// A Solver from WithShift keeps the scale of its parent, so the scales may differ.
	ratio := p.scale / saved.Scale
	floats.Scale(ratio, saved.image)
	if !(floats.Distance(saved.image, p.image, math.Inf(1)) <= 1e-12*floats.Norm(p.image, math.Inf(1))) {
		return errors.New("it belongs to another system: the matrix differs")
	}
	if floats.Scale(1/ratio, saved.x); ratio != 1 {
		saved.stage = ""
	}
	return nil
}

// carried returns the method's state from the checkpoint, once, if it has that layout and length.
func (p *problem) carried(layout string, length int) []float64 {
	state := p.progress.state
	if p.progress.state = nil; layout == "" || layout != p.progress.layout || len(state) != length {
		return nil
	}
	return state
}

// save writes a checkpoint of the iterate, or of the best x once the solve has ended. It does not disturb the method.
func (p *problem) save(ended bool) error {
	if !p.saving || ended && p.iterations == p.progress.resumed {
		return nil
	}
	var err error
	if p.rank == 0 {
		if err = p.settings.Checkpoint.Save(p.snapshot(ended).encode()); err != nil {
			err = fmt.Errorf("%w%s could not be saved: %w", ErrCheckpoint, p.storeName(), err)
		}
	}
	p.saveDue, p.nextSave = false, time.Now().Add(p.settings.CheckpointEvery)
	if err = p.agree(err); errors.Is(err, ErrCheckpoint) {
		p.progress.saveFailure = err
		p.settings.Logger.WarnContext(p.ctx, err.Error())
		return p.halt(CheckpointFailed)
	}
	return err
}

func (p *problem) snapshot(ended bool) *snapshot {
	s := &snapshot{stage: p.stage.name, image: p.image, x: slices.Clone(p.x[:p.k*p.length])}
	s.snapshotHeader = snapshotHeader{
		Rows: uint64(p.m), Cols: uint64(p.n), Vectors: uint64(p.k), Iterations: uint64(p.iterations), Seed: p.settings.Seed,
		Shift: p.settings.Shift, Damp: p.settings.Damp, Scale: p.scale, Passes: p.passes, Flops: p.flops, Identity: p.identity(),
	}
	if p.fromZero {
		s.FromZero = 1
	}
	if !ended {
		p.live.addTo(s.x, p.k)
		s.layout, s.state = p.live.carry()
	}
	// A stop inside a check leaves an x that is newer than the best, though nothing is live.
	interruptedCheck := ended && p.stop != 0 && p.stop != CheckpointFailed
	for j := range p.k {
		if x := p.column(s.x, j); p.scores[j].solved || ended && !interruptedCheck || !finite(norm(x)) {
			copy(x, p.column(p.best, j))
		}
	}
	return s
}
