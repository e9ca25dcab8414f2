package fault

import "testing"

func TestSetbacksAreDistinctBitsWithTheirOwnWords(t *testing.T) {
	var all Setback
	texts := map[string]bool{}
	for _, s := range []Setback{Stalled, TooSlow, TooCoarse, Indefinite, Singular} {
		if all&s != 0 || texts[s.Error()] || AsSetback(s) != s {
			t.Errorf("setback %d (%v) cannot be told from the others", uint8(s), s)
		}
		all, texts[s.Error()] = all|s, true
	}
}

func TestOtherErrorsAreNoSetbacks(t *testing.T) {
	for _, err := range []error{nil, ErrMemory, ErrNotSemidefinite} {
		if s := AsSetback(err); s != 0 {
			t.Errorf("%v was taken for the setback %v", err, s)
		}
	}
}
