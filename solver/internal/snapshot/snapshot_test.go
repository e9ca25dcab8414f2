package snapshot

import (
	"bytes"
	"crypto/sha256"
	"strings"
	"testing"
)

func sampleSnapshot() []byte {
	return (&Snapshot{Header{Rows: 1, Scale: 1}, "rows", "cg", []float64{1}, []float64{2, 3}, nil}).Encode()
}

func sealed(content []byte) []byte {
	sum := sha256.Sum256(content)
	return append(bytes.Clone(content), sum[:]...)
}

func TestANewerCheckpointIsRefused(t *testing.T) {
	data := sampleSnapshot()
	data[len(magic)]++
	if _, err := Decode(sealed(data[:len(data)-sha256.Size])); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("got %v", err)
	}
}

// The target seals its input, so that it gets past the checksum.
func FuzzSnapshot(f *testing.F) {
	data := sampleSnapshot()
	f.Add(data[:len(data)-sha256.Size])
	f.Fuzz(func(t *testing.T, content []byte) {
		if s, err := Decode(sealed(content)); err == nil && !bytes.Equal(s.Encode(), sealed(content)) {
			t.Error("what was read is written differently")
		}
	})
}
