package kernel

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/modelfile"
)

// modelHeader is the JSON of a model file. Readers ignore keys that they do not know.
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

func (h modelHeader) kernel() Kernel {
	return Kernel{Kind: Kind(slices.Index(kindNames, h.Kernel)), Gamma: h.Gamma}
}

func (h modelHeader) shape() modelfile.Shape {
	return modelfile.Shape{Points: h.Points, Features: h.Features, Targets: h.Targets, Weighted: h.Weighted}
}

func (h modelHeader) validate() error {
	if h.kernel().validate() != nil || h.Gamma == 0 || h.Ridge < 0 {
		return fmt.Errorf("the header has the kernel %.40q, gamma %g and ridge %g", h.Kernel, h.Gamma, h.Ridge)
	}
	if err := h.shape().Check(); err != nil {
		return err
	}
	if h.Signal != nil && (len(h.Signal) != h.Targets || slices.Min(h.Signal) < 0) {
		return fmt.Errorf("the header's signal is not %d deviations", h.Targets)
	}
	if h.Schema != nil {
		return h.Schema.validate(h.Features, h.Targets)
	}
	return nil
}

func (h *modelHeader) parse(text []byte) (modelfile.Shape, error) {
	if err := json.Unmarshal(text, h); err != nil {
		return modelfile.Shape{}, err
	}
	return h.shape(), h.validate()
}

func (m *Model) header() ([]byte, error) {
	k := m.Kernel()
	if k.Func != nil {
		return nil, errors.New("a kernel that is a Go function cannot be saved")
	}
	h := modelHeader{
		Kernel: k.Kind.String(), Gamma: k.Gamma, Ridge: m.Ridge(), Schema: m.Schema,
		Signal: m.posterior.Signal, Weighted: m.posterior.SampleWeights != nil,
	}
	h.Points, h.Features, h.Targets = m.Dims()
	if err := h.validate(); err != nil {
		return nil, err
	}
	return json.Marshal(h)
}
