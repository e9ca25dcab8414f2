//go:build !purego

package vecmath

import "github.com/kaczmarz-go/kaczmarz/internal/isa"

// These are read by the assembly. The polynomial of float32 is that of float64 with its term in r⁷
// economized into the lower odd ones, which is within 1e-8 for |r| ≤ ½.
//
//nolint:unused // the linter does not read assembly
var (
	constants32 = [...]float32{rounder32, rounder32 + minPower32, c6, c5 + c7*7/16, c4, c3 - c7*7/128, c2, c1 + c7*7/4096, 1}
	magnitude64 = uint64(1<<63 - 1)
	magnitude32 = uint32(1<<31 - 1)
)

const rounder32 = 0x1.8p23 //nolint:unused // only the constants above use it

// HasSingle reports whether Fill32 is faster than Fill.
func HasSingle() bool { return useAssembly }

// fillWide does the pairs of panels in AVX-512, and reports whether that was all.
func fillWide(t *tiles) bool {
	if !isa.AVX512 || t.panels < 2 {
		return false
	}
	part, done := *t, t.panels&^1
	part.panels = done
	fillTilesWide(&part)
	if done < t.panels {
		part.panels, part.columns = 1, t.columns[done*panelWidth*t.features:]
		for r := range part.dst {
			part.dst[r] = t.dst[r][done*panelWidth:]
		}
		fillTilesSIMD(&part)
	}
	return true
}

func fillTiles32(t *tiles32) {
	switch {
	case !useAssembly:
		fillTiles32Go(t)
	case isa.AVX512:
		fillTiles32Wide(t)
	default:
		fillTiles32SIMD(t)
	}
}

// fillTilesWide is fillTilesSIMD for an even number of panels.
//
//go:noescape
func fillTilesWide(t *tiles)

// fillTiles32SIMD equals fillTiles32Go to the rounding of float32.
//
//go:noescape
func fillTiles32SIMD(t *tiles32)

// fillTiles32Wide is fillTiles32SIMD for an even number of panels.
//
//go:noescape
func fillTiles32Wide(t *tiles32)
