// Package snapshot reads and writes the bytes of a checkpoint.
package snapshot

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// The format of a checkpoint is described in docs/clusters.md. Every version must stay readable.
const (
	magic         = "KZMZCKPT"
	latestVersion = 1
)

// Snapshot is the state of a solve.
type Snapshot struct {
	Header Header
	// Stage names the method that was running, and Layout the way in which its State is laid out.
	Stage, Layout string
	// Fingerprint identifies the matrix.
	Fingerprint, X, State []float64
}

// Header is written field by field, little-endian.
type Header struct {
	Rows, Cols, Vectors, Iterations, Seed, FromZero uint64
	Shift, Damp, Scale, Passes, Flops               float64
	// Identity is the [Digest] of the right-hand sides.
	Identity [sha256.Size]byte
}

// Digest identifies right-hand sides, given scaled exactly and with their scales.
func Digest(scaled, units []float64) [sha256.Size]byte {
	return sha256.Sum256(appendFloats(appendFloats(nil, scaled), units))
}

var order = binary.LittleEndian

func appendFloats(data []byte, values []float64) []byte {
	for _, v := range values {
		data = order.AppendUint64(data, math.Float64bits(v))
	}
	return data
}

// Encode returns the bytes, in the latest format.
func (s *Snapshot) Encode() []byte {
	data := order.AppendUint32([]byte(magic), latestVersion)
	data, _ = binary.Append(data, order, s.Header) // a struct of fixed size cannot fail
	for _, text := range []string{s.Stage, s.Layout} {
		data = append(order.AppendUint64(data, uint64(len(text))), text...)
	}
	for _, values := range [][]float64{s.Fingerprint, s.X, s.State} {
		data = appendFloats(order.AppendUint64(data, 8*uint64(len(values))), values)
	}
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

// Decode reads any version of the format. Its errors complete a sentence about a checkpoint.
func Decode(data []byte) (*Snapshot, error) {
	rest, ok := bytes.CutPrefix(data, []byte(magic))
	if !ok {
		return nil, errors.New("it is not a checkpoint of kaczmarz")
	}
	end := len(data) - sha256.Size
	if len(rest) < 4+sha256.Size || sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]) {
		return nil, errors.New("it is damaged or cut short: its checksum does not match")
	}
	if version := order.Uint32(rest); version != latestVersion {
		return nil, fmt.Errorf("it has format version %d, and this release reads up to version %d", version, latestVersion)
	}
	return decodeBody(rest[4 : len(rest)-sha256.Size])
}

func decodeBody(rest []byte) (*Snapshot, error) {
	s, malformed := &Snapshot{}, errors.New("it is damaged: its parts do not add up")
	used, err := binary.Decode(rest, order, &s.Header)
	if err != nil || s.Header.Iterations > 1<<53 || !(s.Header.Scale > 0) {
		return nil, malformed
	}
	rest = rest[used:]
	var parts [5][]byte
	for i := range parts {
		if len(rest) < 8 || order.Uint64(rest) > uint64(len(rest)-8) {
			return nil, malformed
		}
		end := 8 + order.Uint64(rest)
		parts[i], rest = rest[8:end], rest[end:]
	}
	s.Stage, s.Layout = string(parts[0]), string(parts[1])
	for i, values := range []*[]float64{&s.Fingerprint, &s.X, &s.State} {
		part := parts[2+i]
		if len(part)%8 != 0 || len(rest) != 0 {
			return nil, malformed
		}
		*values = make([]float64, len(part)/8)
		for j := range *values {
			(*values)[j] = math.Float64frombits(order.Uint64(part[8*j:]))
		}
	}
	return s, nil
}
