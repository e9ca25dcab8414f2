package matio

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// Parquet's run-length and delta encodings compress too, and parquet-go expands them by counts of their own.

// mostPadding is more than any writer adds to the last run or block of a page.
const mostPadding = 1 << 16

var errValueCount = errors.New("a page encodes more values than it promises")

// checkEncoding returns an error if the levels or the data of an unpacked page expand to more values than its header says.
// It also returns the bytes that its strings gain from their shared prefixes.
func (p pageFacts) checkEncoding(levels, data []byte, maxLevel int) (gained float64, err error) {
	if p.levelsInData && maxLevel > 0 {
		if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4) {
			return 0, errValueCount
		}
		end := 4 + int(binary.LittleEndian.Uint32(data))
		levels, data = data[4:end], data[end:]
	}
	most := uint64(p.values) + mostPadding
	ok := runsFit(levels, bits.Len(uint(maxLevel)), most)
	switch p.encoding {
	case format.PlainDictionary, format.RLEDictionary: //nolint:staticcheck // older writers use the first name
		// The width of an index comes first.
		ok = ok && (len(data) == 0 || runsFit(data[1:], int(data[0]), most))
	case format.RLE: // booleans, after their length
		ok = ok && runsFit(data[min(4, len(data)):], 1, most)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		_, fits := skipDeltas(data, most)
		ok = ok && fits
	case format.DeltaByteArray: // the lengths of the prefixes, and then of the rest
		rest, fits := skipDeltas(data, most)
		if _, restFits := skipDeltas(rest, most); !fits || !restFits {
			return 0, errValueCount
		}
		var prefixes []int32
		prefixes, err = parquet.DeltaBinaryPacked.DecodeInt32(nil, data)
		for _, length := range prefixes {
			gained += float64(max(length, 0))
		}
	}
	if !ok {
		return 0, errValueCount
	}
	return gained, err
}

// runsFit reports whether runs of values of the given width in bits hold at most so many.
func runsFit(data []byte, width int, most uint64) bool {
	for total := uint64(0); len(data) > 0; {
		head, n := binary.Uvarint(data)
		if n <= 0 || head>>1 > most {
			return false
		}
		count, size := head>>1, uint64(width+7)/8
		if head&1 == 1 { // groups of eight, packed
			count, size = 8*count, count*uint64(width)
		}
		if total += count; total > most {
			return false
		}
		data = data[min(uint64(n)+size, uint64(len(data))):]
	}
	return true
}

// skipDeltas returns what follows a sequence of deltas, and whether that holds at most so many values.
func skipDeltas(data []byte, most uint64) (rest []byte, fits bool) {
	number := func() uint64 {
		v, n := binary.Uvarint(data)
		if n <= 0 {
			n = len(data)
		}
		data = data[n:]
		return v
	}
	take := func(n uint64) (taken []byte) {
		n = min(n, uint64(len(data)))
		taken, data = data[:n], data[n:]
		return taken
	}
	blockSize, miniblocks, total, _ := number(), number(), number(), number()
	if total > most || blockSize > mostPadding || total > 1 && (miniblocks == 0 || miniblocks > blockSize) {
		return nil, false
	}
	for done := uint64(1); done < total && len(data) > 0; { // The first value is in the header.
		number() // the least delta of the block
		for _, width := range take(miniblocks) {
			if done < total {
				take(blockSize / miniblocks * uint64(width) / 8)
				done += blockSize / miniblocks
			}
		}
	}
	return data, true
}
