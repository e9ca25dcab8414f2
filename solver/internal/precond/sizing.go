package precond

import (
	"math"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// Sizer weighs the cost of a preconditioner against that of the steps that it saves.
type Sizer struct {
	Model   cost.Model
	Columns int
	// Digits is the logarithm of the fall that is asked for, times any allowance for a survey that has proved too hopeful.
	Digits float64
	// ProductCycles is the cost of a step's product with the matrix.
	ProductCycles float64
	// Bytes is the memory that a rank has for it.
	Bytes   int64
	Float64 bool
}

// Forecast is what a size is expected to cost, beyond the pivots that there are.
type Forecast struct {
	Size                     Size
	Steps, SetUp, StepCycles float64
	Bytes                    int64
}

// Cycles is the cost of the set-up and one solve.
func (f Forecast) Cycles() float64 { return f.SetUp + f.Steps*f.StepCycles }

// Risk is what a size is chosen by. The steps are far more often above their forecast than below it, and the set-up is not.
func (f Forecast) Risk() float64 {
	const caution = 1.8
	return f.SetUp + caution*f.Steps*f.StepCycles
}

// neighbourhoodSizes are the blocks of G that are weighed. Three neighbours for each member gain the most for their cost.
var neighbourhoodSizes = []Size{{}, {0, 64, 64}, {0, 64, 192}, {0, 128, 384}, {0, 256, 768}, {0, 256, 1792}}

// Best returns the cheapest size that fits, or else the smallest.
func (z Sizer) Best(s Spectrum) Forecast {
	// Neighbours that leave more than this part of a row's variance are no neighbours.
	const local = 0.7
	n, best := z.Model.System.N, z.forecast(s, Size{})
	ranks := []int{0}
	for _, b := range s.Batches {
		ranks = append(ranks, b.Rank)
	}
	for k := ranks[len(ranks)-1]; k > 0 && !s.Complete && k < n; ranks = append(ranks, k) {
		k = min(n, k+max(batchWidth(k), k/4))
	}
	for _, size := range neighbourhoodSizes {
		if size.Cluster > 0 && (s.Unexplained > local*s.Diagonal || 2*(size.Cluster+size.Neighbours) > n) {
			break
		}
		for _, size.Rank = range ranks {
			if f := z.forecast(s, size); f.Bytes <= z.Bytes && f.Risk() < best.Risk() {
				best = f
			}
		}
	}
	return best
}

// The constants of steps were fitted to kernels of several kinds on several tables. They hold within a
// factor of about two, which costs little: the sum of set-up and steps is flat near its least.
func (z Sizer) steps(s Spectrum, size Size) float64 {
	const (
		fittedDigits = 8
		// Without neighbours the condition number follows the largest eigenvalue that F leaves, over the floor.
		// A large remainder of the diagonal shows that there are many of them.
		leastSteps, perRoot, perRootLeft = 5, 6.3, 14
		// With them it follows what a row has outside its neighbourhood, over the variance that they leave it.
		localSteps, farPower, fittedBlock, blockPower, rankPower = 12, 0.155, 512, -0.8, -0.3
		// Neighbours also take about this much from the steps of F alone.
		together = 0.65
	)
	excess, left := s.Excess(size.Rank)
	steps := leastSteps + perRoot*math.Sqrt(excess) + perRootLeft*math.Sqrt(left)
	if size.Cluster > 0 {
		local := localSteps * math.Pow(max(1, s.Far/(s.Unexplained*s.Unexplained)), farPower) * math.Pow(1+float64(size.Rank)/128, rankPower)
		block := math.Pow(float64(size.Cluster+size.Neighbours)/fittedBlock, blockPower)
		steps = max(leastSteps, min(local*block, steps*min(1, together*math.Sqrt(block))))
	}
	return steps * z.Digits / fittedDigits
}

// Excess estimates the largest eigenvalue that a factor of that rank leaves, and the mean of the diagonal, over the floor.
func (s Spectrum) Excess(rank int) (largest, left float64) {
	// A remainder this many times the floor raises the diagonal that stands in for it.
	const raisesFloor = 20
	if len(s.Batches) == 0 {
		return (s.Far + s.Diagonal*s.Diagonal) / (s.Diagonal * s.Floor), min(raisesFloor, s.Diagonal/s.Floor)
	}
	at := s.Batches[len(s.Batches)-1]
	for i := len(s.Batches) - 1; i >= 0 && s.Batches[i].Rank >= rank; i-- {
		at = s.Batches[i]
	}
	largest, left = at.Gain, at.Left
	switch {
	case rank == 0:
		// The first pivots may owe it all to one eigenvalue.
		largest, left = min(at.Gain*float64(at.Rank), at.Gain+s.Far/s.Diagonal), s.Diagonal-s.Floor
	case rank >= at.Rank && s.Complete:
		largest = min(at.Gain, float64(at.Rank)*at.Left)
	case rank > at.Rank:
		earlier := s.Batches[0]
		for _, b := range s.Batches {
			if 2*b.Rank <= at.Rank {
				earlier = b
			}
		}
		largest *= s.extrapolatedFall(earlier.Gain/at.Gain, at.middle()/earlier.middle(), (float64(rank)-widestBatch/2)/at.middle())
		left *= s.extrapolatedFall(earlier.Left/at.Left, float64(at.Rank)/float64(earlier.Rank), float64(rank)/float64(at.Rank))
	}
	// But no eigenvalue that is left can stand in for a floor above what its neighbours leave a row.
	floor := max(s.Floor, min(min(left, largest)/raisesFloor, s.Unexplained))
	return largest / floor, max(0, left) / floor
}

// extrapolatedFall continues, over a further growth of the rank, a quantity that fell by that ratio over the last one.
// It falls as a power of the rank, and that power tends to grow.
func (s Spectrum) extrapolatedFall(ratio, growth, further float64) float64 {
	const leastSteepening, leastPower = 1.15, 0.1
	// A kernel whose neighbours leave a row little more than the floor is smooth, and then the power never stops growing.
	const smooth, perLogarithm = 10, 0.25
	steepening := leastSteepening
	if s.Unexplained < smooth*s.Floor {
		steepening += perLogarithm * math.Log(max(1, further))
	}
	power := steepening * math.Log(ratio) / math.Log(growth)
	if !(growth > 1) || math.IsNaN(power) {
		power = 1
	}
	return math.Pow(max(1, further), -max(leastPower, power))
}

// middle is the rank to which the gain of a batch belongs.
func (b Batch) middle() float64 { return float64(b.Rank) - float64(b.Width)/2 }

// headOf estimates the columns in float64 of a factor of that rank.
func (z Sizer) headOf(s Spectrum, rank int) (head int) {
	if z.Float64 {
		return rank
	}
	for _, b := range s.Batches {
		if b.Single || b.Rank > rank {
			return head
		}
		head = b.Rank
	}
	for head < rank {
		if largest, _ := s.Excess(head); head > 0 && largest < singleRatio {
			break
		}
		head += batchWidth(head)
	}
	return min(head, rank)
}

func (z Sizer) forecast(s Spectrum, size Size) Forecast {
	// These are the distances of the work from the rate of GEMM, for the tall products and for the factors of blocks.
	const tall, small = 1.3, 2.5
	// An entry of F is read from the matrix, cleared, and transposed.
	const entryCycles = 20
	h, f, done := z.Model.Hardware, z.Model.System, 0
	if len(s.Batches) > 0 {
		done = s.Batches[len(s.Batches)-1].Rank
	}
	head := z.headOf(s, size.Rank)
	n, k, doubles := float64(f.N), float64(size.Rank), float64(head)
	// pairs counts the pairs of columns in F, where those of two in float32 count as half.
	pairs := k*k - (k-doubles)*(k-doubles)/2
	forecast := Forecast{Size: size, Steps: z.steps(s, size)}
	forecast.SetUp = h.Compute(tall*n*pairs + h.Ranks*k*k*k/2)
	if added := k - float64(done); added > 0 {
		forecast.SetUp += h.Compute(tall*n*(pairs*(1-float64(done*done)/(k*k))+added*widestBatch)) + h.Scalar(n*added, entryCycles+z.Model.Evaluation())
	}
	block := float64(size.Cluster + size.Neighbours)
	if size.Cluster > 0 {
		factoring := small * block * block * (block/3 + float64(size.Cluster))
		if !z.Float64 {
			factoring /= 2
		}
		each := h.Compute(factoring+tall*block*(block+2*float64(size.Cluster))*(k+doubles)/2) + h.Scalar(block*block/2, z.scatteredCycles()) + z.Model.Fresh(4*float64(size.Cluster)*(block+k+doubles))
		forecast.SetUp += each*n/float64(size.Cluster) + z.searchCycles(size)
	}
	forecast.StepCycles = z.ProductCycles + h.Stream(2*n*(k+doubles+block), true, z.Columns) + h.Ranks*h.Stream(k*k, false, z.Columns)
	forecast.Bytes = z.bytes(size, head, max(done, size.Rank), s)
	return forecast
}

// scatteredCycles is the cost of an entry of a block.
func (z Sizer) scatteredCycles() float64 {
	const cacheMiss, throughAt = 8, 60
	switch f := z.Model.System; {
	case f.Features > 0:
		return 2 + z.Model.Evaluation()
	case f.Storage == system.OnDemand:
		return throughAt
	}
	return cacheMiss
}

// searchCycles is the cost of finding the clusters and their neighbours.
func (z Sizer) searchCycles(size Size) float64 {
	const coordinateCycles = 20
	h, f, n := z.Model.Hardware, z.Model.System, float64(z.Model.System.N)
	if f.Features > 0 && f.Features <= fewFeatures {
		const lookedAt = 12 // times the neighbourhood, before the boxes rule out the rest
		return h.Scalar(n*min(n/2, lookedAt*float64(size.Neighbours)), z.Model.Evaluation())
	}
	search, depth := z.Model.Product(1), math.Log2(n/float64(size.Cluster))
	if f.Features == 0 {
		search *= 2 // both triangles
	}
	return search + h.Ranks*h.Scalar(n*depth*landmarks+n*n/float64(size.Cluster), coordinateCycles)
}

// bytes is the most that a rank holds, while pivots up to the rank held are kept.
func (z Sizer) bytes(size Size, head, held int, s Spectrum) int64 {
	h, n := z.Model.Hardware, int64(z.Model.System.N)
	rows, threads, k := int64(parallel.Pieces(int(n), int(h.Ranks))), int64(h.Threads), int64(size.Rank)
	perRow := 4 * (k + int64(head))
	// Each batch keeps its remainder, and the last one may overshoot.
	bytes := rows*4*int64(held+z.headOf(s, held)) + 8*n*int64(4+held/firstBatch/2)
	if held > 0 {
		width := int64(batchWidth(held))
		bytes += threads*12*width*min(n, stripRows) + 40*width*(int64(held)+2*width)
	}
	if k > 0 {
		bytes += dense.CholeskyBytes(size.Rank, false) + perRow*(k+gramStride) + threads*4*gramBand*gramStride
	}
	if block := int64(size.Cluster + size.Neighbours); block > 0 {
		bytes += (rows+int64(size.Cluster))*(perRow+4*block) + 4*n*block/int64(size.Cluster) + threads*(block*(24*block+3*perRow)+56*n)
		features := int64(z.Model.System.Features)
		bytes += n * (8*features + perRow*min(1, int64(h.Ranks)-1))
		if features == 0 || features > fewFeatures {
			bytes += 8*n*(landmarks+2) + int64(h.Ranks-1)*(32*n*int64(size.Neighbours)/int64(size.Cluster)+8*threads*block*block)
		}
	}
	return bytes
}
