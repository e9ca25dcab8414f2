package tune

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/kernel/internal/nearest"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/vecmath"
)

// nearness falls with the distance of a family, and so slowly that it does not reach zero.
func nearness(f *Family) vecmath.Profile {
	profile := vecmath.Profile{Distance: vecmath.Euclidean, Rate: 1e-3}
	if f.Value.Distance == vecmath.Manhattan {
		profile.Distance = vecmath.Manhattan
	}
	return profile
}

// neighbours returns, for each of the centres, the size nearest among the first pool points, the nearest first.
func neighbours(f *Family, points *vecmath.Points, pool int, centres []int, size int) [][]int {
	const chunk = 512
	sets, values := make([]*nearest.Set, len(centres)), make([]float64, len(centres)*chunk)
	for i := range sets {
		sets[i] = nearest.New(size)
	}
	for from := 0; from < pool; from += chunk {
		to := min(from+chunk, pool)
		nearness(f).Fill(values, chunk, points, centres, points, from, to)
		for i, set := range sets {
			set.Offer(from, values[i*chunk:][:to-from])
		}
	}
	lists := make([][]int, len(centres))
	for i, set := range sets {
		lists[i], _ = set.Take()
	}
	return lists
}

// drawBlocks returns up to most blocks of size rows, or all the rows as one block if they would not fill two.
//
// Most blocks are the rows nearest to a random one, by the lengths of m: they show how the target changes
// from a row to its neighbours, which is what prediction needs. Every fourth is spread over all the rows,
// to show the long distances. In large data some are of a width between the two.
func drawBlocks(d *data, rows []int, m Model, size, most int, rng *rand.Rand) [][]int {
	n := len(rows)
	if n <= 2*size {
		return [][]int{rows}
	}
	rows = slices.Clone(rows)
	rng.Shuffle(n, func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	points, covered := d.pack(rows, m.Lengths), make([]bool, n)
	// Twice the blocks that the rows would fill cover nearly all of them.
	blocks := make([][]int, min(most, 2*n/size))
	for b := range blocks {
		var members []int
		switch middle := int(math.Sqrt(float64(n) * float64(size))); {
		case b%4 == 3:
			for i := range size {
				members = append(members, (b/4*size+i)%n)
			}
		case b%8 == 1 && middle > 16*size:
			members = neighbours(m.Family, points, middle, []int{rng.IntN(middle)}, size)[0]
		default:
			centre := slices.Index(covered, false)
			if centre < 0 {
				centre = rng.IntN(n)
			}
			members, covered[centre] = neighbours(m.Family, points, n, []int{centre}, size)[0], true
			for _, i := range members {
				covered[i] = true
			}
		}
		for _, i := range members {
			blocks[b] = append(blocks[b], rows[i])
		}
	}
	return blocks
}

// cluster cuts rows into clusters of up to size near ones, by halving along the widest feature.
func cluster(d *data, rows []int, lengths []float64, size int) [][]int {
	if len(rows) <= size {
		return [][]int{rows}
	}
	widths, column := make([]float64, len(d.group)), make([]float64, len(rows))
	for j, group := range d.group {
		for i, row := range rows {
			column[i] = d.points.At(row, j) / lengths[group]
		}
		floats.AddConst(-floats.Sum(column)/float64(len(rows)), column)
		widths[j] = floats.Norm(column, 1)
	}
	widest := floats.MaxIdx(widths)
	for i, row := range rows {
		column[i] = d.points.At(row, widest)
	}
	sorted := make([]int, len(rows))
	floats.ArgsortStable(column, sorted)
	for i, k := range sorted {
		sorted[i] = rows[k]
	}
	half := (len(rows) + size - 1) / size / 2 * size
	return append(cluster(d, sorted[:half], lengths, size), cluster(d, sorted[half:], lengths, size)...)
}
