package memo

import "math/rand/v2"

// Sampler gives the blocks of one solve in order. It belongs to one goroutine.
type Sampler struct {
	schedule               *Schedule
	random                 *rand.Rand
	step, drawn, partition int
	order                  []int
}

// NewSampler returns a sampler at the first step.
func (s *Schedule) NewSampler() *Sampler {
	return &Sampler{schedule: s, random: rand.New(rand.NewPCG(s.options.Seed, orderStream)), order: make([]int, s.perSweep)}
}

// Next returns the number of the next block, and of those that are known to follow it: the rest of
// its sweep. A caller can factor them together. The slice is valid until the next call. Next does not allocate.
func (s *Sampler) Next() []int {
	o, step := &s.schedule.options, s.step
	s.step++
	if o.Sampling == Sweeps {
		if step%len(s.order) == 0 {
			s.shuffle(s.nextPartition(step/len(s.order)) * len(s.order))
		}
		return s.order[step%len(s.order):]
	}
	if o.Sampling == Fresh || s.drawn == 0 || s.drawn < o.MaxBlocks && s.random.Float64()*float64(s.step) < o.Eagerness {
		s.order[0] = s.drawn
		s.drawn++
	} else {
		s.order[0] = s.random.IntN(s.drawn)
	}
	return s.order[:1]
}

func (s *Sampler) nextPartition(sweep int) int {
	o := &s.schedule.options
	inUse := o.Partitions
	if o.FirstPartitions > 0 {
		inUse = min(inUse, o.FirstPartitions+sweep/max(1, o.SweepsPerPartition))
	}
	if sweep > 0 {
		s.partition = (s.partition + 1) % inUse
	}
	return s.partition
}

func (s *Sampler) shuffle(first int) {
	for i := range s.order {
		j := s.random.IntN(i + 1)
		s.order[i] = s.order[j]
		s.order[j] = first + i
	}
}
