package system

import (
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/source"
)

// Deal sends the rows of A, that many at a time, to the rank that owner names for the first of them. There, take gets them without gaps.
func (o *Operator) Deal(count int, owner func(lo int) int, take func(lo int, rows []float64)) error {
	f, scratch := &o.system.facts, o.call.Pool().NewScratch()
	first, last := o.call.Slab(f.M)
	buffer := make([]float64, count*f.N)
	for lo := 0; lo < f.M; lo += count {
		hi := min(f.M, lo+count)
		rows := buffer[:(hi-lo)*f.N]
		clear(rows)
		if from, to := max(lo, first), min(hi, last); from < to {
			entries, stride := o.system.a.Rows(from, to, scratch, 0)
			for i := from; i < to; i++ {
				copy(rows[(i-lo)*f.N:][:f.N], entries[(i-from)*stride:])
			}
		}
		if err := o.call.SumTo(owner(lo), rows); err != nil {
			return err
		}
		if owner(lo) == o.call.Rank() {
			take(lo, rows)
		}
		if err := o.call.Poll(); err != nil {
			return err
		}
	}
	o.call.Spend(1, 0)
	return nil
}

// Gathered returns, on the first rank, a copy of the whole system in a call that waits for no other rank. On the others it returns nil.
func (o *Operator) Gathered() (*Operator, error) {
	const messageEntries = 1 << 17
	f := o.system.facts
	var entries []float64
	if o.call.Rank() == 0 {
		entries = machine.Floats[float64](f.M * f.N)
	}
	err := o.Deal(1+messageEntries/f.N, func(int) int { return 0 }, func(lo int, rows []float64) { copy(entries[lo*f.N:], rows) })
	if err != nil || entries == nil {
		return nil, err
	}
	s := o.system.Clone()
	s.a, s.symmetric = source.NewDense(f.M, f.N, entries), nil
	s.facts.Memory -= s.a.Bytes()
	s.facts.Halved, s.facts.Mirrored = false, false
	return NewOperator(o.call.Alone(), s), nil
}
