package plan

import (
	"fmt"
	"math"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/krylov"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/precond"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// Preconditioned describes a stage of preconditioned CG.
type Preconditioned struct {
	// Sizer has the last word on the size, as the pivots show more of the spectrum.
	Sizer precond.Sizer
	// BlockRows, if set, asks for transformed blocks of that size instead.
	BlockRows int
	Steps     Steps
	// Kept is the number of directions that CG keeps.
	Kept int

	spectrum precond.Spectrum
}

// Steps says what the steps multiply by. The checks always read the caller's matrix in float64.
type Steps struct {
	// Triangle reads half of a matrix that is only nearly symmetric, in place.
	Triangle bool
	// KeptBytes of the entries are copied.
	KeptBytes int64
	// Single keeps them in float32, or if Evaluated computes them so. That adds Noise to a product with a unit vector.
	Single, Evaluated bool
	Noise             float64
	// Omitted is the norm of the part of a built-in kernel that may be left out.
	Omitted float64

	// cycles is the cost of a product, with its share of the checks that it makes necessary.
	cycles, setUp, stored float64
}

const (
	// doubt multiplies the expected steps in a stage that follows a disappointment.
	doubt = 4
	// Such a stage is worth having if its set-up costs this many times that of the one before.
	worthEnlarging = 1.5
	// It starts CG afresh, just when that would have begun to speed up, so it waits for this many times its cost.
	enlargedSwitchRatio = 2
	// The pivots may show a use for this many times the memory that the survey did.
	memoryToGrow = 2
	// An approximation may differ from the matrix by this part of its least eigenvalue.
	tolerableNoise = 0.05
	// The skew is a cautious estimate, and no other way to step is as quick, so it may be this part.
	tolerableSkew = 0.25
	// Omitted entries are bounded by this part of it, and come nowhere near their bound.
	tolerableOmission = 1e-3
)

// pcgStages returns PCG at the size that the survey suggests, then at a larger one, and then in float64.
func (p planner) pcgStages(method Method) Stages {
	if p.sparse() {
		st := p.krylovStage(CG, 0)
		st.Method, st.Reason = method, "a sparse matrix is preconditioned by its diagonal alone"
		return Stages{st}
	}
	if needed := p.vectorBytes() + precond.SurveyBytes(p.model, 0); !p.fits(needed) {
		return Stages{{Method: method, Memory: needed}}
	}
	spectrum, ok := p.request.Survey(p.facts.Memory - p.vectorBytes())
	if !ok {
		return Stages{p.krylovStage(GMRES, 0)} // the call has been stopped, and runs nothing
	}
	digits := p.digits()
	first, setUp := p.pcgStage(spectrum, digits, p.request.Float64)
	larger, largerSetUp := p.pcgStage(spectrum, doubt*digits, p.request.Float64)
	careful, _ := p.pcgStage(spectrum, doubt*digits, true)
	larger.Name, larger.After, larger.SwitchRatio = "pcg, enlarged", fault.TooSlow, enlargedSwitchRatio
	careful.Name, careful.After = "pcg in float64", fault.Stalled|fault.TooCoarse
	stages := Stages{first, larger, careful}
	if largerSetUp < worthEnlarging*setUp {
		stages = Stages{first, careful}
	}
	for i := range stages {
		stages[i].Method, stages[i].Preconditioned.spectrum = method, spectrum
	}
	return stages
}

// pcgStage returns the cheapest pair of a preconditioner and a product, and the cost of setting them up.
func (p planner) pcgStage(s precond.Spectrum, digits float64, double bool) (st Stage, setUp float64) {
	kept := p.keptDirections()
	room := p.facts.Memory - p.vectorBytes() - int64(p.model.Hardware.Threads)*source.TileBytes - int64(kept)*krylov.DirectionBytes(p.facts.N)
	st = Stage{Name: "pcg", SwitchRatio: 1, Cycles: math.Inf(1)}
	least := math.Inf(1)
	for _, way := range p.waysToStep(s, double) {
		sizer := precond.Sizer{Model: p.model, Columns: p.request.Columns, Digits: digits, Bytes: room, Float64: double}
		// The size depends on the cost of a product, and that on the memory that the size leaves. Twice round settles it.
		steps, forecast := way(room/2), precond.Forecast{}
		for range 2 {
			sizer.ProductCycles, sizer.Bytes = steps.cycles, room
			forecast = sizer.Best(s)
			sizer.Bytes = max(forecast.Bytes, min(memoryToGrow*forecast.Bytes, room-way(room-forecast.Bytes).KeptBytes))
			steps = way(room - sizer.Bytes)
		}
		if risk := forecast.Risk() + steps.setUp; risk < least {
			least, setUp = risk, forecast.SetUp+steps.setUp
			st.Preconditioned = &Preconditioned{Sizer: sizer, Steps: steps, Kept: kept}
			st.Cycles = forecast.Cycles() + steps.setUp + p.product()
			st.Memory, st.Stored = p.facts.Memory-room+sizer.Bytes+steps.KeptBytes, steps.stored
			st.Reason = Sentence(fmt.Sprintf("the spectrum suggests %v", forecast.Size), steps.describe(p.onDemand()))
		}
	}
	return st, setUp
}

// keptDirections returns as many as take a small part of the memory and of each step.
func (p planner) keptDirections() int {
	const most, fewest, mostColumns, ofMemory, ofStep = 128, 16, 4, 16, 0.1
	// Every rank takes each of them out of each column, at this many cycles an entry.
	const entryCycles = 1
	n, k := p.facts.N, p.request.Columns
	kept := min(most, float64(p.facts.Memory/ofMemory/krylov.DirectionBytes(n)), ofStep*p.product()/float64(entryCycles*n*k))
	if kept < fewest || k > mostColumns {
		return 0
	}
	return int(kept)
}

func (s Steps) describe(onDemand bool) string {
	precision := "float64"
	if s.Single {
		precision = "float32"
	}
	switch {
	case onDemand && s.stored < 1:
		return "the matrix is evaluated on demand, in " + precision
	case s.KeptBytes > 0:
		return "steps read a triangle that is copied in " + precision
	case s.Triangle:
		return "steps read one triangle of a nearly symmetric matrix"
	}
	return "steps read the matrix in place"
}

// waysToStep returns the products that are accurate enough, each as a function of the memory that it may have.
func (p planner) waysToStep(s precond.Spectrum, double bool) []func(room int64) Steps {
	exact := Steps{cycles: p.product(), Omitted: tolerableOmission * s.LeastEigenvalue}
	if !p.onDemand() {
		exact.stored = 1
	}
	ways := []func(int64) Steps{func(int64) Steps { return exact }}
	if p.onDemand() {
		ways = append(ways, p.keeping(exact, s))
	}
	// One triangle of a matrix that is only nearly symmetric is an approximation, which the checks correct.
	skew := p.facts.Skew
	if skew > tolerableSkew*s.LeastEigenvalue || !p.facts.Halved {
		return ways
	}
	if skew > 0 {
		half := exact
		half.Triangle, half.Noise = true, skew
		half.cycles = p.model.HalfProduct(p.request.Columns)
		ways = append(ways, func(int64) Steps { return p.corrected(half, s) })
	}
	if double || p.facts.DiagonalSpread > system.UnevenSpread {
		return ways
	}
	// An entry in float32 is off by about this part of itself. One that is evaluated so is off by more, and by what its points are.
	const rounding, evaluated = 0x1p-25, 4
	single := exact
	single.Single, single.Noise = true, rounding*p.facts.Frobenius/math.Sqrt(float64(p.facts.N))
	if single.Noise < tolerableNoise*s.LeastEigenvalue {
		single.Noise += skew
		ways = append(ways, p.keeping(single, s))
	}
	single.Noise *= evaluated + s.Spread
	if s.Spread > 0 && single.Noise < tolerableNoise*s.LeastEigenvalue {
		single.cycles = p.model.SingleProduct(p.request.Columns)
		single.Evaluated = true
		ways = append(ways, func(int64) Steps { return p.corrected(single, s) })
	}
	return ways
}

// corrected adds the cost of noise to a way to step. That calls for a true residual whenever the residual has fallen by its ratio to the floor.
func (p planner) corrected(steps Steps, s precond.Spectrum) Steps {
	// That also disturbs the conjugacy of the directions, which adds this part to the steps.
	const disturbance = 0.15
	if steps.Noise > 0 {
		runs := math.Ceil(p.digits() / math.Log10(s.LeastEigenvalue/steps.Noise))
		steps.cycles *= 1 + disturbance*min(1, runs-1)
		steps.setUp += (runs - 1) * p.product()
	}
	return steps
}

// keeping copies as many entries as there is room for.
func (p planner) keeping(base Steps, spectrum precond.Spectrum) func(room int64) Steps {
	return func(room int64) Steps {
		s, h, entries := base, p.model.Hardware, p.facts.Entries/2*p.model.Density()
		all := int64(p.model.Density() * float64(source.HalfBytes(p.facts.N, p.ranks, s.Single)))
		s.KeptBytes = max(0, min(room, all))
		part := float64(s.KeptBytes) / float64(all)
		s.stored = max(s.stored, part)
		s.cycles = part*h.Stream(entries, s.Single, p.request.Columns) + (1-part)*p.product()
		// The pages are cleared while the entries are read.
		s.setUp = part * (p.model.HalfProduct(1) + p.model.Fresh(float64(all)*h.Ranks)/2)
		return p.corrected(s, spectrum)
	}
}

// schwarzStage is CG on an on-demand matrix, with the factors of transformed blocks. What memory they leave keeps entries.
func (p planner) schwarzStage(after fault.Setback) Stage {
	const expectedSteps = 100
	room := p.facts.Memory - p.vectorBytes() - int64(p.model.Hardware.Threads)<<20
	size, needed := precond.SchwarzSize(p.facts.N, room)
	steps := p.keeping(Steps{}, precond.Spectrum{})(room - needed)
	return Stage{
		Method: CG, Name: "streaming", After: after, Preconditioned: &Preconditioned{BlockRows: size, Steps: steps},
		Reason: fmt.Sprintf("the matrix is evaluated on demand; preconditioned by transformed blocks of %d rows", size),
		Memory: p.facts.Memory - room + needed + steps.KeptBytes, Stored: steps.stored, Cycles: expectedSteps * p.product(),
	}
}
