package matio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/float16"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 20
)

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([^'"]*)['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)

	littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1
)

type npyHeader struct {
	code               string // such as f8
	bigEndian, fortran bool
	shape              []int
	length             int64

	// prepareNumbers sets these,
	itemSize int
	decode   func([]byte) float64
	native   bool // the items are this machine's float64
	// and prepareMatrix these too.
	rows, cols int
	byColumn   bool
}

func readNPYHeader(r io.Reader) (h npyHeader, err error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return h, fault.CutShort(err)
	}
	h.length = 10
	switch version := start[6]; {
	case string(start[:6]) != npyMagic:
		return h, errors.New("this is not a NumPy array")
	case version == 2 || version == 3:
		h.length = 12
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return h, fault.CutShort(err)
		}
	case version != 1:
		return h, fmt.Errorf("version %d of the .npy format is unknown", version)
	}
	size := int64(binary.LittleEndian.Uint32(start[8:]))
	if size > maxNPYHeader {
		return h, fmt.Errorf("the .npy header is longer than the limit of %s", machine.Bytes(maxNPYHeader))
	}
	var text strings.Builder
	if _, err := io.CopyN(&text, r, size); err != nil {
		return h, fault.CutShort(err)
	}
	h.length += size
	kind, order, shape := npyType.FindStringSubmatch(text.String()), npyOrder.FindStringSubmatch(text.String()), npyShape.FindStringSubmatch(text.String())
	if kind == nil || order == nil || shape == nil {
		return h, errors.New("the .npy header is damaged, or describes records instead of numbers")
	}
	h.code, h.bigEndian, h.fortran = kind[2], kind[1] == ">", order[1] == "True"
	for _, word := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.Atoi(strings.TrimSuffix(word, "L"))
		if err != nil || n < 0 {
			return h, fmt.Errorf("the shape (%.60s) is not valid", shape[1])
		}
		h.shape = append(h.shape, n)
	}
	return h, nil
}

func (h *npyHeader) prepareNumbers() (err error) {
	h.native = h.code == "f8" && h.bigEndian != littleEndian
	h.itemSize, h.decode, err = itemDecoder(h.code, h.bigEndian)
	return err
}

func (h *npyHeader) prepareMatrix() error {
	if err := h.prepareNumbers(); err != nil {
		return err
	}
	dims := [2]int{1, 1}
	if copy(dims[:], h.shape) < len(h.shape) {
		return fmt.Errorf("the array of shape %.60s has more than two dimensions", fmt.Sprint(h.shape))
	}
	h.rows, h.cols = dims[0], dims[1]
	h.byColumn = h.fortran && h.rows > 1 && h.cols > 1
	if h.rows == 0 || h.cols == 0 {
		return fault.ErrNoData
	}
	return nil
}

func itemDecoder(code string, bigEndian bool) (size int, decode func([]byte) float64, err error) {
	var order binary.ByteOrder = binary.LittleEndian
	if bigEndian {
		order = binary.BigEndian
	}
	decode = map[string]func([]byte) float64{
		"b1": func(b []byte) float64 { return float64(min(b[0], 1)) },
		"u1": func(b []byte) float64 { return float64(b[0]) },
		"u2": func(b []byte) float64 { return float64(order.Uint16(b)) },
		"u4": func(b []byte) float64 { return float64(order.Uint32(b)) },
		"u8": func(b []byte) float64 { return float64(order.Uint64(b)) },
		"i1": func(b []byte) float64 { return float64(int8(b[0])) },
		"i2": func(b []byte) float64 { return float64(int16(order.Uint16(b))) },
		"i4": func(b []byte) float64 { return float64(int32(order.Uint32(b))) },
		"i8": func(b []byte) float64 { return float64(int64(order.Uint64(b))) },
		"f2": func(b []byte) float64 { return float16.Value(order.Uint16(b)) },
		"f4": func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) },
		"f8": func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) },
	}[code]
	switch {
	case decode != nil:
		return int(code[1] - '0'), decode, nil
	case strings.HasPrefix(code, "c"):
		return 0, nil, fault.ErrComplex
	case code == "f12" || code == "f16":
		return 0, nil, errors.New("the file does not say which machine's long double it holds; save the array as float64")
	}
	return 0, nil, fmt.Errorf("the NumPy type %.20q is not a real number", code)
}

func readNPY(in *input) (mat.Matrix, error) {
	if in.compressed {
		return readArray(in.stream, nil, in.Options)
	}
	return readArray(in.stream, in.file, in.Options)
}

// readArray reads an array from r. If file is not nil, it holds the same bytes.
func readArray(r io.Reader, file *io.SectionReader, o Options) (mat.Matrix, error) {
	h, err := readNPYHeader(r)
	if err == nil {
		err = h.prepareMatrix()
	}
	if err != nil {
		return nil, err
	}
	lo, hi := o.limits().Span(h.rows)
	promised := float64(h.rows) * float64(h.cols) * float64(h.itemSize)
	if file != nil && promised > float64(file.Size()-h.length) || promised > 1<<52 {
		return nil, fmt.Errorf("the file is cut short: its header promises %d×%d numbers", h.rows, h.cols)
	}
	if err := o.limits().Allow(8 * float64(hi-lo) * float64(h.cols)); err != nil {
		return nil, err
	}
	if file == nil {
		if r, err = vouched(r, int64((hi-lo)*h.cols*h.itemSize/32)); err != nil {
			return nil, err
		}
	} else if promised < float64(file.Size()-h.length) {
		return nil, errExtraBytes
	}
	data := machine.Floats[float64]((hi - lo) * h.cols)
	if file != nil && h.native && !h.byColumn {
		err = readAtInParallel(file, bytesOf(data), h.length+8*int64(lo)*int64(h.cols))
	} else {
		err = h.convert(r, data, lo, hi)
	}
	if err != nil {
		return nil, fault.CutShort(err)
	}
	return store.Dense(hi-lo, h.cols, data)
}

var errExtraBytes = errors.New("the file holds more bytes than its header promises")

func bytesOf(x []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}

// readAtInParallel shares the page faults and the copying among the cores.
func readAtInParallel(file io.ReaderAt, into []byte, offset int64) error {
	failures := make([]error, min(machine.Cores(), 8, 1+len(into)>>22))
	var group sync.WaitGroup
	for w := range failures {
		from, to := w*len(into)/len(failures), (w+1)*len(into)/len(failures)
		group.Add(1)
		go func() {
			defer group.Done()
			if n, err := file.ReadAt(into[from:to], offset+int64(from)); n < to-from {
				failures[w] = err
			}
		}()
	}
	group.Wait()
	return errors.Join(failures...)
}

// convert keeps rows lo up to hi. It reads to the end of r, which is where checksums are verified.
func (h npyHeader) convert(r io.Reader, data []float64, lo, hi int) error {
	buffer := make([]byte, 1<<16)
	i, j := 0, 0
	for left := h.rows * h.cols * h.itemSize; left > 0; left -= len(buffer) {
		buffer = buffer[:min(left, len(buffer))]
		if _, err := io.ReadFull(r, buffer); err != nil {
			return err
		}
		for at := 0; at < len(buffer); at += h.itemSize {
			if lo <= i && i < hi {
				data[(i-lo)*h.cols+j] = h.decode(buffer[at:])
			}
			if h.byColumn {
				if i++; i == h.rows {
					i, j = 0, j+1
				}
			} else if j++; j == h.cols {
				i, j = i+1, 0
			}
		}
	}
	switch _, err := io.ReadFull(r, buffer[:1]); err {
	case io.EOF:
		return nil
	case nil:
		return errExtraBytes
	default:
		return err
	}
}
