package store

import "github.com/kaczmarz-go/kaczmarz/internal/machine"

// Pile gathers an unknown number of values without copying them as it grows.
type Pile struct {
	chunks [][]float64
	size   int
}

// Add appends v.
func (p *Pile) Add(v float64) {
	last := len(p.chunks) - 1
	if last < 0 || len(p.chunks[last]) == cap(p.chunks[last]) {
		p.chunks = append(p.chunks, make([]float64, 0, min(p.size+64, 1<<17)))
		last++
	}
	p.chunks[last] = append(p.chunks[last], v)
	p.size++
}

// Take removes and returns the oldest value.
func (p *Pile) Take() float64 {
	if len(p.chunks[0]) == 0 {
		p.chunks[0] = nil
		p.chunks = p.chunks[1:]
	}
	v := p.chunks[0][0]
	p.chunks[0] = p.chunks[0][1:]
	p.size--
	return v
}

// Joined returns all the values in one slice.
func (p *Pile) Joined() []float64 {
	all := machine.Floats[float64](p.size)[:0]
	for _, chunk := range p.chunks {
		all = append(all, chunk...)
	}
	return all
}

// Len returns the number of values.
func (p *Pile) Len() int { return p.size }
