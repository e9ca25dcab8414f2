// Package memo draws the blocks of rows that the iteration projects on, and keeps their factors.
//
// A factor costs far more than a projection, so blocks are reused. A [Schedule] names the blocks, a
// [Sampler] walks through them, and a [Cache] holds their factors within a memory budget. Everything
// is a function of the seed, so solves that share a cache, and the ranks of one solve, agree on it.
package memo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Sampling is a way to choose blocks.
type Sampling int

const (
	// Sweeps cycles through a few random partitions, and shuffles the blocks of each at every visit.
	Sweeps Sampling = iota
	// Online is the paper's rule: at step t it draws a new block with probability min(1, c/t),
	// and otherwise one of the earlier blocks.
	Online
	// Fresh draws a new block at every step.
	Fresh
)

// Options describes a schedule. Blocks are sets of units, such as runs of adjacent rows.
type Options struct {
	// Sampling is the way to choose blocks.
	Sampling Sampling
	// Units is the number of units, and BlockUnits the most that a block holds.
	Units, BlockUnits int
	// Partitions is the number of partitions of Sweeps.
	Partitions int
	// FirstPartitions, if positive, is the number that a solve starts with. It takes up another after
	// every SweepsPerPartition sweeps, so that a short solve pays for few factors.
	FirstPartitions, SweepsPerPartition int
	// Eagerness is the constant c of Online. The paper takes (n/s)·ln n.
	Eagerness float64
	// MaxBlocks is the number of blocks after which Online draws no more.
	MaxBlocks int
	// Seed fixes every draw.
	Seed uint64
}

// Schedule is a numbered family of blocks. It is safe for use from many goroutines.
type Schedule struct {
	options    Options
	perSweep   int
	partitions [][]int32
}

// The streams of random numbers that one seed gives.
const (
	partitionStream = iota << 60
	blockStream
	orderStream
)

// NewSchedule draws a schedule.
func NewSchedule(o Options) (*Schedule, error) {
	switch {
	case o.BlockUnits < 1 || o.BlockUnits > o.Units || o.Units > math.MaxInt32:
		return nil, fmt.Errorf("memo: cannot draw blocks of %d from %d units", o.BlockUnits, o.Units)
	case o.Sampling == Sweeps && o.Partitions < 1:
		return nil, fmt.Errorf("memo: cannot sweep over %d partitions", o.Partitions)
	case o.Sampling == Online && o.MaxBlocks < 1:
		return nil, fmt.Errorf("memo: cannot sample online from %d blocks", o.MaxBlocks)
	}
	s := &Schedule{options: o, perSweep: (o.Units + o.BlockUnits - 1) / o.BlockUnits}
	for p := 0; o.Sampling == Sweeps && p < o.Partitions; p++ {
		s.partitions = append(s.partitions, s.shuffled(partitionStream+uint64(p), o.Units))
		for id := p * s.perSweep; id < (p+1)*s.perSweep; id++ {
			slices.Sort(s.Block(id))
		}
	}
	return s, nil
}

// shuffled returns count units in random order.
func (s *Schedule) shuffled(stream uint64, count int) []int32 {
	random, units := rand.New(rand.NewPCG(s.options.Seed, stream)), make([]int32, s.options.Units)
	for i := range units {
		units[i] = int32(i)
	}
	for i := range count {
		j := i + random.IntN(len(units)-i)
		units[i], units[j] = units[j], units[i]
	}
	return units[:count]
}

// PerSweep returns the number of blocks that together hold as many units as there are.
func (s *Schedule) PerSweep() int { return s.perSweep }

// Reused returns the number of blocks that may come up again. Their numbers start at 0.
func (s *Schedule) Reused() int {
	if s.options.Sampling == Online {
		return s.options.MaxBlocks
	}
	return len(s.partitions) * s.perSweep
}

// Block returns the units of a block in increasing order. The caller must not change them.
func (s *Schedule) Block(id int) []int32 {
	if s.options.Sampling == Sweeps {
		i, units := id%s.perSweep, s.options.Units
		return s.partitions[id/s.perSweep][i*units/s.perSweep : (i+1)*units/s.perSweep]
	}
	block := slices.Clone(s.shuffled(blockStream+uint64(id), s.options.BlockUnits))
	slices.Sort(block)
	return block
}
