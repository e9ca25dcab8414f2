//go:build !amd64 || purego

package vecmath

// HasSingle reports whether Fill32 is faster than Fill.
func HasSingle() bool { return false }

func fillTiles32(t *tiles32) { fillTiles32Go(t) }
