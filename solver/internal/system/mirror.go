package system

import (
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

const (
	// halfOrder is the size from which reading one triangle repays finding out that it is enough.
	halfOrder = 256
	// treeOrder is the size from which the points of a kernel are sorted into a tree.
	treeOrder = 512
	// unseenEntry is the size of entries that the inspection may leave out: their products with the probe
	// add up to far less than the rounding that checkpoints allow its image.
	unseenEntry = 1e-17
)

// Symmetric returns the matrix as one that products read half of. It is nil unless that is exact.
func (s *System) Symmetric() *source.Symmetric { return s.symmetric }

// firstImages sets the images of the probes. It returns true if one was enough, since the matrix is known to be symmetric.
func (o *Operator) firstImages(images, probes vec.Set) (symmetric bool, err error) {
	s, c := o.system, o.call
	if tiled, ok := s.a.(*source.Tiled); ok {
		s.symmetric = source.AsSymmetric(tiled, c.Rank(), c.Ranks())
		if kernel := tiled.Kernel(); kernel != nil && s.facts.N >= treeOrder && s.makeRoomForTree(kernel) {
			tree := kernel.Points.Tree(c.Interrupted)
			if err := c.Poll(); err != nil {
				return true, err
			}
			s.symmetric = source.AsRadial(kernel, tree, c.Rank(), c.Ranks())
			if s.facts.Density = s.symmetric.Density(); kernel.Scale == nil {
				o.omit(unseenEntry * float64(s.facts.N))
			}
		}
		return true, o.multiplyRaw(false, images.First(1), probes)
	}
	if s.facts.M == s.facts.N && s.facts.N >= halfOrder {
		if symmetric, err = o.mirrored(images.At(0), probes.At(0)); symmetric || err != nil {
			return symmetric, err
		}
	}
	return false, o.multiplyRaw(false, images, probes)
}

// makeRoomForTree takes the memory of the tree out of the limit, unless that would leave too little.
func (s *System) makeRoomForTree(kernel *radial.Matrix) bool {
	const mostOfMemory = 0.25
	n, features := kernel.Points.Packed.Dims()
	if bytes := radial.TreeBytes(n, features); s.facts.Features == 0 && float64(bytes) <= mostOfMemory*float64(s.facts.Memory) {
		s.facts.Memory, s.facts.Features = s.facts.Memory-bytes, features
	}
	return s.facts.Features > 0
}

// mirrored reports whether a stored matrix is symmetric to the last bit, and if so sets y = A·x in the same pass.
func (o *Operator) mirrored(y, x []float64) (bool, error) {
	s, c := o.system, o.call
	unlike := []float64{0}
	if !source.LooksSymmetric(s.a) {
		unlike[0] = 1
	}
	if err := c.Sum(unlike); err != nil || unlike[0] > 0 {
		return false, err
	}
	clear(y)
	checksums := source.Checksums(c.Pool(), s.a, y, x)
	c.Spend(1, 2*s.facts.Entries)
	// Halves of a checksum add up exactly as floats.
	message := append(make([]float64, 0, 3*len(y)), y...)
	for _, sum := range checksums {
		message = append(message, float64(sum>>32), float64(uint32(sum)))
	}
	if err := c.Sum(message); err != nil {
		return false, err
	}
	for halves := message[copy(y, message):]; len(halves) > 0; halves = halves[2:] {
		if uint64(halves[0])<<32+uint64(halves[1]) != 0 {
			return false, nil
		}
	}
	s.symmetric = source.AsSymmetric(s.a, c.Rank(), c.Ranks())
	return true, nil
}
