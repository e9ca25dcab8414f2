package precond

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kaczmarz-go/kaczmarz/internal/bisect"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
)

// clusters cuts the rows into runs of near ones, and takes those in a random order.
type clusters struct {
	// order gives the row at each place. A cluster is size places, but for the last.
	order []int32
	size  int
	// turn says when each cluster comes. Only earlier ones can be its neighbours.
	turn []int
}

func (c clusters) places(i int) radial.Span {
	return radial.Span{Lo: i * c.size, Hi: min(len(c.order), (i+1)*c.size)}
}

func (c clusters) members(i int) []int32 { return c.order[c.places(i).Lo:c.places(i).Hi] }

// fewFeatures is the most in which the tree's boxes make good clusters. In more, distances from
// landmarks do better: they keep rare kinds of point together, where a plane cuts through them.
const fewFeatures = 4

func features(tree *radial.Tree) int {
	_, count := tree.Sorted.Dims()
	return count
}

func newClusters(e *entries, size int, seed uint64) (c clusters, err error) {
	random := rand.New(rand.NewPCG(seed, 0x636c75))
	c.size, c.turn = size, random.Perm(parallel.Pieces(e.n, size))
	if e.tree != nil && features(e.tree) <= fewFeatures {
		c.order = e.tree.Order
	} else {
		c.order, err = orderByEntries(e, size, random)
	}
	return c, err
}

// landmarks is the number of rows of a set by whose entries it is split.
const landmarks = 24

// orderByEntries sorts rows by the matrix alone. The logarithms of a row's entries against a few random rows
// of its set fall with the distances from them, and so serve as coordinates.
func orderByEntries(e *entries, size int, random *rand.Rand) ([]int32, error) {
	workers, order := e.call.Pool(), make([]int32, e.n)
	for i := range order {
		order[i] = int32(i)
	}
	coordinates, keys := make([]float64, e.n*landmarks), make([]float64, e.n)
	find, toSum := e.logarithms, coordinates
	if e.tree != nil {
		find, toSum = e.pointCoordinates, nil
	}
	for sets := []radial.Span{{Hi: e.n}}; ; {
		sets = slices.DeleteFunc(sets, func(s radial.Span) bool { return s.Len() <= size })
		if len(sets) == 0 {
			return order, nil
		}
		chosen := make([]int, len(sets)*landmarks)
		for i := range chosen {
			chosen[i] = int(order[sets[i/landmarks].Lo+random.IntN(sets[i/landmarks].Len())])
		}
		clear(toSum)
		workers.Run(len(sets), func(_, s int) {
			slices.Sort(order[sets[s].Lo:sets[s].Hi]) // so that a landmark's row is read forwards
			find(coordinates, order[sets[s].Lo:sets[s].Hi], chosen[s*landmarks:][:landmarks])
		})
		if err := e.call.SumInPieces(toSum); err != nil {
			return nil, err
		}
		halves := make([]radial.Span, 2*len(sets))
		workers.Run(len(sets), func(_, s int) {
			set, middle := sets[s], sets[s].Lo+bisect.Left(sets[s].Len())
			bisect.Split(coordinates, landmarks, order[set.Lo:set.Hi], middle-set.Lo, keys[set.Lo:set.Hi])
			halves[2*s], halves[2*s+1] = radial.Span{Lo: set.Lo, Hi: middle}, radial.Span{Lo: middle, Hi: set.Hi}
		})
		if err := e.call.Poll(); err != nil {
			return nil, err
		}
		sets = halves
	}
}

// logarithms sets the coordinates of the members, against those landmarks that are in this rank's slab.
func (e *entries) logarithms(coordinates []float64, members []int32, chosen []int) {
	lo, hi := e.call.Slab(e.n)
	row := make([]float64, len(members))
	for l, landmark := range chosen {
		if landmark < lo || landmark >= hi {
			continue
		}
		e.scattered(row, landmark, members)
		for r, i := range members {
			coordinates[int(i)*landmarks+l] = roughLogarithm(row[r])
		}
	}
}

// roughLogarithm is that of |x|, in some unit and from some origin: the bits of a float are so to a few percent of a doubling.
func roughLogarithm(x float64) float64 { return float64(math.Float64bits(x) << 1 >> 33) }
