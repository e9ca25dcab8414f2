package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/memo"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// streamingStage returns preconditioned CG for an OnDemand matrix that is not stored. A pass then
// costs the evaluation of a triangle, so the memory goes first to a preconditioner, and what is left of it keeps tiles.
func (p *planner) streamingStage(after setback) *stage {
	room := p.memory - p.vectorBytes(p.k) - int64(p.hardware.threads)<<20
	var needed int64
	var reason string
	var build func(o *operator) (preconditioner, int64, error)
	if p.settings.Tuning.Streaming == BlockStreaming && p.ranks == 1 {
		size, bytes := p.schwarzSize(room)
		needed, reason = bytes, fmt.Sprintf("preconditioned by transformed blocks of %d rows", size)
		build = func(o *operator) (preconditioner, int64, error) {
			s, err := newSchwarz(o, size)
			return s, bytes, err
		}
	} else {
		rank, passCycles := p.nystromRank(room), p.productCycles(p.k)
		if spare := room - p.onDemand.TriangleBytes()/19*20; spare >= p.nystromBytes(p.n/16) {
			rank, passCycles = p.nystromRank(spare), p.hardware.stream(p.entries/2, false, 4*p.k) // every tile is kept
		}
		needed, reason = p.nystromBytes(rank), fmt.Sprintf("preconditioned by a Nyström factor of rank up to %d", rank)
		build = func(o *operator) (preconditioner, int64, error) {
			f, err := newNystrom(o, rank, passCycles)
			if err != nil {
				return nil, 0, err
			}
			return f, o.nystromBytes(f.rank), nil
		}
	}
	st := &stage{Plan: p.newPlan(CG, sentence("the matrix is evaluated on demand", reason)), name: "streaming", after: after}
	triangle := p.onDemand.TriangleBytes()
	st.Memory = p.memory - room + max(needed, min(room, needed+triangle/19*20))
	st.Stored = max(0, min(1, float64(room-needed)/float64(triangle)))
	st.cycles = 100 * p.productCycles(p.k)
	st.build = func(o *operator) (engine, error) {
		preconditioner, used, err := build(o)
		if err != nil {
			return nil, err
		}
		kept := o.onDemand.Keeping(o.crew, (room-used)/20*19) // the allocator rounds each strip up
		o.spend(max(0, min(1, float64(room-used)/float64(triangle))), 0)
		return &cg{preconditioner, kept}, o.poll()
	}
	return st
}

// schwarz sums the inverses of the blocks of several partitions of QAQᵀ, which is never stored.
type schwarz struct {
	basis    *working.Basis
	schedule *memo.Schedule
	factors  []*dense.Cholesky
}

const schwarzPartitions = 4

// schwarzSize returns the largest block size that fits, up to a sixteenth of the matrix, and its memory.
func (p *planner) schwarzSize(room int64) (size int, bytes int64) {
	rows := p.n + min(p.n/8, tileRows)
	for size = max(64, p.n/16) &^ 15; ; size = size * 7 / 8 &^ 15 {
		bytes = schwarzPartitions*int64(crew.Pieces(rows, size))*dense.CholeskyBytes(size, true) + 8*(tileRows+8)*int64(rows)
		if bytes <= room || size <= 64 {
			return size, bytes
		}
	}
}

func newSchwarz(o *operator, size int) (*schwarz, error) {
	s := &schwarz{basis: newBasis(o.n, 1, 16, TiledTransform, o.settings.Seed)}
	run := s.basis.Run
	units := s.basis.Padded() / run
	var err error
	s.schedule, err = memo.NewSchedule(memo.Options{Units: units, BlockUnits: min(units, size/run), Partitions: schwarzPartitions, Seed: o.settings.Seed})
	if err != nil {
		return nil, err
	}
	type seat struct{ block, position int }
	seats := make([][]seat, units)
	for id := range s.schedule.Reused() {
		for position, unit := range s.schedule.Block(id) {
			seats[unit] = append(seats[unit], seat{id, position})
		}
		s.factors = append(s.factors, dense.NewCholesky(o.crew, len(s.schedule.Block(id))*run, true))
	}
	if err := o.poll(); err != nil {
		return nil, err
	}
	recipe := working.Recipe{A: o.a, Scale: o.scale, Basis: s.basis, Symmetric: true}
	o.spend(1, working.EachRow(o.crew, recipe, func(i int, row []float64) {
		for _, at := range seats[i/run] {
			out := s.factors[at.block].Row32(at.position*run + i%run)
			for u, unit := range s.schedule.Block(at.block)[:at.position+1] {
				for c, v := range row[int(unit)*run:][:run] {
					out[u*run+c] = float32(v)
				}
			}
		}
	}))
	positive := make([]bool, len(s.factors))
	o.crew.Run(len(s.factors), func(_, id int) {
		s.factors[id].Regularize(o.shift, largestLambda) // the entries are gone after one attempt
		positive[id] = s.factors[id].Decompose(o.crew.Solo())
	})
	o.factors += len(s.factors)
	o.spend(0, float64(len(s.factors))*math.Pow(float64(size), 3)/3)
	if err = o.poll(); err == nil && slices.Contains(positive, false) {
		err = indefinite
	}
	return s, err
}

func (s *schwarz) name() string { return fmt.Sprint("blocks", len(s.factors)) }

func (s *schwarz) bind(p *problem) func(z vectors) error {
	run, substitution := s.basis.Run, dense.NewSubstitution(p.crew)
	in, out, part := make([]float64, s.basis.Padded()), make([]float64, s.basis.Padded()), make([]float64, s.basis.Padded())
	return func(z vectors) error {
		for j := range p.k {
			s.basis.Forward(in, z.at(j))
			clear(out)
			for id, f := range s.factors {
				for u, unit := range s.schedule.Block(id) {
					copy(part[u*run:][:run], in[int(unit)*run:])
				}
				substitution.Solve(f, part, len(part), 1)
				for u, unit := range s.schedule.Block(id) {
					for i, v := range part[u*run:][:run] {
						out[int(unit)*run+i] += v
					}
				}
				p.spend(0, 2*float64(f.Order()*f.Order()))
			}
			s.basis.Back(z.at(j), out)
		}
		return p.poll()
	}
}
