// Package nearest picks the points with the largest kernel values from a stream of them.
package nearest

import (
	"math"
	"slices"
)

type entry struct {
	value float64
	index int
}

// before orders by value, the largest first, and then by index. So the choice does not depend on when the set was cut.
func (e entry) before(other entry) bool {
	return e.value > other.value || e.value == other.value && e.index < other.index
}

// Set keeps the largest of the values that it is offered, in linear time.
type Set struct {
	size    int
	entries []entry
	// bar is the least value that was kept at the last cut.
	bar float64
}

// New returns an empty set that keeps size values.
func New(size int) *Set {
	return &Set{size: size, entries: make([]entry, 0, 2*size), bar: math.Inf(-1)}
}

// Offer adds the values of the points first, first+1, and so on. Points must come in increasing order.
func (s *Set) Offer(first int, values []float64) {
	for i, v := range values {
		if v > s.bar {
			s.entries = append(s.entries, entry{v, first + i})
			if len(s.entries) == 2*s.size {
				s.cut()
			}
		}
	}
}

// cut drops all but the first size entries in order, which it finds by Hoare's selection.
func (s *Set) cut() {
	e, last := s.entries, s.size-1
	for low, high := 0, len(e)-1; low < high; {
		pivot, i, j := e[(low+high)/2], low, high
		for i <= j {
			for e[i].before(pivot) {
				i++
			}
			for pivot.before(e[j]) {
				j--
			}
			if i <= j {
				e[i], e[j] = e[j], e[i]
				i, j = i+1, j-1
			}
		}
		if j < last {
			low = i
		}
		if last < i {
			high = j
		}
	}
	s.entries, s.bar = e[:s.size], e[last].value
}

// Take returns the points that were kept, the nearest first, with their values. It empties the set.
func (s *Set) Take() (points []int, values []float64) {
	if len(s.entries) > s.size {
		s.cut()
	}
	slices.SortFunc(s.entries, func(a, b entry) int {
		if a.before(b) {
			return -1
		}
		return 1
	})
	points, values = make([]int, len(s.entries)), make([]float64, len(s.entries))
	for i, e := range s.entries {
		points[i], values[i] = e.index, e.value
	}
	s.entries, s.bar = s.entries[:0], math.Inf(-1)
	return points, values
}
