//go:build !amd64 || purego

package simd

// The gather has no NEON form: it is made of scalar loads, and only a measured gain earns assembly.
func gather(dst, src []float64, index []int32, weight []float64) { gatherGo(dst, src, index, weight) }
