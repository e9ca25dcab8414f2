package parquet

import (
	"encoding/binary"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/rle"
)

// parquet-go expands runs and deltas by counts of their own, and makes up the values of a block that is cut short.
// So each sequence is measured against its page before parquet-go decodes it.

// mostPadding is more than any writer adds to the last run or block of a page.
const mostPadding = 1 << 16

var errValueCount = damaged("a page encodes more values than it promises")

// decodeRuns returns count integers of the given width in bits, which are stored as repeats and as packed groups of eight.
func decodeRuns(data []byte, width, count int) ([]int32, error) {
	switch {
	case width > 32:
		return nil, damaged("a page has values of %d bits", width)
	case width == 0 || count == 0:
		return make([]int32, count), nil
	}
	numbers := make([]int32, 0, count)
	decoder := rle.Encoding{BitWidth: width}
	var batch []int32
	for len(numbers) < count {
		left := count - len(numbers)
		run, rest, err := cutRun(data, uint64(width), uint64(left))
		if err != nil {
			return nil, err
		}
		data = rest
		batch, err = decoder.DecodeInt32(batch, run)
		if err != nil {
			return nil, damaged("%v", err)
		}
		numbers = append(numbers, batch[:min(left, len(batch))]...)
	}
	return numbers, nil
}

// cutRun splits off the first run of a page that has so many values left.
func cutRun(data []byte, width, left uint64) (run, rest []byte, err error) {
	head, headSize := binary.Uvarint(data)
	if headSize <= 0 {
		return nil, nil, errCutShort
	}
	count := min(head>>1, left+mostPadding+1) // so that nothing overflows
	size := (width + 7) / 8
	needed := size
	if head&1 == 1 {
		size = count * width
		count *= 8
		needed = (min(count, left)*width + 7) / 8
	}
	stored := uint64(len(data) - headSize)
	switch {
	case count > left+mostPadding:
		return nil, nil, errValueCount
	case stored < needed:
		return nil, nil, errCutShort
	case stored < size: // Some writers leave out the padding of the last group.
		return slices.Concat(data, make([]byte, size-stored)), nil, nil
	}
	end := headSize + int(size)
	return data[:end], data[end:], nil
}

// decodeDeltas returns count integers that are stored as blocks of differences, and the bytes that follow them.
func decodeDeltas(data []byte, count int) (numbers []int64, rest []byte, err error) {
	rest, err = skipDeltas(data, uint64(count))
	if err != nil {
		return nil, nil, err
	}
	numbers, err = new(delta.BinaryPackedEncoding).DecodeInt64(nil, data)
	if err != nil {
		return nil, nil, damaged("%v", err)
	}
	return numbers[:count], rest, nil
}

// skipDeltas returns what follows a sequence of deltas that has at least count values, and not many more.
func skipDeltas(data []byte, count uint64) ([]byte, error) {
	c := cursor{data: data}
	blockSize := c.number()
	miniblocks := c.number()
	total := c.number()
	c.number() // the first value
	switch {
	case c.short || total < count:
		return nil, errCutShort
	case total > count+mostPadding:
		return nil, errValueCount
	case blockSize > mostPadding || miniblocks == 0 || miniblocks > blockSize:
		return nil, errDeltaBlock
	}
	perMiniblock := blockSize / miniblocks
	for done := uint64(1); done < total && !c.short; {
		c.number() // the least delta of the block
		for _, width := range c.take(miniblocks, miniblocks) {
			if done >= total { // The widths of unused miniblocks may be anything.
				break
			}
			if width > 64 {
				return nil, errDeltaBlock
			}
			neededBits := min(perMiniblock, total-done) * uint64(width)
			c.take((neededBits+7)/8, perMiniblock*uint64(width)/8)
			done += perMiniblock
		}
	}
	if c.short {
		return nil, errCutShort
	}
	return c.data, nil
}

var errDeltaBlock = damaged("a block of deltas is not valid")

// cursor consumes bytes, and remembers if there were too few.
type cursor struct {
	data  []byte
	short bool
}

func (c *cursor) number() uint64 {
	n, size := binary.Uvarint(c.data)
	c.take(1, uint64(max(size, 0)))
	return n
}

// take consumes up to most bytes, and needs at least least.
func (c *cursor) take(least, most uint64) []byte {
	taken := c.data[:min(most, uint64(len(c.data)))]
	c.data = c.data[len(taken):]
	c.short = c.short || uint64(len(taken)) < least
	return taken
}
