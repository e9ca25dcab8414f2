package landmark

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/vec"
)

// Inverse approximates that of the matrix. It is safe for use from many goroutines.
type Inverse struct {
	size  Size
	n     int
	units system.Units
	// landmarks is nil if they could not be eliminated.
	landmarks *landmarks
	// blocks are this rank's.
	blocks []block
}

// block is a cluster's term S[I,I]⁻¹ − S[N,N]⁻¹, for its neighbours N and for I, which is N and its members.
// That term is [−upᵀ; I]·down.
type block struct {
	index    []int32
	members  int
	down, up []float64
}

// leaveAsItIs makes the term the identity on the members.
func (b *block) leaveAsItIs() {
	clear(b.down)
	clear(b.up)
	for r := range b.members {
		b.down[(r+1)*len(b.index)-b.members+r] = 1
	}
}

// Name says what it is made of.
func (p *Inverse) Name() string { return "preconditioned with " + p.size.String() }

// application is one solve's use of an Inverse.
type application struct {
	inverse *Inverse
	call    *run.Call
	// A lane takes the same rows in every step, so that its sums repeat.
	lanes         int
	sums, scratch parallel.Scratch
}

// Bind returns a function for one solve, which replaces each vector of z with P⁻¹z.
func (p *Inverse) Bind(matrix *system.Operator, _ int) func(z vec.Set) error {
	pool := matrix.Call().Pool()
	a := &application{inverse: p, call: matrix.Call(), lanes: pool.Size(), sums: pool.NewScratch(), scratch: pool.NewScratch()}
	return a.apply
}

func (a *application) apply(z vec.Set) error {
	p := a.inverse
	z.Weigh(p.units.Left)
	atLandmarks := a.eliminate(z)
	a.sumLanes(z.Data, func(lane int, sums []float64) { a.addBlocks(lane, vec.Set{Data: sums, Length: p.n}, z) })
	err := a.call.Sum(z.Data)
	if err == nil && p.landmarks != nil {
		err = a.substitute(z, atLandmarks)
	}
	z.Weigh(p.units.Right)
	a.call.Spend(0, 2*p.size.Entries(p.n)*float64(z.Count()))
	return err
}

// sumLanes sets total to the sum of what each lane adds to zeros.
func (a *application) sumLanes(total []float64, work func(lane int, sums []float64)) {
	a.call.Pool().Run(a.lanes, func(_, lane int) {
		sums := a.sums.Get(lane, len(total))
		clear(sums)
		work(lane, sums)
	})
	clear(total)
	for lane := 0; lane < a.lanes && !a.call.Interrupted(); lane++ {
		floats.Add(total, a.sums[lane][:len(total)])
	}
}

// eliminate returns −B[J,J]⁻¹·z[J], and adds B[:,J] times that to z.
func (a *application) eliminate(z vec.Set) vec.Set {
	marks, pool := a.inverse.landmarks, a.call.Pool()
	if marks == nil {
		return vec.Set{}
	}
	t := vec.NewSet(z.Count(), len(marks.index))
	for j := range z.Count() {
		for r, i := range marks.index {
			t.At(j)[r] = -z.At(j)[i]
		}
	}
	marks.factors.Solve(pool.Solo(), t.Data, t.Length, t.Count())
	pool.Run(a.lanes, func(_, lane int) {
		lo, hi := parallel.Share(z.Length, a.lanes, lane)
		dense.MulRows(pool.BLAS, z.Data[lo:], z.Length, marks.columns.Data[lo*t.Length:], t.Length, hi-lo, t.Length, t.Data, t.Length, t.Count(), 1)
	})
	return t
}

func (a *application) addBlocks(lane int, sums, z vec.Set) {
	ops, k := a.call.Pool().BLAS, z.Count()
	from, to := parallel.Share(len(a.inverse.blocks), a.lanes, lane)
	for _, b := range a.inverse.blocks[from:to] {
		if a.call.Interrupted() {
			return
		}
		s, m := len(b.index), len(b.index)-b.members
		both := a.scratch.Get(lane, 2*k*s)
		in, out := both[:k*s], both[k*s:]
		for j := range k {
			for c, i := range b.index {
				in[j*s+c] = z.At(j)[i]
			}
		}
		clear(out)
		dense.MulRows(ops, out[m:], s, b.down, s, b.members, s, in, s, k, 1)
		if m > 0 {
			dense.AddRows(ops, out, s, b.up, m, b.members, m, out[m:], s, k, -1)
		}
		for j := range k {
			for c, i := range b.index {
				sums.At(j)[i] += out[j*s+c]
			}
		}
	}
}

// substitute sets z at the landmarks, where it is zero, from what eliminate returned.
func (a *application) substitute(z, eliminated vec.Set) error {
	marks, k := a.inverse.landmarks, eliminated.Length
	first, last := a.call.Slab(z.Length)
	t := vec.NewSet(z.Count(), k)
	a.sumLanes(t.Data, func(lane int, sums []float64) {
		if lo, hi := parallel.Share(last-first, a.lanes, lane); lo < hi {
			dense.AddRows(a.call.Pool().BLAS, sums, k, marks.solved.Data[(first+lo)*k:], k, hi-lo, k, z.Data[first+lo:], z.Length, z.Count(), 1)
		}
	})
	if a.call.Rank() == 0 {
		floats.Add(t.Data, eliminated.Data)
	}
	err := a.call.Sum(t.Data)
	for j := range z.Count() {
		for r, i := range marks.index {
			z.At(j)[i] = -t.At(j)[r]
		}
	}
	return err
}
