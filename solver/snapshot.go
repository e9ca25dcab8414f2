package solver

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
	snapshotMagic   = "KZMZCKPT"
	snapshotVersion = 1
)

type snapshot struct {
	snapshotHeader
	stage, layout   string
	image, x, state []float64
}

// snapshotHeader is written field by field, little-endian.
type snapshotHeader struct {
	Rows, Cols, Vectors, Iterations, Seed, FromZero uint64
	Shift, Damp, Scale, Passes, Flops               float64
	Identity                                        [sha256.Size]byte
}

var order = binary.LittleEndian

func appendFloats(data []byte, values []float64) []byte {
	for _, v := range values {
		data = order.AppendUint64(data, math.Float64bits(v))
	}
	return data
}

func (s *snapshot) encode() []byte {
	data := order.AppendUint32([]byte(snapshotMagic), snapshotVersion)
	data, _ = binary.Append(data, order, s.snapshotHeader) // a struct of fixed size cannot fail
	for _, text := range []string{s.stage, s.layout} {
		data = append(order.AppendUint64(data, uint64(len(text))), text...)
	}
	for _, values := range [][]float64{s.image, s.x, s.state} {
		data = appendFloats(order.AppendUint64(data, 8*uint64(len(values))), values)
	}
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

func decodeSnapshot(data []byte) (*snapshot, error) {
	rest, ok := bytes.CutPrefix(data, []byte(snapshotMagic))
	if !ok {
		return nil, errors.New("it is not a checkpoint of kaczmarz")
	}
	end := len(data) - sha256.Size
	if len(rest) < 4+sha256.Size || sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]) {
		return nil, errors.New("it is damaged or cut short: its checksum does not match")
	}
	if version := order.Uint32(rest); version != snapshotVersion {
		return nil, fmt.Errorf("it has format version %d, and this release reads up to version %d", version, snapshotVersion)
	}
	return decodeBody(rest[4 : len(rest)-sha256.Size])
}

func decodeBody(rest []byte) (*snapshot, error) {
	s, malformed := &snapshot{}, errors.New("it is damaged: its parts do not add up")
	used, err := binary.Decode(rest, order, &s.snapshotHeader)
	if err != nil || s.Iterations > 1<<53 || !(s.Scale > 0) {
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
	s.stage, s.layout = string(parts[0]), string(parts[1])
	for i, values := range []*[]float64{&s.image, &s.x, &s.state} {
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
