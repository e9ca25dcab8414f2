package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// gmres is the generalized minimal residual method, with modified Gram-Schmidt. It takes one column at a time.
type gmres struct {
	// basis is the most vectors that it keeps before it restarts.
	basis int
}

func (s *system) newGMRES() gmres {
	// A vector of the basis comes with a column of the triangle, on average at most half as long.
	return gmres{basis: int(min(int64(s.n), max(5, (s.memory-s.vectorBytes(16))/(12*int64(s.n)))))}
}

// bytes is the memory of a full basis. It is taken a vector at a time.
func (g gmres) bytes(n int) int64 { return 12 * int64(n) * int64(g.basis) }

type gmresRun struct {
	*problem
	gmres
	watch *watch
	// target is the column that is being solved, and size the number of steps taken on it.
	target, size int
	// A·V = V·H, and rotations turn H into the triangle and ‖r‖·e₁ into rotated.
	space, triangle       [][]float64
	cosine, sine, rotated []float64
	weights               []float64
}

func (g gmres) solve(p *problem) error {
	vector := func() []float64 { return make([]float64, g.basis+1) }
	r := &gmresRun{problem: p, gmres: g, cosine: vector(), sine: vector(), rotated: vector(), weights: vector()}
	return p.refine(newWatch(p, p.productCycles(1), p.n), r.run)
}

func (r *gmresRun) run() (fall float64, err error) {
	for r.target = 0; r.target < r.k; r.target++ {
		if r.scores[r.target].solved {
			continue
		}
		r.watch = newWatch(r.problem, r.productCycles(1), r.n)
		if err := r.cycle(); err != nil {
			return 0, err
		}
		fall = max(fall, math.Abs(r.rotated[r.size])/r.bNorm[r.target]/r.current[r.target].measure)
		r.addTo(r.x, r.k)
		r.live = nil
	}
	return fall, nil
}

// vector returns basis vector i, making room for it if it is new.
func (r *gmresRun) vector(i int) []float64 {
	if i == len(r.space) {
		r.space, r.triangle = append(r.space, make([]float64, r.n)), append(r.triangle, make([]float64, i+1))
	}
	return r.space[i]
}

func (r *gmresRun) cycle() error {
	r.size, r.rotated[0], r.live = 0, norm(r.residual(r.target)), r
	floats.ScaleTo(r.vector(0), 1/r.rotated[0], r.residual(r.target))
	for r.size < r.basis {
		if err := r.mayStep(); err != nil {
			return err
		}
		grown, err := r.extend()
		if err != nil || !grown {
			return err
		}
		if err := r.stepped(); err != nil {
			return err
		}
		measure := math.Abs(r.rotated[r.size]) / r.bNorm[r.target]
		if r.report(measure, false); measure <= r.krylovGoal(r.target) {
			break
		}
		if err := r.watch.round(measure, measure); err != nil {
			return err
		}
	}
	return nil
}

// extend takes an Arnoldi step. It returns false if the matrix is singular on the space so far.
func (r *gmresRun) extend() (bool, error) {
	t := r.size
	w, h := r.vector(t+1), r.triangle[t]
	if err := r.multiply(false, w, r.space[t], r.n, 1); err != nil {
		return false, err
	}
	for i := range h {
		h[i] = floats.Dot(w, r.space[i])
		floats.AddScaled(w, -h[i], r.space[i])
	}
	r.spend(0, 4*float64(r.n)*float64(t+2))
	below := norm(w)
	if below > 0 {
		floats.Scale(1/below, w)
	}
	for i := range t {
		h[i], h[i+1] = r.cosine[i]*h[i]+r.sine[i]*h[i+1], r.cosine[i]*h[i+1]-r.sine[i]*h[i]
	}
	pivot := math.Hypot(h[t], below)
	if !(pivot > 0x1p-52*norm(h)) {
		return false, nil
	}
	r.cosine[t], r.sine[t], h[t] = h[t]/pivot, below/pivot, pivot
	r.rotated[t], r.rotated[t+1] = r.cosine[t]*r.rotated[t], -r.sine[t]*r.rotated[t]
	r.size++
	return true, nil
}

func (r *gmresRun) addTo(x []float64, columns int) {
	if r.target >= columns {
		return
	}
	copy(r.weights, r.rotated[:r.size])
	for t := r.size - 1; t >= 0; t-- {
		r.weights[t] /= r.triangle[t][t]
		floats.AddScaled(r.weights[:t], -r.weights[t], r.triangle[t][:t])
		floats.AddScaled(r.column(x, r.target), r.weights[t], r.space[t])
	}
}

func (*gmresRun) carry() (string, []float64) { return "", nil }
