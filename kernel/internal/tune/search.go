package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/vecmath"
)

const (
	// The numbers of blocks while looking for a start, while fitting each kernel, and for the winner.
	startBlocks, fitBlocks, finalBlocks = 8, 32, 64
	// evaluations bounds each descent. Most end sooner.
	evaluations = 40
	// startRidge is where φ starts: a tenth of the signal.
	startRidge = 0.1
	// mostProbed is the largest number of groups for which each is tried alone at short lengths.
	mostProbed = 64
)

// search is the state of one call to Search.
type search struct {
	data     *data
	families []*Family
	untuned  Model
	// leastRidge bounds φ, and is 0 if φ is given.
	leastRidge float64
	// size is the number of rows in a block of the likelihood.
	size    int
	seed    uint64
	workers *workers
	journal *journal

	progress func(step string, done, total int)
	done     int
}

// The random streams of the steps. Each has its own, so that it does not matter which of them a checkpoint has done.
const (
	splitStream = iota
	startStream
	settleStream
	fitStream
	finalStream
)

// run goes through the steps.
func (s *search) run() (*Result, error) {
	order := newRand(s.seed, splitStream).Perm(s.data.len())
	heldCount := min(len(order)/heldShare, mostHeld)
	held, seen := order[:heldCount], order[heldCount:]

	start, err := s.modelStep("looking for a start", s.families[0], func() (Model, error) { return s.findStart(seen) })
	if err != nil {
		return nil, err
	}
	lead, err := s.modelStep("learning the lengths", start.Family, func() (Model, error) {
		return s.likelihood(seen, start, fitBlocks/2, settleStream).descend(start, evaluations)
	})
	if err != nil {
		return nil, err
	}
	result := &Result{}
	// The kernels share their blocks, so that their likelihoods can be compared.
	shared := s.likelihood(seen, lead, fitBlocks, fitStream)
	for _, family := range s.families {
		if s.workers.late {
			break
		}
		m, err := s.modelStep("fitting "+family.Name, family, func() (Model, error) { return fitFamily(shared, family, lead) })
		if err != nil {
			return nil, err
		}
		result.Candidates = append(result.Candidates, Candidate{Model: m})
	}
	if result.CutShort = s.workers.late; result.CutShort {
		held = held[:min(len(held), hurriedHeld)]
	}
	if result.Candidates == nil {
		result.Candidates = []Candidate{{Model: lead}}
	}
	result.Candidates = append(result.Candidates, Candidate{Model: s.untuned})
	result.Held = slices.Sorted(slices.Values(held))
	if err := s.compare(result); err != nil {
		return nil, err
	}

	winner := result.Candidates[result.Best].Model
	if result.Model = winner; result.Best == len(result.Candidates)-1 || s.workers.late {
		return result, nil
	}
	result.Model, err = s.modelStep("refining "+winner.Family.Name, winner.Family, func() (Model, error) {
		return s.likelihood(order, winner, finalBlocks, finalStream).descend(winner, evaluations/2)
	})
	result.CutShort = s.workers.late
	return result, err
}

// announce reports the next step: two to find the lengths, a fit and a test of each kernel, a test of the untuned model, and the refining.
func (s *search) announce(step string) {
	if s.progress != nil {
		s.progress(step, s.done, 2*len(s.families)+4)
	}
	s.done++
}

// modelStep is a step of the journal that yields a model.
func (s *search) modelStep(name string, family *Family, work func() (Model, error)) (Model, error) {
	s.announce(name)
	numbers, err := s.journal.step(2+len(s.untuned.Lengths), func() ([]float64, error) {
		m, err := work()
		return append([]float64{m.loss, m.Ridge}, m.Lengths...), err
	})
	if err != nil {
		return Model{}, err
	}
	return Model{Family: family, loss: numbers[0], Ridge: numbers[1], Lengths: numbers[2:]}, nil
}

func (s *search) likelihood(rows []int, near Model, blocks, stream int) likelihood {
	return likelihood{s.workers, drawBlocks(s.data, rows, near, s.size, blocks, newRand(s.seed, stream)), s.leastRidge}
}

// findStart descends from wide lengths. A target that varies quickly looks like noise from there, and the
// descent cannot tell. So it also tries short lengths, for all groups together and for each alone.
func (s *search) findStart(rows []int) (Model, error) {
	width, manhattan := s.data.spread()
	if s.families[0].Value.Distance == vecmath.Manhattan {
		width = manhattan
	}
	wide := Model{Family: s.families[0], Lengths: slices.Repeat([]float64{width}, len(s.untuned.Lengths)), Ridge: s.untuned.Ridge}
	if s.leastRidge > 0 {
		wide.Ridge = startRidge
	}
	l := s.likelihood(rows, wide, startBlocks, startStream)
	best, err := l.descend(wide, evaluations)
	if err != nil {
		return best, err
	}

	var together, alone []Model
	for factor := 0.25; factor > 1/lengthRange && factor*float64(len(rows)) > 1; factor /= 4 {
		together = append(together, wide.stretched(factor))
	}
	if groups := len(best.Lengths); groups > 1 && groups <= mostProbed {
		for group := range groups {
			// In deviations: for about 3, 15 and 70 swings over the range of a feature.
			for _, length := range []float64{0.5, 0.1, 0.02} {
				m := best.stretched(1)
				m.Lengths[group], m.Ridge = length, min(best.Ridge, wide.Ridge)
				alone = append(alone, m)
			}
		}
	}
	for _, starts := range [][]Model{together, alone} {
		if len(starts) == 0 || s.workers.late {
			continue
		}
		other, err := descendFromBest(l, starts)
		if err != nil {
			return best, err
		}
		if other.loss < best.loss {
			best = other
		}
	}
	return best, nil
}

// fitFamily fits a kernel, from the lengths that suit another. Smoother kernels need shorter ones, and rougher kernels longer.
func fitFamily(l likelihood, family *Family, lead Model) (Model, error) {
	if family == lead.Family {
		return l.descend(lead, evaluations)
	}
	lead.Family = family
	var starts []Model
	for power := -3.0; power <= 2; power++ {
		starts = append(starts, lead.stretched(math.Pow(3, power)))
	}
	return descendFromBest(l, starts)
}

func descendFromBest(l likelihood, starts []Model) (Model, error) {
	var losses []float64
	for _, m := range starts {
		loss, err := l.loss(m, nil)
		if err != nil {
			return m, err
		}
		if losses = append(losses, loss); l.workers.late {
			break
		}
	}
	return l.descend(starts[floats.MinIdx(losses)], evaluations)
}

// stretched returns a copy of m with every length multiplied.
func (m Model) stretched(factor float64) Model {
	m.Lengths = floats.ScaleTo(make([]float64, len(m.Lengths)), factor, m.Lengths)
	return m
}

// compare measures each candidate on the held rows, and picks the best.
func (s *search) compare(result *Result) (err error) {
	for i := range result.Candidates {
		c := &result.Candidates[i]
		if i == len(result.Candidates)-1 {
			s.announce("testing the defaults")
		} else {
			s.announce("testing " + c.Model.Family.Name)
		}
		c.Misses, err = s.journal.step(len(result.Held)*s.data.targets.RawMatrix().Cols, func() ([]float64, error) {
			return misses(s.workers, c.Model, result.Held, 2*s.size)
		})
		if err != nil {
			return err
		}
	}
	result.Best = choose(s.data, result.Candidates, result.Held)
	return nil
}
