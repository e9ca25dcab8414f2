package source

import (
	"github.com/kaczmarz-go/kaczmarz/internal/crew"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
)

// A tile stays in a core's own cache while it is used for both triangles.
const tileRows, tileCols = 64, 512

// Filler computes blocks of a symmetric matrix. solver.OnDemand has the contract.
type Filler interface {
	At(i, j int) float64
	Fill(dst []float64, stride int, rows []int, from, to int)
}

// Tiled is a symmetric matrix that is read through a Filler. A product asks for the upper triangle only.
type Tiled struct {
	Filler
	order int
	bytes int64
	// Products cover the strips of rows whose number is rank, modulo ranks.
	rank, ranks int
	indices     []int
	// kept holds the tiles of the first strips, one after another.
	kept [][]float64
}

// NewTiled returns a reader of an order×order matrix, whose products are shared out among ranks.
func NewTiled(f Filler, order, rank, ranks int) *Tiled {
	t := &Tiled{Filler: f, order: order, rank: rank, ranks: ranks, indices: make([]int, order)}
	for i := range t.indices {
		t.indices[i] = i
	}
	return t
}

// Dims returns the size.
func (t *Tiled) Dims() (rows, cols int) { return t.order, t.order }

// Bytes returns the memory of the entries, which is 0 if they are computed.
func (t *Tiled) Bytes() int64 { return t.bytes }

// Rows computes rows.
func (t *Tiled) Rows(lo, hi int, scratch crew.Scratch, worker int) ([]float64, int) {
	stride := paddedStride(t.order)
	out := scratch.Get(worker, (hi-lo)*stride)
	t.Fill(out, stride, t.indices[lo:hi], 0, t.order)
	return out, stride
}

// TriangleBytes returns the memory in which Keeping keeps one rank's share of a whole matrix.
func TriangleBytes(order, ranks int) int64 {
	return 4 * int64(order) * int64(order+2*tileRows*ranks) / int64(ranks)
}

// Keeping returns a reader whose products take as many tiles from memory as fit in budget bytes.
func (t *Tiled) Keeping(c *crew.Crew, budget int64) *Tiled {
	kept, strips := *t, 0
	for ; t.stripStart(strips) < t.order; strips++ {
		if budget -= 8 * tileRows * int64(t.order-t.stripStart(strips)); budget < 0 {
			break
		}
	}
	kept.kept = make([][]float64, strips)
	c.Run(strips, func(_, strip int) {
		lo := t.stripStart(strip)
		hi := min(t.order, lo+tileRows)
		kept.kept[strip] = machine.Floats[float64](tileRows * (t.order - lo))
		for from := lo; from < t.order && !c.Stopped(); from += tileCols {
			to := min(t.order, from+tileCols)
			t.Fill(kept.kept[strip][tileRows*(from-lo):], to-from, t.indices[lo:hi], from, to)
		}
	})
	return &kept
}

func (t *Tiled) stripStart(strip int) int { return (strip*t.ranks + t.rank) * tileRows }

// NewProduct returns a Product for one solve.
func (t *Tiled) NewProduct(c *crew.Crew) Product {
	p := &tiledProduct{Tiled: t, lanes: newLanes(c), tiles: c.NewScratch(), count: min(c.Size(), crew.Pieces(t.order, 4*tileRows))}
	p.task = p.lane
	return p
}

type tiledProduct struct {
	*Tiled
	lanes
	tiles crew.Scratch
	count int
	task  func(worker, lane int)
}

func (p *tiledProduct) Add(_ bool, y []float64, ldy int, x []float64, ldx, k int) {
	p.y, p.ldy, p.x, p.ldx, p.k = y, ldy, x, ldx, k
	p.run(p.count, p.order, p.task)
}

func (p *tiledProduct) lane(_, lane int) {
	n, sums := p.order, p.zeroed(lane, p.order)
	for strip := lane; p.stripStart(strip) < n; strip += p.count {
		lo := p.stripStart(strip)
		hi := min(n, lo+tileRows)
		for from := lo; from < n; from += tileCols {
			if p.crew.Stopped() {
				return
			}
			to := min(n, from+tileCols)
			tile, stride := p.tile(lane, strip, hi, from, to)
			dense.MulRows(p.crew.BLAS, sums[lo:], n, tile, stride, hi-lo, to-from, p.x[from:], p.ldx, p.k, 1)
			if mirrored := max(from, hi); mirrored < to {
				dense.AddRows(p.crew.BLAS, sums[mirrored:], n, tile[mirrored-from:], stride, hi-lo, to-mirrored, p.x[lo:], p.ldx, p.k, 1)
			}
		}
	}
}

func (p *tiledProduct) tile(lane, strip, hi, from, to int) (data []float64, stride int) {
	lo := p.stripStart(strip)
	if strip < len(p.kept) {
		return p.kept[strip][tileRows*(from-lo):], to - from
	}
	stride = paddedStride(min(p.order, tileCols))
	data = p.tiles.Get(lane, min(p.order, tileRows)*stride)
	p.Fill(data, stride, p.indices[lo:hi], from, to)
	return data, stride
}
