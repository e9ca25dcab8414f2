// Package cost estimates the clock cycles and the memory that work on a system takes.
//
// Rates follow from the number of cores and the instructions in use. Nothing is timed, so that a
// choice made from them never depends on noise.
package cost

import (
	"math"
	"runtime"
	"slices"

	"github.com/kaczmarz-go/kaczmarz"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// Second is about the cycles in a second.
const Second = 3e9

// Hardware is the model's view of the machine.
type Hardware struct {
	// Threads is the number on each of the Ranks.
	Threads, Ranks float64
	// Flops is what a core does in a cycle in GEMM, and Elements the multiply-adds of our float32 kernel.
	Flops, Elements float64
}

// Agreed returns the hardware of the slowest rank, so that all come to the same plan.
func Agreed(c *run.Call) (Hardware, error) {
	elements := 1.0
	if kaczmarz.InstructionSet() != "go" {
		if elements = 3; runtime.GOARCH == "amd64" {
			elements = 6
		}
	}
	threads, flops := float64(c.Crew().Size()), c.Crew().BLAS.FlopsPerCycle()
	if calls := float64(c.ParallelCalls()); calls > 0 && calls < threads {
		flops *= calls / threads
	}
	all, err := c.Gather(threads, flops, elements)
	return Hardware{Threads: slices.Min(all[0]), Ranks: float64(c.Ranks()), Flops: slices.Min(all[1]), Elements: slices.Min(all[2])}, err
}

// bytes is what all cores read from memory in a cycle. A core keeps about eight bytes a cycle in
// flight, and past eight cores they begin to queue for the memory.
func (h Hardware) bytes() float64 { return 8 * min(h.Threads, math.Sqrt(8*h.Threads)) * h.Ranks }

// Compute is the cost of blocked float64 work.
func (h Hardware) Compute(flops float64) float64 { return flops / (h.Flops * h.Threads * h.Ranks) }

// Stream is the cost of multiplying stored entries by k vectors, which memory or arithmetic bounds.
func (h Hardware) Stream(entries float64, single bool, k int) float64 {
	if single {
		return entries * max(4/h.bytes(), float64(k)/(h.Elements*h.Threads*h.Ranks))
	}
	return max(entries*8/h.bytes(), h.Compute(2*entries*float64(k)))
}

// Scalar is the cost of work that takes each core that many cycles for each item.
func (h Hardware) Scalar(items, cycles float64) float64 {
	return items * cycles / (h.Threads * h.Ranks)
}

// Model prices work on one system.
type Model struct {
	Hardware Hardware
	System   system.Facts
}

const (
	// evaluationCycles is what an entry of an on-demand matrix is taken to cost.
	evaluationCycles = 4
	// freshCycles is the cost of writing an entry to fresh memory. Most of it goes to the system, for clearing pages.
	freshCycles = 8.0
)

// Product is the cost of multiplying the caller's matrix by k vectors.
func (m Model) Product(k int) float64 {
	const overhead = 2000
	h, f := m.Hardware, m.System
	vectors := overhead + 4*float64(k*(f.M+f.N))
	switch f.Storage {
	case system.Sparse:
		return vectors + h.Scalar(f.Entries*float64(k), 4)
	case system.OnDemand:
		return vectors + h.Scalar(f.Entries/2, evaluationCycles) + h.Compute(2*f.Entries*float64(k))
	}
	return vectors + h.Stream(f.Entries, false, k)
}

// Copy is the cost of reading the caller's matrix into fresh memory, with light work on the way.
func (m Model) Copy() float64 {
	cycles := freshCycles
	if m.System.Storage == system.OnDemand {
		cycles += evaluationCycles
	}
	return m.Hardware.Scalar(float64(m.System.M)*float64(m.System.N), cycles)
}

// VectorBytes is the memory of the vectors of a solve with k right-hand sides.
func (m Model) VectorBytes(k int) int64 {
	return 8 * int64(m.System.M+m.System.N) * (int64(k+1)*(7+int64(m.Hardware.Threads)) + 8)
}
