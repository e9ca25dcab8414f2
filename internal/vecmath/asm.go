//go:build (amd64 || arm64) && !purego

package vecmath

import "github.com/kaczmarz-go/kaczmarz"

var useAssembly = kaczmarz.InstructionSet() != "go"

// constants is read by the assembly, in this order.
//
//nolint:unused // the linter does not read assembly
var constants = [...]float64{rounder, rounder + minPower, c11, c10, c9, c8, c7, c6, c5, c4, c3, c2, c1, 1}

func fillTiles(t *tiles) {
	if !useAssembly {
		fillTilesGo(t)
	} else if !fillWide(t) {
		fillTilesSIMD(t)
	}
}

// fillTilesSIMD equals fillTilesGo. It needs at least one panel and one feature.
//
//go:noescape
func fillTilesSIMD(t *tiles)
