package parquet

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/parquet"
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

// spell gives numbers of so many bytes as readAll does.
func spell[T uint64 | int64](numbers []T, size int) string {
	var cells []string
	for _, n := range numbers {
		cells = append(cells, fmt.Sprintf("%x", binary.LittleEndian.AppendUint64(nil, uint64(n))[:size]))
	}
	return strings.Join(cells, " ")
}

func TestRunsOfEveryWidth(t *testing.T) {
	const dictionaryWidth = 10
	var entries []byte
	for i := range uint32(1 << dictionaryWidth) {
		entries = binary.LittleEndian.AppendUint32(entries, i)
	}
	dictionary := dictionaryPage(1<<dictionaryWidth, string(entries))
	random := rand.New(rand.NewPCG(1, 2))
	for width := 1; width <= 32; width++ {
		repeated := randomBits(random, 1, min(width, dictionaryWidth))
		packed := randomBits(random, 75, min(width, dictionaryWidth)) // whose last group has no padding
		data := slices.Concat([]byte{byte(width), 13 << 1}, packBits(repeated, width), []byte{10<<1 | 1}, packBits(packed, width))
		want := append(slices.Repeat(repeated, 13), packed...)
		indices := encodedPage(88, parquet.Encodings.RLEDict, string(data))
		expectCells(t, newFile(t, 88, dictionary, indices).content(t), spell(want, 4))
		indices = encodedPage(88, parquet.Encodings.RLEDict, string(data[:len(data)-1]))
		expectRefusal(t, newFile(t, 88, dictionary, indices).content(t), "ends early")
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
		whole := encodedPage(count, parquet.Encodings.DeltaBinaryPacked, string(data))
		expectCells(t, newFile(t, count, whole).content(t), spell(want, 4))
		expectCells(t, newFile(t, count, whole).setType(parquet.Types.Int64).content(t), spell(want, 8))
		short := encodedPage(count, parquet.Encodings.DeltaBinaryPacked, string(data[:len(data)-1]))
		expectRefusal(t, newFile(t, count, short).content(t), "ends early")
	}
}

const (
	twoZeros  = "\x80\x01\x04\x02\x00\x00\x00\x00\x00\x00"
	twoThrees = "\x80\x01\x04\x02\x06\x00\x00\x00\x00\x00"
)

func TestFixedLengthStringsChangeEncoding(t *testing.T) {
	dictionary := dictionaryPage(1, "xyz")
	indices := encodedPage(1, parquet.Encodings.RLEDict, "\x01\x02\x00")
	deltas := encodedPage(2, parquet.Encodings.DeltaByteArray, twoZeros+twoThrees+"abcdef")
	f := newFile(t, 4, dictionary, indices, deltas, indices).setType(parquet.Types.FixedLenByteArray)
	expectCells(t, f.content(t), "78797a 616263 646566 78797a")
	*f.footer.GetSchema()[1].TypeLength = 2
	expectRefusal(t, f.content(t), "length of a string")
}

func TestADictionaryOfBooleans(t *testing.T) {
	indices := encodedPage(3, parquet.Encodings.RLEDict, "\x01\x03\x02")
	expectCells(t, newFile(t, 3, dictionaryPage(2, "\x01"), indices).setType(parquet.Types.Boolean).content(t), "01 00 01")
}

func TestAPanicOfTheLibraryIsAnError(t *testing.T) {
	missingBytes := encodedPage(2, parquet.Encodings.DeltaLengthByteArray, twoThrees)
	expectRefusal(t, newFile(t, 2, missingBytes).setType(parquet.Types.ByteArray).content(t), "cannot be decoded")
}

func TestAPageCannotAskForMuchMemory(t *testing.T) {
	const huge = "\xfe\xff\xff\x0f" // 2²⁵-2, as a varint
	for _, c := range []struct {
		encoding    parquet.Encoding
		data, cause string
	}{
		{parquet.Encodings.RLEDict, "\x20\x02\xff\xff\xff\x0f", "outside its dictionary"},
		{parquet.Encodings.RLEDict, "\x1c\x03\xff\xff\xff\x0f", "outside its dictionary"},
		{parquet.Encodings.DeltaLengthByteArray, huge + "\x01\x01\x00", "block of deltas"},
		{parquet.Encodings.DeltaLengthByteArray, "\x80\x01\x04" + huge + "\x00", "more values"},
		{parquet.Encodings.DeltaByteArray, "\x80\x01\x04\x01\x00" + "\x80\x01\x04" + huge + "\x00", "more values"},
	} {
		f := newFile(t, 1, dictionaryPage(1, "\x00\x00\x00\x00"), encodedPage(1, c.encoding, c.data))
		content := f.setType(parquet.Types.ByteArray).content(t)
		expectRefusal(t, content, c.cause)
		expectBoundedMemory(t, content)
	}
}

func TestIndicesCutShortAreNotTakenFromAnEarlierPage(t *testing.T) {
	const rows, packedRun = 64, "\x11"
	dictionary := dictionaryPage(2, "\x00\x00\x00\x00\x01\x00\x00\x00")
	// Read as 32 bits each, these indices of 8 bits would be 2²⁴ or more.
	earlier := encodedPage(rows, parquet.Encodings.RLEDict, "\x08"+packedRun+strings.Repeat("\x01", rows))
	short := encodedPage(rows, parquet.Encodings.RLEDict, "\x20"+packedRun+"\x00")
	content := newFile(t, 2*rows, dictionary, earlier, short).content(t)
	expectRefusal(t, content, "ends early")
	expectBoundedMemory(t, content)
}

var testTypes = []parquet.Type{
	parquet.Types.Boolean, parquet.Types.Int32, parquet.Types.Int64, parquet.Types.FixedLenByteArray, parquet.Types.ByteArray,
}

// FuzzValues puts any bytes into a valid page, which FuzzFile seldom does, and checks the same.
func FuzzValues(f *testing.F) {
	for encoding, data := range map[parquet.Encoding]string{
		parquet.Encodings.Plain:                "\x01\x00\x00\x00a\x03\x00\x00\x00abc\x00\x00\x00\x00",
		parquet.Encodings.RLE:                  "\x04\x00\x00\x00\x02\x01\x03\x55",
		parquet.Encodings.RLEDict:              "\x02\x02\x03\x03\x1b\xe4",
		parquet.Encodings.DeltaBinaryPacked:    "\x80\x01\x04\x02\x06\x01\x09\x00\x00\x00\xff\x01",
		parquet.Encodings.DeltaLengthByteArray: twoThrees + "abcdef",
		parquet.Encodings.DeltaByteArray:       twoZeros + twoThrees + "abcdef",
		parquet.Encodings.ByteStreamSplit:      "abcdefghijklmnopqrstuvwx",
	} {
		for k := range testTypes {
			f.Add(uint8(k), uint8(encoding), uint16(2), []byte(data))
		}
	}
	f.Fuzz(func(t *testing.T, k, encoding uint8, count uint16, data []byte) {
		dictionary := dictionaryPage(4, strings.Repeat("\x00", 32))
		p := encodedPage(int32(count), parquet.Encoding(encoding%10), string(data))
		physical := testTypes[int(k)%len(testTypes)]
		expectBoundedMemory(t, newFile(t, int64(count), dictionary, p).setType(physical).content(t))
	})
}
