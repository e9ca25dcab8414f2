package parquet

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/apache/arrow-go/v18/parquet"
)

// arrow-go allocates by the counts in a sequence of deltas and by the largest index into a dictionary, and reads
// past the end of a page. These checks come before it.

// mostPadding is more than any writer adds to the last block of a page.
const mostPadding = 1 << 16

var errValueCount = damaged("a page encodes more values than it promises")

// measure returns a bound on the number of values that a page stores.
func (r *Reader) measure(p page) (stored uint64, err error) {
	count := uint64(p.count)
	levelWidth := uint64(bits.Len16(uint16(r.column.maxLevel)))
	if levels, _ := measureRuns(p.content[:p.levelSize], levelWidth, count); levels < count {
		return 0, errCutShort
	}
	values := p.values()
	switch p.encoding {
	case parquet.Encodings.RLEDict:
		return r.measureIndices(values, count)
	case parquet.Encodings.RLE: // after the size of the runs, in four bytes
		stored, _ = measureRuns(values[min(4, len(values)):], 1, count)
		return stored, nil
	case parquet.Encodings.DeltaBinaryPacked:
		_, err = skipDeltas(values, count)
	case parquet.Encodings.DeltaLengthByteArray:
		err = r.measureLengths(values, count, 1)
	case parquet.Encodings.DeltaByteArray:
		err = r.measureLengths(values, count, 2)
	}
	return count, err
}

func (r *Reader) measureIndices(data []byte, count uint64) (uint64, error) {
	width := uint64(data[0])
	switch {
	case r.dictionary == nil:
		return 0, damaged("a dictionary is missing")
	case width > 32:
		return 0, damaged("a page has values of %d bits", width)
	}
	stored, _ := measureRuns(data[1:], width, count)
	_, largest := measureRuns(padIndices(data)[1:], width, count)
	// The largest may be padding, so it is held to the memory and not to the dictionary.
	if r.file.limit(bytesPerEntry*float64(largest)) != nil {
		return 0, damaged("a value lies outside its dictionary")
	}
	return stored, nil
}

// padIndices adds a batch of zeros. Past the end of a page, arrow-go would unpack whatever an earlier page left in its
// buffer, and allocate by that before the batch is refused.
func padIndices(data []byte) []byte {
	const widest, headRoom = 4, 16
	return slices.Concat(data, make([]byte, widest*batchRows+headRoom))
}

// measureLengths checks the sequences of deltas that start a page of strings.
func (r *Reader) measureLengths(data []byte, count uint64, sequences int) (err error) {
	for range sequences {
		data, err = skipDeltas(data, count)
		if err != nil {
			return err
		}
	}
	return r.reserve(bytesPerLength * float64(sequences) * float64(count))
}

// measureRuns counts up to most integers of the given width in bits. It also returns the largest of them, or 0 if they
// are too narrow to cause a large allocation.
func measureRuns(data []byte, width, most uint64) (count, largest uint64) {
	const harmlessWidth = 16
	if width == 0 {
		return most, 0
	}
	c := cursor{data: data}
	for count < most {
		head := c.number()
		if head > math.MaxUint32 { // which arrow-go would cut short, to go on with runs that are not measured
			return count, math.MaxUint32
		}
		length := min(head>>1, most-count)
		packed := head&1 == 1
		var run []byte
		if packed { // in groups of eight, of which some writers do not pad the last
			run = c.take(0, length*width)
			length = min(8*uint64(len(run))/width, most-count)
		} else {
			run = c.take((width+7)/8, (width+7)/8)
		}
		if c.short {
			break
		}
		count += length
		switch {
		case width <= harmlessWidth:
		case packed:
			for i := range length {
				largest = max(largest, bitsAt(run, i*width, width))
			}
		default:
			largest = max(largest, bitsAt(run, 0, 32))
		}
	}
	return count, largest
}

func bitsAt(packed []byte, at, width uint64) uint64 {
	var word [8]byte
	copy(word[:], packed[at/8:])
	return binary.LittleEndian.Uint64(word[:]) >> (at % 8) & (1<<width - 1)
}

// skipDeltas returns what follows a sequence of deltas in a page of count rows.
func skipDeltas(data []byte, count uint64) ([]byte, error) {
	c := cursor{data: data}
	blockSize := c.number()
	miniblocks := c.number()
	total := c.number()
	c.number() // the first value
	switch {
	case c.short:
		return nil, errCutShort
	case total > count+mostPadding:
		return nil, errValueCount
	case blockSize > mostPadding || miniblocks == 0 || miniblocks > blockSize || blockSize%miniblocks != 0:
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
