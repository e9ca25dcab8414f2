package workload

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/synthetic"
	"github.com/kaczmarz-go/kaczmarz/kernel"
)

// Rounding is a way to compute the Euclidean distances of a stored kernel matrix.
// L1 distances are always summed from differences, as they are in scikit-learn.
type Rounding int

const (
	// NumPy is the way of scikit-learn's rbf_kernel, which leaves the triangles different in their last bits.
	NumPy Rounding = iota
	// Float32 is ‖u‖² − 2u·v + ‖v‖² in float32.
	Float32
	// Differences is the way of kernel.Matrix. It is the fastest, and symmetric to the bit.
	Differences
)

// storeKernel returns K without the ridge.
func (s Spec) storeKernel(ctx context.Context, points *mat.Dense) (*mat.Dense, error) {
	if s.Rounding == Differences || s.Kind == kernel.Laplacian {
		k, err := kernel.NewMatrix(kernel.Kernel{Kind: s.Kind, Gamma: s.Gamma}, points)
		if err != nil {
			return nil, err
		}
		return k.Dense(ctx, 0)
	}
	profile, err := s.profile()
	if err != nil {
		return nil, err
	}
	if s.Rounding == Float32 {
		return synthetic.Float32Kernel(points, profile)
	}
	return synthetic.RoundedKernel(points, profile)
}

// profile returns the kernel as a function of the squared distance.
func (s Spec) profile() (func(squared float64) float64, error) {
	switch s.Kind {
	case kernel.Gaussian:
		return synthetic.GaussianProfile(s.Gamma), nil
	case kernel.Matern32:
		return func(squared float64) float64 {
			r := s.Gamma * math.Sqrt(3*squared)
			return (1 + r) * math.Exp(-r)
		}, nil
	case kernel.Matern52:
		return func(squared float64) float64 {
			r := s.Gamma * math.Sqrt(5*squared)
			return (1 + r + r*r/3) * math.Exp(-r)
		}, nil
	}
	return nil, fmt.Errorf("the kernel %v is not a function of the Euclidean distance", s.Kind)
}
