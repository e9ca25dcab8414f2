package solver

import (
	"math"
	"runtime"

	"github.com/klauspost/cpuid/v2"

	"github.com/kaczmarz-go/kaczmarz"
)

// hardware is the cost model's view of the machine. Costs are in clock cycles, and rates follow from
// the number of cores and the instructions in use. Nothing is timed, so that a plan never depends on noise.
type hardware struct {
	// threads is the number on each rank.
	threads float64
	// flops is what a core does in a cycle in GEMM, and elements the multiply-adds of our float32 kernel.
	flops, elements float64
	ranks           float64
}

func localHardware(c *call) hardware {
	h := hardware{threads: float64(c.crew.Size()), flops: c.crew.BLAS.FlopsPerCycle(), elements: 1, ranks: 1}
	if kaczmarz.InstructionSet() != "go" {
		if h.elements = 3; runtime.GOARCH == "amd64" {
			h.elements = 6
		}
	}
	return h
}

// bytes is what all cores read from memory in a cycle. A core keeps about eight bytes a cycle in
// flight, and past eight cores they begin to queue for the memory.
func (h hardware) bytes() float64 { return 8 * min(h.threads, math.Sqrt(8*h.threads)) * h.ranks }

// compute is the cost of blocked float64 work.
func (h hardware) compute(flops float64) float64 { return flops / (h.flops * h.threads * h.ranks) }

// stream is the cost of multiplying stored entries by k vectors, which memory or arithmetic bounds.
func (h hardware) stream(entries float64, single bool, k int) float64 {
	if single {
		return entries * max(4/h.bytes(), float64(k)/(h.elements*h.threads*h.ranks))
	}
	return max(entries*8/h.bytes(), h.compute(2*entries*float64(k)))
}

// scalar is the cost of work that takes each core that many cycles for each item.
func (h hardware) scalar(items, cycles float64) float64 {
	return items * cycles / (h.threads * h.ranks)
}

// evaluationCycles is what an entry of an OnDemand matrix is taken to cost.
const evaluationCycles = 4

// productCycles is the cost of multiplying the caller's matrix by k vectors.
func (s *system) productCycles(k int) float64 {
	const overhead = 2000
	vectors := overhead + 4*float64(k*(s.m+s.n))
	switch {
	case s.sparse != nil:
		return vectors + s.hardware.scalar(s.entries*float64(k), 4)
	case s.onDemand != nil:
		return vectors + s.hardware.scalar(s.entries/2, evaluationCycles) + s.hardware.compute(2*s.entries*float64(k))
	}
	return vectors + s.hardware.stream(s.entries, false, k)
}

// copyCycles is the cost of reading the caller's matrix into fresh memory, with light work on the way.
func (s *system) copyCycles() float64 {
	cycles := 8.0 // most of it goes to the system, for clearing pages
	if s.onDemand != nil {
		cycles += evaluationCycles
	}
	return s.hardware.scalar(float64(s.m)*float64(s.n), cycles)
}

// vectorBytes is the memory of the vectors of a solve with k right-hand sides.
func (s *system) vectorBytes(k int) int64 {
	return 8 * int64(s.m+s.n) * (int64(k+1)*(7+int64(s.hardware.threads)) + 8)
}

// hasTimeFor reports whether work of that cost is likely to end before the deadline.
func (c *call) hasTimeFor(cycles float64) bool {
	left, limited := c.timeLeft()
	clock := float64(cpuid.CPU.Hz)
	if clock <= 0 {
		clock = 2.5e9
	}
	return !limited || cycles/clock < left
}

// sketchFlops is the cost of sketching one row.
func sketchFlops(cols int) float64 { return float64(cols) * (1 + math.Log2(float64(cols))) }

// expectedSweeps is the number of sweeps that a matrix with a quickly falling spectrum takes, with that
// many blocks across its shorter side. Acceleration alone would make it grow as their square root;
// smaller blocks also leave more of the spectrum to the iteration.
func expectedSweeps(blocks, tolerance float64) float64 {
	if blocks <= 1 {
		return 2
	}
	digits := max(2, min(14, -math.Log10(tolerance)))
	return 1.1 * digits * math.Pow(blocks, 0.8)
}
