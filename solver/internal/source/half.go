package source

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/internal/radial"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
)

// A tile stays in a core's own cache while it is used for both triangles.
const tileRows, tileCols = radial.LeafSize, 256

// TileBytes bounds the tiles of one worker.
const TileBytes = 16 * tileRows * tileCols

type span = radial.Span

// half is one rank's share of a symmetric matrix, in which each pair of mirrored entries occurs once.
// It is made of strips of up to tileRows rows.
type half struct {
	order, strips int
	// strip returns the rows of a strip, and appends its columns. A span that starts on the diagonal stands for the upper triangle there.
	strip func(i int, columns []span) (span, []span)

	// The first of these that is set supplies the entries.
	stored func(rows, columns span) simd.Block[float64]
	fill32 func(dst []float32, stride int, rows, columns span)
	fill   func(dst []float64, stride int, rows, columns span)

	// The entries of the first strips may be kept, span after span. Those in float32 are times a power of two, gain.
	kept32 [][]float32
	kept64 [][]float64
	gain   float64
}

// triangleStrips deals the strips of the upper triangle out to the ranks.
func triangleStrips(order, rank, ranks int) half {
	return half{order: order, strips: parallel.Pieces(parallel.Pieces(order, tileRows)-rank, ranks), strip: func(i int, columns []span) (span, []span) {
		lo := (i*ranks + rank) * tileRows
		return span{Lo: lo, Hi: min(order, lo+tileRows)}, append(columns, span{Lo: lo, Hi: order})
	}}
}

// HalfBytes returns the memory in which one rank keeps all of its share of a matrix.
func HalfBytes(order, ranks int, single bool) int64 {
	bytes := 4 * int64(order) * int64(order+2*tileRows*ranks) / int64(ranks)
	if single {
		return bytes / 2
	}
	return bytes
}

// keep stores as many strips as fit in the budget, and returns the fraction that they are.
// If gain is not 0 it stores them in float32, multiplied by that.
func (h *half) keep(pool *parallel.Pool, budget int64, gain float64) (fraction float64) {
	budget /= 8
	if gain != 0 {
		budget *= 2
	}
	var starts []int
	var total, all int
	for i := range h.strips {
		rows, columns := h.strip(i, nil)
		for _, s := range columns {
			all += rows.Len() * s.Len()
		}
		if int64(all) <= budget {
			starts, total = append(starts, total), all
		}
	}
	starts = append(starts, total)
	h.gain = gain
	if gain == 0 {
		h.kept64 = keepStrips(pool, h, starts, func(dst, src []float64) { copy(dst, src) })
	} else {
		h.kept32 = keepStrips(pool, h, starts, func(dst []float32, src []float64) { simd.NarrowScaled(dst, src, gain) })
	}
	return float64(total) / float64(max(1, all))
}

func keepStrips[T float32 | float64](pool *parallel.Pool, h *half, starts []int, store func(dst []T, src []float64)) [][]T {
	// Memory is taken in pieces that are large enough for huge pages, and that the workers clear side by side.
	const pieceEntries = 4 << 20
	kept, tiles, pieces := make([][]T, len(starts)-1), pool.NewScratch(), []int{0}
	for i := range kept {
		if starts[i+1]-starts[pieces[len(pieces)-1]] >= pieceEntries || i == len(kept)-1 {
			pieces = append(pieces, i+1)
		}
	}
	pool.Run(len(pieces)-1, func(worker, piece int) {
		memory := machine.Floats[T](starts[pieces[piece+1]] - starts[pieces[piece]])
		for i := pieces[piece]; i < pieces[piece+1] && !pool.Stopped(); i++ {
			kept[i] = memory[starts[i]-starts[pieces[piece]]:][:starts[i+1]-starts[i]]
			rows, columns := h.strip(i, nil)
			out := kept[i]
			for _, s := range columns {
				h.eachTile(rows, s, tiles.Get(worker, tileRows*paddedStride(tileCols)), func(b simd.Block[float64]) {
					for r := range b.Rows {
						store(out[r*s.Len()+b.Col-s.Lo:], b.Data[r*b.Stride:][:b.Cols])
					}
				})
				out = out[rows.Len()*s.Len():]
			}
		}
	})
	return kept
}

// eachTile visits the entries of a span in float64.
func (h *half) eachTile(rows, columns span, buffer []float64, visit func(simd.Block[float64])) {
	if h.stored != nil {
		visit(h.stored(rows, columns))
		return
	}
	for from := columns.Lo; from < columns.Hi; from += tileCols {
		tile := span{Lo: from, Hi: min(columns.Hi, from+tileCols)}
		h.fill(buffer, paddedStride(tileCols), rows, tile)
		visit(blockOf(buffer, paddedStride(tileCols), rows, tile))
	}
}

func blockOf[T float32 | float64](data []T, stride int, rows, columns span) simd.Block[T] {
	return simd.Block[T]{Data: data, Stride: stride, Row: rows.Lo, Rows: rows.Len(), Col: columns.Lo, Cols: columns.Len()}
}

type halfProduct struct {
	half  half
	sums  lanes
	own   []laneState
	task  func(worker, lane int)
	count int
}

// laneState is what a lane keeps between products, so that it does not allocate.
type laneState struct {
	columns []span
	tile    []float64
	tile32  []float32
	x, y    simd.Vectors
	add     func(simd.Block[float64])
}

func (h half) newProduct(pool *parallel.Pool) *halfProduct {
	const stripsPerLane = 4
	p := &halfProduct{half: h, sums: newLanes(pool), count: max(1, min(pool.Size(), h.strips/stripsPerLane))}
	p.task, p.own = p.lane, make([]laneState, p.count)
	for lane := range p.own {
		own := &p.own[lane]
		own.add = func(b simd.Block[float64]) { addBlock(pool, own, b) }
		if h.stored == nil {
			own.tile = make([]float64, min(h.order, tileRows)*paddedStride(tileCols))
		}
		if h.fill32 != nil {
			own.tile32 = machine.Floats[float32](tileRows * tileCols)
		}
	}
	return p
}

func (p *halfProduct) Add(_ bool, y []float64, ldy int, x []float64, ldx, k int) {
	p.sums.bind(y, ldy, x, ldx, k)
	p.sums.run(p.count, p.half.order, p.task)
}

func (p *halfProduct) lane(_, lane int) {
	h, own, c := &p.half, &p.own[lane], p.sums.pool
	own.x = simd.Vectors{Data: p.sums.x, Stride: p.sums.ldx, K: p.sums.k}
	own.y = simd.Vectors{Data: p.sums.zeroed(lane, h.order), Stride: h.order, K: p.sums.k}
	i := lane
	for ; i < len(h.kept32) && !c.Stopped(); i += p.count {
		addKept(c, h, own, i, h.kept32[i])
	}
	if len(h.kept32) > 0 {
		floats.Scale(1/h.gain, own.y.Data)
	}
	for ; i < len(h.kept64) && !c.Stopped(); i += p.count {
		addKept(c, h, own, i, h.kept64[i])
	}
	for ; i < h.strips && !c.Stopped(); i += p.count {
		var rows span
		rows, own.columns = h.strip(i, own.columns[:0])
		for _, s := range own.columns {
			if h.fill32 == nil {
				h.eachTile(rows, s, own.tile, own.add)
			}
			for from := s.Lo; h.fill32 != nil && from < s.Hi; from += tileCols {
				tile := span{Lo: from, Hi: min(s.Hi, from+tileCols)}
				h.fill32(own.tile32, tileCols, rows, tile)
				addBlock(c, own, blockOf(own.tile32, tileCols, rows, tile))
			}
		}
	}
}

func addKept[T float32 | float64](pool *parallel.Pool, h *half, own *laneState, strip int, entries []T) {
	var rows span
	rows, own.columns = h.strip(strip, own.columns[:0])
	for _, s := range own.columns {
		addBlock(pool, own, blockOf(entries, s.Len(), rows, s))
		entries = entries[rows.Len()*s.Len():]
	}
}

// addBlock adds the products of a block and of its mirror image.
func addBlock[T float32 | float64](pool *parallel.Pool, own *laneState, b simd.Block[T]) {
	if b.Col == b.Row {
		square := b
		square.Cols = b.Rows
		simd.MirrorTriangle(own.y, square, own.x)
		b.Data, b.Col, b.Cols = b.Data[b.Rows:], b.Col+b.Rows, b.Cols-b.Rows
	}
	if simd.HasMirror() {
		simd.Mirror(own.y, b, own.x)
		return
	}
	// Two products with a tile that is in cache beat one loop in Go.
	x, y := own.x, own.y
	for from := 0; from < b.Cols; from += tileCols {
		cols, at := min(tileCols, b.Cols-from), b.Col+from
		if data, double := any(b.Data[from:]).([]float64); double {
			dense.MulRows(pool.BLAS, y.Data[b.Row:], y.Stride, data, b.Stride, b.Rows, cols, x.Data[at:], x.Stride, x.K, 1)
			dense.AddRows(pool.BLAS, y.Data[at:], y.Stride, data, b.Stride, b.Rows, cols, x.Data[b.Row:], x.Stride, x.K, 1)
			continue
		}
		data, sums := any(b.Data[from:]).([]float32), [tileRows]float64{}
		for j := range x.K {
			simd.MulRows32(sums[:], tileRows, data, b.Stride, b.Rows, cols, x.Data[j*x.Stride+at:], x.Stride, 1)
			floats.Add(y.Data[j*y.Stride+b.Row:][:b.Rows], sums[:b.Rows])
			simd.AddRows32(y.Data[j*y.Stride+at:], data, b.Stride, b.Rows, cols, x.Data[j*x.Stride+b.Row:])
		}
	}
}
