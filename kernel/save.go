package kernel

import (
	"fmt"
	"io"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/expansion"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/modelfile"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/posterior"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/scale"
)

// ErrModel reports a model that cannot be saved, or a file that is no model, is damaged, or is of a later version.
var ErrModel = modelfile.ErrModel

// Save writes the model beside path, syncs it, and renames it into place.
func (m *Model) Save(path string) error { return atomicfile.Write(path, m.Write) }

// Write writes the model in a versioned, checksummed format. A model with a Kernel.Func cannot be written.
func (m *Model) Write(w io.Writer) error {
	header, err := m.header()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrModel, err)
	}
	return modelfile.Write(w, header, m.Schema.version(), modelfile.Numbers{
		FeatureMeans: m.scaling.Mean, FeatureDeviations: m.scaling.Deviation, TargetMeans: m.means,
		Points: m.sum.Points.RawMatrix().Data, Coefficients: m.sum.Coefficients.RawMatrix().Data, SampleWeights: m.posterior.SampleWeights,
	})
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
	var h modelHeader
	numbers, err := modelfile.Read(r, h.parse)
	if err != nil {
		return nil, err
	}
	points := mat.NewDense(h.Points, h.Features, numbers.Points)
	sum := &expansion.Sum{
		Points: points, Gram: gram.New(h.kernel().formula(), points), Coefficients: mat.NewDense(h.Targets, h.Points, numbers.Coefficients),
	}
	scaling := scale.Scaling{Mean: numbers.FeatureMeans, Deviation: numbers.FeatureDeviations}
	fitted := &posterior.Posterior{Sum: sum, Ridge: h.Ridge, SampleWeights: numbers.SampleWeights, Signal: h.Signal}
	m := newModel(h.kernel(), scaling, numbers.TargetMeans, fitted)
	m.Schema = h.Schema
	return m, nil
}
