package fht

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz"
	"github.com/kaczmarz-go/kaczmarz/internal/simd"
)

const (
	symmetricBlocks = 8   // blocks along each side: one pass of butterflies
	mirrorWidth     = 256 // columns finished and mirrored while they are in cache
)

// Symmetric replaces the symmetric matrix a by H·a·H. Both triangles of a must be
// filled in, and both are afterwards, with exactly equal values. Symmetry is not
// checked. It panics unless a is square, of an order that is zero or a power of two.
//
// This is SymFHT, arranged for caches: of two blocks that mirror each other, only
// one is transformed. In place of the recursion on halves, the matrix is split
// once into 8×8 blocks, and the sums and differences of blocks are taken first.
func Symmetric(a *mat.Dense) {
	raw := a.RawMatrix()
	n, stride, data := raw.Rows, raw.Stride, raw.Data
	if raw.Cols != n {
		panic(fmt.Sprintf("fht: a %d×%d matrix is not square", n, raw.Cols))
	}
	requireOrder("row", n)
	if n == 0 {
		return
	}
	// H = H_blocks ⊗ H_size, and the four factors of H·a·H can be applied in any
	// order. Three of them need only whole rows, and share one trip to memory.
	blocks := min(symmetricBlocks, n)
	size := n / blocks
	for i := range size {
		kaczmarz.HadamardRows(data[i*stride:], blocks, n, size*stride)
		for top := 0; top < n; top += size {
			row := data[(top+i)*stride:][:n]
			kaczmarz.HadamardRows(row, blocks, size, size)
			for left := top; left < n; left += size {
				kaczmarz.Hadamard(row[left : left+size])
			}
		}
	}
	for top := 0; top < n; top += size {
		finishBlockRow(data[top*stride+top:], size, n-top, stride)
	}
}

// finishBlockRow multiplies a row of blocks, from the diagonal rightwards, by H
// from the left, and mirrors it into the lower triangle.
func finishBlockRow(data []float64, rows, cols, stride int) {
	for left := 0; left < cols; {
		end := cols
		if left < rows {
			end = rows // a strip stops where the diagonal block does
		}
		width := min(mirrorWidth, end-left)
		kaczmarz.HadamardRows(data[left:], rows, width, stride)
		simd.Transpose(data[left*stride:], stride, data[left:], stride, min(left, rows), width)
		if left < rows {
			mirrorUpper(data[left*stride+left:], width, stride)
		}
		left += width
	}
}

// mirrorUpper copies the upper triangle of an n×n matrix over the lower.
// n is a power of two.
func mirrorUpper(data []float64, n, stride int) {
	if n <= 8 {
		for i := range n {
			for j := range i {
				data[i*stride+j] = data[j*stride+i]
			}
		}
		return
	}
	half := n / 2
	mirrorUpper(data, half, stride)
	simd.Transpose(data[half*stride:], stride, data[half:], stride, half, half)
	mirrorUpper(data[half*stride+half:], half, stride)
}
