package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/iterate"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// GMRES is the generalized minimal residual method, with modified Gram-Schmidt. It takes one column at a time.
type GMRES struct {
	// Basis is the most vectors that it keeps before it restarts.
	Basis int
	// GivesWay makes it stall as soon as a whole cycle gains next to nothing, for another method to take over.
	GivesWay bool
}

// GMRESBytes is the memory of a vector of the basis. That comes with a column of the triangle, which
// is on average at most half as long.
func GMRESBytes(n int) int64 { return 12 * int64(n) }

const (
	// longCycle is the most steps that the cost model expects between restarts.
	longCycle = 200
	// A cycle that leaves this much of the residual has stagnated.
	stagnation = 0.99
)

type gmresRun struct {
	task   *iterate.Task
	matrix *levelled
	// watches has one for each column.
	watches  []*iterate.Watch
	givesWay bool
	n, basis int
	// column is the one that is being solved, and size the number of steps taken on it.
	column, size int
	// A·V = V·H, and rotations turn H into the triangle and ‖r‖·e₁ into rotated.
	space, triangle       [][]float64
	cosine, sine, rotated []float64
	weights               []float64
	start                 float64
}

// Solve runs the method.
func (g GMRES) Solve(t *iterate.Task) error {
	vector := func() []float64 { return make([]float64, g.Basis+1) }
	s := &gmresRun{task: t, n: t.Matrix.Facts().N, basis: g.Basis, cosine: vector(), sine: vector(), rotated: vector(), weights: vector()}
	s.matrix, s.givesWay = generalLevels(t.Matrix, true, true), g.GivesWay
	if t.Matrix.Facts().Asymmetry != nil || !s.matrix.plain() { // it stays in the column space of what it iterates on
		t.Rank.LeaveRowSpace(false, s.matrix.right)
	}
	// A step orthogonalizes against half of the basis on average, at about a cycle for each entry.
	step := t.Cost.Product(1) + float64(s.n*min(g.Basis, longCycle)/2)
	for range t.Problem.Columns() {
		s.watches = append(s.watches, iterate.NewWatch(t, step*float64(t.Problem.Columns()), s.n))
	}
	return refine(t.Problem, iterate.NewWatch(t, step, s.n), s.run)
}

func (s *gmresRun) run() (fall float64, err error) {
	p := s.task.Problem
	for s.column = 0; s.column < p.Columns(); s.column++ {
		if !p.Open(s.column) {
			continue
		}
		if err := s.cycle(); err != nil {
			return 0, err
		}
		if fall = max(fall, s.fall()); s.givesWay && s.fall() > stagnation {
			return 0, fault.Stalled
		}
		p.Apply()
	}
	return fall, nil
}

// fall is that of the residual in this cycle.
func (s *gmresRun) fall() float64 { return math.Abs(s.rotated[s.size]) / s.start }

// vector returns basis vector i, making room for it if it is new.
func (s *gmresRun) vector(i int) []float64 {
	if i == len(s.space) {
		s.space, s.triangle = append(s.space, make([]float64, s.n)), append(s.triangle, make([]float64, i+1))
	}
	return s.space[i]
}

func (s *gmresRun) cycle() error {
	p, monitor, first := s.task.Problem, s.task.Monitor, s.vector(0)
	p.Residual(first, s.column)
	vec.One(first).Weigh(s.matrix.left)
	s.start = vec.Norm(first)
	s.size, s.rotated[0] = 0, s.start
	floats.Scale(1/s.rotated[0], first) // v₁ = r/‖r‖
	p.Propose(s)
	for s.size < s.basis {
		if err := monitor.MayStep(); err != nil {
			return err
		}
		grown, err := s.extend()
		if err != nil || !grown {
			return err
		}
		if err := monitor.Stepped(); err != nil {
			return err
		}
		measure := p.Current(s.column).Measure * s.fall()
		if monitor.Report(measure); measure <= goal(p, s.column) {
			break
		}
		if err := s.watches[s.column].Round(measure, measure); err != nil {
			return err
		}
	}
	return nil
}

// extend takes an Arnoldi step. It returns false if the matrix is singular on the space so far.
func (s *gmresRun) extend() (bool, error) {
	t := s.size
	w, h := s.vector(t+1), s.triangle[t]
	if err := s.matrix.multiply(vec.One(w), vec.One(s.space[t])); err != nil { // w = A·vₜ
		return false, err
	}
	for i := range h {
		h[i] = floats.Dot(w, s.space[i])       // hᵢ = wᵀvᵢ
		floats.AddScaled(w, -h[i], s.space[i]) // w ← w − hᵢ·vᵢ
	}
	s.task.Spend(4 * float64(s.n) * float64(t+2))
	below := vec.Norm(w)
	if below > 0 {
		floats.Scale(1/below, w)
	}
	for i := range t {
		h[i], h[i+1] = s.cosine[i]*h[i]+s.sine[i]*h[i+1], s.cosine[i]*h[i+1]-s.sine[i]*h[i]
	}
	pivot := math.Hypot(h[t], below)
	if !(pivot > 0x1p-52*vec.Norm(h)) {
		return false, nil
	}
	s.cosine[t], s.sine[t], h[t] = h[t]/pivot, below/pivot, pivot
	s.rotated[t], s.rotated[t+1] = s.cosine[t]*s.rotated[t], -s.sine[t]*s.rotated[t]
	s.size++
	return true, nil
}

// AddTo adds V·y, where y solves the triangle.
func (s *gmresRun) AddTo(x []float64, j int) {
	if j != s.column {
		return
	}
	copy(s.weights, s.rotated[:s.size])
	for t := s.size - 1; t >= 0; t-- {
		s.weights[t] /= s.triangle[t][t]
		floats.AddScaled(s.weights[:t], -s.weights[t], s.triangle[t][:t])
		s.matrix.addTo(x, s.weights[t], s.space[t])
	}
}
