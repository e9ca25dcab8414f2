package envelope

import (
	"bytes"
	"crypto/sha256"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

type memoryStore struct{ state []byte }

func (s *memoryStore) Load() ([]byte, error) { return s.state, nil }

func (s *memoryStore) Save(state []byte) error {
	s.state = state
	return nil
}

func digest(b byte) []byte { return bytes.Repeat([]byte{b}, sha256.Size) }

func stores(e *Envelope) []solver.Store {
	return []solver.Store{e.Trial(0), e.Trial(1), e.Refit(0), e.Refit(1), e.Tuning()}
}

func TestEachSolveGetsItsOwnStateBack(t *testing.T) {
	file := &memoryStore{}
	for i, store := range stores(New(file, digest(1), 2, true)) {
		if err := store.Save([]byte{byte(i)}); err != nil {
			t.Fatal(err)
		}
	}
	for i, store := range stores(New(file, digest(1), 2, true)) {
		if state, err := store.Load(); err != nil || !bytes.Equal(state, []byte{byte(i)}) {
			t.Errorf("slot %d holds %v, %v", i, state, err)
		}
	}
	saved := file.state
	if err := New(file, digest(2), 2, true).Trial(0).Save(nil); err == nil || !bytes.Equal(file.state, saved) {
		t.Errorf("another fit got %v, or changed the file", err)
	}
}

func TestTheZeroValueHasNoStores(t *testing.T) {
	for i, store := range stores(&Envelope{}) {
		if store != nil {
			t.Errorf("slot %d has a store", i)
		}
	}
}

func FuzzEnvelope(f *testing.F) {
	e := New(&memoryStore{}, digest(1), 2, false)
	f.Add(e.encode([][]byte{{1, 2, 3}, nil, {4}, nil}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if states, err := e.decode(data); err == nil && !bytes.Equal(e.encode(states), data) {
			t.Error("accepted what it would not write")
		}
	})
}
