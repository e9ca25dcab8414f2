package solver

import (
	"errors"
	"fmt"
	"slices"
)

// These exchanges do not poll, so they also serve a call that has been stopped.

// gather returns the values of every rank: all[i][rank] is that rank's values[i].
func (c *call) gather(values ...float64) (all [][]float64, err error) {
	flat := make([]float64, len(values)*c.ranks)
	for i, v := range values {
		flat[i*c.ranks+c.rank] = v
	}
	if c.ranks > 1 {
		err = c.transport(c.settings.Ranks.Sum(flat))
	}
	return slices.Collect(slices.Chunk(flat, c.ranks)), err
}

// share returns, on every rank, the bytes that root holds.
func (c *call) share(root int, data []byte) ([]byte, error) {
	if c.ranks == 1 {
		return data, nil
	}
	// Six bytes make a whole number that a float64 holds exactly.
	const perWord = 6
	size := []float64{float64(len(data))}
	if err := c.transport(c.settings.Ranks.Broadcast(root, size)); err != nil || size[0] == 0 {
		return nil, err
	}
	if c.rank != root {
		data = make([]byte, int(size[0]))
	}
	words := make([]float64, len(data)/perWord+1)
	for i, b := range data {
		words[i/perWord] += float64(uint64(b) << (8 * (i % perWord)))
	}
	err := c.transport(c.settings.Ranks.Broadcast(root, words))
	for i := 0; c.rank != root && i < len(data); i++ {
		data[i] = byte(uint64(words[i/perWord]) >> (8 * (i % perWord)))
	}
	return data, err
}

var refusals = []error{ErrSettings, ErrShape, ErrNotFinite, ErrMemory, ErrCheckpoint}

// agree turns an error that only some ranks have met into an error on all.
func (c *call) agree(mine error) error {
	if c.ranks == 1 {
		return mine
	}
	var text []byte
	kind := 0
	if mine != nil {
		text, kind = []byte(mine.Error()), 2+slices.IndexFunc(refusals, func(e error) bool { return errors.Is(mine, e) })
	}
	kinds, err := c.gather(float64(kind))
	first := slices.IndexFunc(kinds[0], func(k float64) bool { return k != 0 })
	if err != nil || first < 0 {
		return err
	}
	if text, err = c.share(first, text); err != nil || mine != nil {
		return errors.Join(mine, err)
	}
	remote := &remoteError{text: fmt.Sprintf("rank %d: %s", first, text)}
	if kind = int(kinds[0][first]); kind >= 2 {
		remote.kind = refusals[kind-2]
	}
	return remote
}

type remoteError struct {
	text string
	kind error
}

func (e *remoteError) Error() string { return e.text }
func (e *remoteError) Unwrap() error { return e.kind }

func (c *call) sumTo(root int, x []float64) error {
	return c.transport(c.settings.Ranks.SumTo(root, x))
}
