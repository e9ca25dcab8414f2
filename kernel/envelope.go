package kernel

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

const (
	envelopeMagic   = "KZFITCK\n"
	envelopeVersion = 1
)

// envelope keeps the checkpoints of the several solves of a fit in one Store. A fit that resumes
// repeats every solve, and a finished one ends at once, so ranks that never see the Store stay in step.
//
// It is saved as the magic, the version, the digest, each state after its length, and a CRC-32.
type envelope struct {
	store  solver.Store
	digest []byte // of the data and of the settings that decide which systems are solved
	trials int
	slots  int
	states [][]byte // nil until loaded
}

func newEnvelope(s Settings, points, targets mat.Matrix) *envelope {
	if s.Solver.Checkpoint == nil {
		return &envelope{}
	}
	hash := sha256.New()
	_, _ = fmt.Fprintln(hash, int(s.Kernel.Kind), s.Kernel.Gamma, s.Kernel.Func != nil, s.Ridges, s.NoStandardize, s.Holdout, s.Solver.Seed)
	// A fit that uses none of these has the digest that it had before they existed.
	if s.Tune || s.Weights != nil || s.Gammas != nil || s.hasLevels() {
		_, _ = fmt.Fprintln(hash, s.Tune, s.KeepKind, s.Gammas, s.Groups, len(s.Weights))
		_ = binary.Write(hash, byteOrder, s.Weights)
	}
	for _, a := range []mat.Matrix{points, targets} {
		rows, cols := a.Dims()
		_, _ = fmt.Fprintln(hash, rows, cols)
		var row []byte
		for i := range rows {
			row = row[:0]
			for j := range cols {
				row = byteOrder.AppendUint64(row, math.Float64bits(a.At(i, j)))
			}
			hash.Write(row)
		}
	}
	e := &envelope{store: s.Solver.Checkpoint, digest: hash.Sum(nil), trials: s.trials(), slots: 2 * s.trials()}
	if s.Tune {
		e.slots++
	}
	return e
}

// trial returns the Store of a solve without the holdout.
func (e *envelope) trial(index int) solver.Store { return e.slot(index) }

// refit returns the Store of the solve on all rows. Each trial has its own, since a tighter tolerance may pick another.
func (e *envelope) refit(index int) solver.Store { return e.slot(e.trials + index) }

// tuning returns the Store of the search for lengths.
func (e *envelope) tuning() solver.Store { return e.slot(2 * e.trials) }

// slot returns a Store, or nil if the fit keeps no checkpoint.
func (e *envelope) slot(index int) solver.Store {
	if e.store == nil {
		return nil
	}
	return slot{e, index}
}

func (e *envelope) load() error {
	if e.states != nil {
		return nil
	}
	data, err := e.store.Load()
	if err != nil {
		return err
	}
	if data == nil {
		e.states = make([][]byte, e.slots)
		return nil
	}
	e.states, err = e.decode(data)
	return err
}

func (e *envelope) encode(states [][]byte) []byte {
	data := append(byteOrder.AppendUint32([]byte(envelopeMagic), envelopeVersion), e.digest...)
	for _, state := range states {
		data = append(byteOrder.AppendUint64(data, uint64(len(state))), state...)
	}
	return byteOrder.AppendUint32(data, crc32.ChecksumIEEE(data))
}

func (e *envelope) decode(data []byte) ([][]byte, error) {
	errDamaged := errors.New("it is damaged or cut short: remove it to start again")
	body, ok := bytes.CutPrefix(data, []byte(envelopeMagic))
	if !ok {
		return nil, errors.New("it is damaged, or belongs to another system than a fit with a holdout or tuning: remove it, or name another file")
	}
	if len(body) < 4+sha256.Size+crc32.Size {
		return nil, errDamaged
	}
	if version := byteOrder.Uint32(body); version != envelopeVersion {
		return nil, fmt.Errorf("it has version %d, and this program reads version %d", version, envelopeVersion)
	}
	if end := len(data) - crc32.Size; byteOrder.Uint32(data[end:]) != crc32.ChecksumIEEE(data[:end]) {
		return nil, errDamaged
	}
	body, ok = bytes.CutPrefix(body[4:len(body)-crc32.Size], e.digest)
	if !ok {
		return nil, errors.New("it belongs to another fit, whose data, weights, kernel, ridges, tuning, holdout or seed differ: remove it, or name another file")
	}
	states := make([][]byte, e.slots)
	for i := range states {
		if len(body) < 8 || byteOrder.Uint64(body) > uint64(len(body)-8) {
			return nil, errDamaged
		}
		end := 8 + byteOrder.Uint64(body)
		if end > 8 {
			states[i] = body[8:end:end]
		}
		body = body[end:]
	}
	if len(body) > 0 {
		return nil, errDamaged
	}
	return states, nil
}

// slot is the place of one solve in an envelope.
type slot struct {
	envelope *envelope
	index    int
}

func (s slot) Load() ([]byte, error) {
	if err := s.envelope.load(); err != nil {
		return nil, err
	}
	return s.envelope.states[s.index], nil
}

func (s slot) Save(state []byte) error {
	e := s.envelope
	if err := e.load(); err != nil {
		return err
	}
	states := slices.Clone(e.states)
	states[s.index] = bytes.Clone(state)
	if err := e.store.Save(e.encode(states)); err != nil {
		return err
	}
	e.states = states
	return nil
}

// String names the Store that is wrapped, for messages.
func (s slot) String() string {
	if named, ok := s.envelope.store.(fmt.Stringer); ok {
		return named.String()
	}
	return "of the fit"
}
