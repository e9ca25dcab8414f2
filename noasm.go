//go:build purego || !(amd64 || arm64)

package kaczmarz

const haveAssembly = false

func leaves(x []float64) int {
	leavesGo(x)
	return leafSize
}

func butterflies(data []float64, radix, gap, width, groups, step int) {
	butterfliesGo(data, radix, gap, width, groups, step)
}
