//go:build !purego

package kaczmarz

import "github.com/kaczmarz-go/kaczmarz/internal/isa"

const (
	wideLanes    = 8
	wideLeafSize = 64
)

// wideLeaves transforms runs of x by AVX-512 if it can, and returns their length or 0.
func wideLeaves(x []float64) int {
	if !isa.AVX512 || len(x) < wideLeafSize {
		return 0
	}
	leavesWide(&x[0], len(x))
	return wideLeafSize
}

// wideButterflies does the columns that fill AVX-512 vectors, and returns their number.
func wideButterflies(data *float64, radix, gap, width, groups, step int) int {
	width &^= wideLanes - 1
	if !isa.AVX512 || width == 0 {
		return 0
	}
	switch radix {
	case 2:
		radix2Wide(data, gap, width, groups, step)
	case 4:
		radix4Wide(data, gap, width, groups, step)
	default:
		radix8Wide(data, gap, width, groups, step)
	}
	return width
}

// leavesWide transforms each run of wideLeafSize values of x[:n], for n a positive multiple of that.
//
//go:noescape
func leavesWide(x *float64, n int)

// These are radix2Asm, radix4Asm and radix8Asm, for a width that is a positive multiple of wideLanes.

//go:noescape
func radix2Wide(data *float64, gap, width, groups, step int)

//go:noescape
func radix4Wide(data *float64, gap, width, groups, step int)

//go:noescape
func radix8Wide(data *float64, gap, width, groups, step int)
