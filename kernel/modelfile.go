package kernel

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/lazy"
)

// ErrModel reports a model that cannot be saved, or a file that is no model, is damaged, or is of a later version.
var ErrModel = errors.New("bad model")

// The format is described in docs/kernels.md.
const (
	modelMagic     = "KZMODEL\n"
	modelVersion   = 2
	maxHeaderBytes = 16 << 20
	maxModelValues = 1 << 40
	// valuesAtOnce is how many numbers are converted to or from bytes at a time.
	valuesAtOnce = 8192
)

var byteOrder = binary.LittleEndian

type modelHeader struct {
	Kernel   string    `json:"kernel"`
	Gamma    float64   `json:"gamma"`
	Ridge    float64   `json:"ridge"`
	Points   int       `json:"points"`
	Features int       `json:"features"`
	Targets  int       `json:"targets"`
	Signal   []float64 `json:"signal,omitempty"`
	Weighted bool      `json:"weighted,omitempty"`
	Schema   *Schema   `json:"schema,omitempty"`
}

// version returns the earliest version whose readers predict rightly from the file. They ignore keys that they do not know.
func (h modelHeader) version() uint32 {
	if h.Weighted {
		return 2
	}
	return uint32(h.Schema.version())
}

// values returns the count of numbers that follow the header, as a float64 since a damaged one may overflow.
func (h modelHeader) values() float64 {
	n, features, targets := float64(h.Points), float64(h.Features), float64(h.Targets)
	perPoint := features + targets
	if h.Weighted {
		perPoint++
	}
	return 2*features + targets + n*perPoint
}

func (h modelHeader) validate() (Kernel, error) {
	k := Kernel{Kind: Kind(slices.Index(kindNames, h.Kernel)), Gamma: h.Gamma}
	switch {
	case k.validate() != nil || h.Gamma == 0 || h.Ridge < 0:
		return k, fmt.Errorf("the header has the kernel %.40q, gamma %g and ridge %g", h.Kernel, h.Gamma, h.Ridge)
	case min(h.Points, h.Features, h.Targets) < 1 || h.values() > min(maxModelValues, math.MaxInt/8):
		return k, fmt.Errorf("the header promises %d points with %d features and %d targets", h.Points, h.Features, h.Targets)
	case h.Signal != nil && (len(h.Signal) != h.Targets || slices.Min(h.Signal) < 0):
		return k, fmt.Errorf("the header's signal is not %d deviations", h.Targets)
	case h.Schema != nil:
		return k, h.Schema.validate(h.Features, h.Targets)
	}
	return k, nil
}

// Save writes the model beside path, syncs it, and renames it into place.
func (m *Model) Save(path string) error { return atomicfile.Write(path, m.Write) }

// Write writes the model in a versioned, checksummed format. A model with a Kernel.Func cannot be written.
func (m *Model) Write(w io.Writer) error {
	header, version, err := m.header()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrModel, err)
	}
	sum := crc32.NewIEEE()
	// A bufio.Writer keeps its first error for Flush.
	out := bufio.NewWriter(io.MultiWriter(w, sum))
	buffer := byteOrder.AppendUint32([]byte(modelMagic), version)
	buffer = byteOrder.AppendUint32(buffer, uint32(len(header)))
	_, _ = out.Write(append(buffer, header...))
	for _, section := range [][]float64{
		m.scaling.mean, m.scaling.deviation, m.means, m.points.RawMatrix().Data, m.weights.RawMatrix().Data, m.sampleWeights,
	} {
		for chunk := range slices.Chunk(section, valuesAtOnce) {
			buffer = buffer[:0]
			for _, v := range chunk {
				buffer = byteOrder.AppendUint64(buffer, math.Float64bits(v))
			}
			_, _ = out.Write(buffer)
		}
	}
	if err := out.Flush(); err != nil {
		return err
	}
	_, err = w.Write(byteOrder.AppendUint32(nil, sum.Sum32()))
	return err
}

func (m *Model) header() (text []byte, version uint32, err error) {
	k := m.Kernel()
	if k.Func != nil {
		return nil, 0, errors.New("a kernel that is a Go function cannot be saved")
	}
	h := modelHeader{Kernel: k.Kind.String(), Gamma: k.Gamma, Ridge: m.ridge, Signal: m.signal, Weighted: m.sampleWeights != nil, Schema: m.Schema}
	h.Points, h.Features, h.Targets = m.Dims()
	if _, err := h.validate(); err != nil {
		return nil, 0, err
	}
	text, err = json.Marshal(h)
	if len(text) > maxHeaderBytes {
		return nil, 0, fmt.Errorf("its names and levels take %d bytes, and the limit is %d", len(text), maxHeaderBytes)
	}
	return text, h.version(), err
}

// LoadModel reads the model in a file.
func LoadModel(path string) (*Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	m, err := ReadModel(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// ReadModel reads what [Model.Write] wrote, up to the end of r.
// Its memory grows with the bytes that arrive, whatever the header promises.
func ReadModel(r io.Reader) (*Model, error) {
	sum := crc32.NewIEEE()
	summed := io.TeeReader(r, sum)
	h, k, err := readHeader(summed)
	if err != nil {
		return nil, err
	}
	values, err := readValues(summed, int(h.values()))
	if err != nil {
		return nil, err
	}
	trailer, err := io.ReadAll(io.LimitReader(r, crc32.Size+1))
	switch {
	case err != nil:
		return nil, err
	case len(trailer) < crc32.Size:
		return nil, errCutShort
	case byteOrder.Uint32(trailer) != sum.Sum32():
		return nil, damaged("the checksum does not match")
	case len(trailer) > crc32.Size:
		return nil, damaged("there are bytes after the checksum")
	case slices.ContainsFunc(values, func(v float64) bool { return !finite(v) }):
		return nil, damaged("a number is not finite")
	}
	take := func(count int) []float64 {
		taken := values[:count:count]
		values = values[count:]
		return taken
	}
	m := &Model{Schema: h.Schema, ridge: h.Ridge, signal: h.Signal, posterior: new(posterior), clusters: new(lazy.Value[*nearby])}
	m.scaling.mean = take(h.Features)
	m.scaling.deviation = take(h.Features)
	m.means = take(h.Targets)
	m.points = mat.NewDense(h.Points, h.Features, take(h.Points*h.Features))
	m.weights = mat.NewDense(h.Targets, h.Points, take(h.Targets*h.Points))
	if h.Weighted {
		m.sampleWeights = values
		if slices.Min(values) <= 0 {
			return nil, damaged("a weight is not positive")
		}
	}
	m.matrix = newMatrix(k, m.points)
	return m, nil
}

var errCutShort = fmt.Errorf("%w: the file is cut short", ErrModel)

func damaged(reason string) error { return fmt.Errorf("%w: the file is damaged: %s", ErrModel, reason) }

func readHeader(r io.Reader) (h modelHeader, k Kernel, err error) {
	const prefixBytes = len(modelMagic) + 8
	prefix, err := io.ReadAll(io.LimitReader(r, int64(prefixBytes)))
	switch {
	case err != nil:
		return h, k, err
	case !bytes.HasPrefix([]byte(modelMagic), prefix[:min(len(prefix), len(modelMagic))]):
		return h, k, fmt.Errorf("%w: this is not a kaczmarz model file", ErrModel)
	case len(prefix) < prefixBytes:
		return h, k, errCutShort
	}
	version, length := byteOrder.Uint32(prefix[len(modelMagic):]), byteOrder.Uint32(prefix[len(modelMagic)+4:])
	switch {
	case version > modelVersion:
		return h, k, fmt.Errorf("%w: the file has version %d and this program reads up to %d: use a newer kaczmarz", ErrModel, version, modelVersion)
	case version == 0:
		return h, k, damaged("its version is 0")
	case length > maxHeaderBytes:
		return h, k, damaged(fmt.Sprintf("it promises a header of %d bytes, and the limit is %d", length, maxHeaderBytes))
	}
	text, err := io.ReadAll(io.LimitReader(r, int64(length)))
	if err != nil {
		return h, k, err
	}
	if len(text) < int(length) {
		return h, k, errCutShort
	}
	err = json.Unmarshal(text, &h)
	if err == nil {
		k, err = h.validate()
	}
	if err != nil {
		return h, k, damaged(err.Error())
	}
	return h, k, nil
}

func readValues(r io.Reader, count int) ([]float64, error) {
	var values []float64
	buffer := make([]byte, 8*min(count, valuesAtOnce))
	for len(values) < count {
		chunk := buffer[:8*min(count-len(values), valuesAtOnce)]
		if _, err := io.ReadFull(r, chunk); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, errCutShort
		} else if err != nil {
			return nil, err
		}
		for ; len(chunk) > 0; chunk = chunk[8:] {
			values = append(values, math.Float64frombits(byteOrder.Uint64(chunk)))
		}
	}
	return values, nil
}
