package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go/format"
)

// packBits writes bit by bit, and so shares nothing with the decoders.
func packBits(numbers []uint64, width int) []byte {
	packed := make([]byte, (len(numbers)*width+7)/8)
	for at := range len(numbers) * width {
		bit := numbers[at/width] >> (at % width) & 1
		packed[at/8] |= byte(bit << (at % 8))
	}
	return packed
}

func randomBits(random *rand.Rand, count, width int) []uint64 {
	numbers := make([]uint64, count)
	for i := range numbers {
		numbers[i] = random.Uint64() >> (64 - width)
	}
	return numbers
}

func TestRunsOfEveryWidth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for width := 1; width <= 32; width++ {
		repeated := randomBits(random, 1, width)
		packed := randomBits(random, 75, width) // whose last group has no padding
		data := slices.Concat([]byte{13 << 1}, packBits(repeated, width), []byte{10<<1 | 1}, packBits(packed, width))
		want := append(slices.Repeat(repeated, 13), packed...)
		got, err := decodeRuns(data, width, len(want))
		same := func(g int32, w uint64) bool { return uint32(g) == uint32(w) }
		if err != nil || !slices.EqualFunc(got, want, same) {
			t.Errorf("%d bits: %v, %v", width, got, err)
		}
		if _, err := decodeRuns(data[:len(data)-1], width, len(want)); err != errCutShort {
			t.Errorf("%d bits, cut short: %v", width, err)
		}
	}
}

func TestDeltasOfEveryWidth(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for width := 1; width <= 64; width++ {
		const first, least, count = 5, -3, 71
		deltas := randomBits(random, count-1, width)
		// One block of 128 in four miniblocks, of which the third has no padding and the last is unused.
		data := binary.AppendVarint([]byte{0x80, 0x01, 4, count}, first)
		data = binary.AppendVarint(data, least)
		data = append(data, byte(width), byte(width), byte(width), 0xff)
		data = append(data, packBits(deltas, width)...)
		want := []int64{first}
		for i, d := range deltas {
			want = append(want, want[i]+least+int64(d))
		}
		got, _, err := decodeDeltas(data, count)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%d bits: %v, %v", width, got, err)
		}
		if _, _, err := decodeDeltas(data[:len(data)-1], count); err != errCutShort {
			t.Errorf("%d bits, cut short: %v", width, err)
		}
	}
}

var testTypes = []Type{
	{physical: format.Boolean, size: 1},
	{physical: format.Int32, size: 4},
	{physical: format.Int64, size: 8},
	{physical: format.FixedLenByteArray, size: 3},
	{physical: format.ByteArray},
}

func testDecoder(t Type) valueDecoder {
	size := max(t.size, 1)
	return valueDecoder{Type: t, reserve: limit, dictionary: &values{count: 4, size: size, data: bytes.Repeat([]byte{1}, 4*size)}}
}

func TestAPageCannotExpandPastItsCount(t *testing.T) {
	const huge = "\xfe\xff\xff\x0f" // 2²⁵-2, as a varint
	for encoding, data := range map[format.Encoding]string{
		format.RLEDictionary:        "\x01" + huge + "\x00",
		format.DeltaLengthByteArray: "\x80\x01\x04" + huge + "\x00",
		format.DeltaByteArray:       "\x80\x01\x04\x01\x00" + "\x80\x01\x04" + huge + "\x00",
	} {
		_, err := testDecoder(Type{physical: format.ByteArray}).decode(encoding, []byte(data), 1)
		if !errors.Is(err, errValueCount) {
			t.Errorf("%v: %v", encoding, err)
		}
	}
}

// FuzzValues checks that a page gives an error or all its values, and that no value depends on the bytes after the page.
func FuzzValues(f *testing.F) {
	const twoThrees = "\x80\x01\x04\x02\x06\x00\x00\x00\x00\x00"
	for encoding, data := range map[format.Encoding]string{
		format.Plain:                "\x01\x00\x00\x00a\x03\x00\x00\x00abc\x00\x00\x00\x00",
		format.RLE:                  "\x04\x00\x00\x00\x02\x01\x03\x55",
		format.RLEDictionary:        "\x02\x02\x03\x03\x1b\xe4",
		format.DeltaBinaryPacked:    "\x80\x01\x04\x02\x06\x01\x09\x00\x00\x00\xff\x01",
		format.DeltaLengthByteArray: twoThrees + "abcdef",
		format.DeltaByteArray:       "\x80\x01\x04\x02\x00\x00\x00\x00\x00\x00" + twoThrees + "abcdef",
		format.ByteStreamSplit:      "abcdefghijklmnopqrstuvwx",
	} {
		for k := range testTypes {
			f.Add(uint8(k), uint8(encoding), uint16(2), []byte(data))
		}
	}
	f.Fuzz(func(t *testing.T, k, encoding uint8, count uint16, data []byte) {
		decoder := testDecoder(testTypes[int(k)%len(testTypes)])
		decodeBefore := func(filler byte) (values, error) {
			buffer := slices.Concat(data, bytes.Repeat([]byte{filler}, 256))
			return decoder.decode(format.Encoding(encoding%10), buffer[:len(data)], int(count))
		}
		got, err := decodeBefore(0)
		again, errAgain := decodeBefore(0xff)
		if (err == nil) != (errAgain == nil) {
			t.Fatalf("the errors %v and %v differ", err, errAgain)
		}
		if err != nil {
			return
		}
		for i := range int(count) {
			value := got.at(i)
			if !bytes.Equal(value, again.at(i)) || decoder.Type.size > 0 && len(value) != decoder.Type.size {
				t.Fatalf("value %d is %x, and then %x", i, value, again.at(i))
			}
		}
	})
}
