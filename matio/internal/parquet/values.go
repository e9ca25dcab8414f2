package parquet

import (
	"encoding/binary"
	"fmt"

	"github.com/parquet-go/parquet-go/format"
)

// plainDictionary is the older name of both a dictionary's encoding and that of its indices.
const plainDictionary = format.PlainDictionary //nolint:staticcheck // writers still use it

// values are the decoded values of a page or a dictionary, without nulls.
type values struct {
	count   int
	data    []byte
	size    int     // of each value, or 0 if offsets bound them
	offsets []int   // one more than the values
	indices []int32 // if not nil, they pick the page's values from the above
}

func (v *values) at(i int) []byte {
	if v.indices != nil {
		i = int(v.indices[i])
	}
	if v.size > 0 {
		return v.data[i*v.size:][:v.size]
	}
	return v.data[v.offsets[i]:v.offsets[i+1]]
}

// valueDecoder decodes the values of one column's pages.
type valueDecoder struct {
	Type       Type
	dictionary *values
	reserve    Limit
}

func (d valueDecoder) decode(encoding format.Encoding, data []byte, count int) (values, error) {
	isString := d.Type.physical == format.ByteArray || d.Type.physical == format.FixedLenByteArray
	isBoolean := d.Type.physical == format.Boolean
	switch {
	case count == 0:
		return values{}, nil
	case encoding == format.Plain:
		return decodePlain(d.Type, data, count)
	case encoding == format.RLEDictionary, encoding == plainDictionary:
		return d.decodeIndices(data, count)
	case encoding == format.RLE && isBoolean:
		return decodeBooleanRuns(data, count)
	case encoding == format.DeltaBinaryPacked && d.Type.isInteger():
		return decodeIntegerDeltas(data, d.Type.size, count)
	case encoding == format.DeltaLengthByteArray && isString:
		return d.decodeStrings(nil, data, count)
	case encoding == format.DeltaByteArray && isString:
		prefixes, rest, err := decodeDeltas(data, count)
		if err != nil {
			return values{}, err
		}
		return d.decodeStrings(prefixes, rest, count)
	case encoding == format.ByteStreamSplit && d.Type.size > 0 && !isBoolean:
		return joinStreams(data, d.Type.size, count)
	}
	return values{}, fmt.Errorf("its encoding, %v (%d) for %v, cannot be read: save the file with the default encodings",
		encoding, int32(encoding), d.Type.physical)
}

// decodePlain allows bytes after the last value, which fastparquet leaves.
func decodePlain(t Type, data []byte, count int) (values, error) {
	switch {
	case t.physical == format.Boolean:
		return decodeBits(data, count)
	case t.size == 0:
		return decodePlainStrings(data, count)
	case len(data)/t.size < count:
		return values{}, errCutShort
	}
	return values{count: count, data: data, size: t.size}, nil
}

func decodeBits(data []byte, count int) (values, error) {
	if 8*len(data) < count {
		return values{}, errCutShort
	}
	flags := make([]byte, count)
	for i := range flags {
		flags[i] = data[i/8] >> (i % 8) & 1
	}
	return values{count: count, data: flags, size: 1}, nil
}

// decodeBooleanRuns reads them as integers. The boolean decoder of parquet-go rounds each run up to eight values.
func decodeBooleanRuns(data []byte, count int) (values, error) {
	runs, _, err := cutPrefixed(data)
	if err != nil {
		return values{}, err
	}
	numbers, err := decodeRuns(runs, 1, count)
	if err != nil {
		return values{}, err
	}
	flags := make([]byte, count)
	for i, n := range numbers {
		flags[i] = byte(n)
	}
	return values{count: count, data: flags, size: 1}, nil
}

func (d valueDecoder) decodeIndices(data []byte, count int) (values, error) {
	if d.dictionary == nil {
		return values{}, damaged("a dictionary is missing")
	}
	if len(data) == 0 {
		return values{}, errCutShort
	}
	width := int(data[0])
	indices, err := decodeRuns(data[1:], width, count)
	if err != nil {
		return values{}, err
	}
	for _, i := range indices {
		if i < 0 || int(i) >= d.dictionary.count {
			return values{}, damaged("a value lies outside its dictionary")
		}
	}
	picked := *d.dictionary
	picked.count, picked.indices = count, indices
	return picked, nil
}

// decodeIntegerDeltas keeps the low bytes of 64-bit sums, which are right whether or not a writer let 32-bit deltas wrap.
// DuckDB does not, and so stores up to 33 bits for each.
func decodeIntegerDeltas(data []byte, size, count int) (values, error) {
	numbers, _, err := decodeDeltas(data, count)
	if err != nil {
		return values{}, err
	}
	plain := make([]byte, 0, size*count)
	for _, n := range numbers {
		if size == 4 {
			plain = binary.LittleEndian.AppendUint32(plain, uint32(n))
		} else {
			plain = binary.LittleEndian.AppendUint64(plain, uint64(n))
		}
	}
	return values{count: count, data: plain, size: size}, nil
}

// joinStreams reads values that are stored as all their first bytes, then all their second bytes, and so on.
func joinStreams(data []byte, size, count int) (values, error) {
	length := len(data) / size
	if length < count || len(data)%size != 0 {
		return values{}, errCutShort
	}
	plain := make([]byte, size*count)
	for k := range size {
		for i, b := range data[k*length:][:count] {
			plain[i*size+k] = b
		}
	}
	return values{count: count, data: plain, size: size}, nil
}
