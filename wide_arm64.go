//go:build !purego

package kaczmarz

// NEON has one width.

func wideLeaves([]float64) int { return 0 }

func wideButterflies(*float64, int, int, int, int, int) int { return 0 }
