package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// clusterRows is the number of held rows that share one block of neighbours.
	clusterRows = 8
	// clearGain is the share of the squared error that is worth having even if the held rows are too few to prove it.
	clearGain = 0.05
)

// misses returns the errors of a model on the held rows, row by row and target by target. Each row is predicted
// from the others in a block of size rows near it, or from all the others if they would not fill two such blocks.
func misses(w *workers, m Model, held []int, size int) ([]float64, error) {
	d, all := w.data, count(w.data.len())
	clusters, context := [][]int{held}, func([]int) []int {
		return slices.DeleteFunc(slices.Clone(all), func(row int) bool {
			_, isHeld := slices.BinarySearch(held, row)
			return isHeld
		})
	}
	if d.len() > 2*size {
		points := d.pack(all, m.Lengths)
		clusters, context = cluster(d, held, m.Lengths, clusterRows), func(members []int) []int {
			return inTurn(neighbours(m.Family, points, d.len(), members, size), members, size-len(members))
		}
	}
	targets := d.targets.RawMatrix().Cols
	width := min(len(held), max(len(clusters[0]), clusterRows)) * targets
	table, err := w.each(len(clusters), width, func(b *block, c int, row []float64) {
		members := clusters[c]
		if b.factorize(append(context(members), members...), m) {
			b.leaveOneOut(len(members), func(i, t int, miss float64) { row[i*targets+t] = miss })
			return
		}
		for i, member := range members {
			copy(row[i*targets:], d.targets.RawRowView(member)) // It gets the mean.
		}
	})
	if err != nil {
		return nil, err
	}
	ordered := make([]float64, len(held)*targets)
	for c, members := range clusters {
		for i, member := range members {
			place, _ := slices.BinarySearch(held, member)
			copy(ordered[place*targets:], table[c*width+i*targets:][:targets])
		}
	}
	return ordered, nil
}

// inTurn takes the first of each list, then the second of each, and so on, until it has size rows that are not among the members.
func inTurn(lists [][]int, members []int, size int) (rows []int) {
	taken := make(map[int]bool, size+len(members))
	for _, member := range members {
		taken[member] = true
	}
	for place := range lists[0] {
		for _, list := range lists {
			if place < len(list) && !taken[list[place]] && len(rows) < size {
				rows, taken[list[place]] = append(rows, list[place]), true
			}
		}
	}
	return rows
}

// choose returns the index of the candidate to keep. The last is the untuned one.
//
// The held rows are few, so a small lead on them may be luck. The likeliest tuned model
// gives way only to a clearly better one, and the untuned model only to a clearly better tuned one.
func choose(d *data, candidates []Candidate, held []int) int {
	squares := make([][]float64, len(candidates))
	targets := d.targets.RawMatrix().Cols
	for c, candidate := range candidates {
		for i, row := range held {
			miss := candidate.Misses[i*targets:][:targets]
			squares[c] = append(squares[c], floats.Dot(miss, miss)/d.noise[row])
		}
	}
	untuned, likeliest, closest := len(candidates)-1, 0, 0
	for c, candidate := range candidates[:untuned] {
		if candidate.Model.loss < candidates[likeliest].Model.loss {
			likeliest = c
		}
		if floats.Sum(squares[c]) < floats.Sum(squares[closest]) {
			closest = c
		}
	}
	for _, c := range []int{likeliest, closest} {
		if !clearlyBetter(squares[closest], squares[c]) && clearlyBetter(squares[c], squares[untuned]) {
			return c
		}
	}
	return untuned
}

// clearlyBetter reports whether the squared errors a are less than b, by the standard error of the difference or by clearGain.
func clearlyBetter(a, b []float64) bool {
	gain, deviation := stat.PopMeanStdDev(floats.SubTo(make([]float64, len(a)), b, a), nil)
	margin := clearGain * stat.Mean(b, nil)
	if len(a) > 1 {
		margin = min(margin, deviation/math.Sqrt(float64(len(a)-1)))
	}
	return gain > margin
}
