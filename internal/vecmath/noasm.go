//go:build purego || !(amd64 || arm64)

package vecmath

func fillTiles(t *tiles) { fillTilesGo(t) }
