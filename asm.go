//go:build (amd64 || arm64) && !purego

package kaczmarz

const haveAssembly = true

// maxWidth keeps each call short, since Go cannot preempt assembly.
// Passes of more than one group never cover more than about largeBlock values.
const maxWidth = 1 << 14

// leaves transforms short runs of x, and returns their length.
func leaves(x []float64) int {
	if !useAssembly {
		leavesGo(x)
		return leafSize
	}
	if size := wideLeaves(x); size > 0 {
		return size
	}
	leavesAsm(&x[0], len(x))
	return leafSize
}

func butterflies(data []float64, radix, gap, width, groups, step int) {
	if !useAssembly {
		butterfliesGo(data, radix, gap, width, groups, step)
		return
	}
	_ = data[(groups-1)*step+(radix-1)*gap+width-1]
	for c := 0; c < width; c += maxWidth {
		w := min(maxWidth, width-c)
		switch done := wideButterflies(&data[c], radix, gap, w, groups, step); {
		case done == w:
		case radix == 2:
			radix2Asm(&data[c+done], gap, w-done, groups, step)
		case radix == 4:
			radix4Asm(&data[c+done], gap, w-done, groups, step)
		default:
			radix8Asm(&data[c+done], gap, w-done, groups, step)
		}
	}
}

// leavesAsm is leavesGo(x[:n]), for n a positive multiple of leafSize.
//
//go:noescape
func leavesAsm(x *float64, n int)

// radix2Asm is butterfliesGo(data, 2, gap, width, groups, step), for groups > 0.
//
//go:noescape
func radix2Asm(data *float64, gap, width, groups, step int)

// radix4Asm is butterfliesGo(data, 4, gap, width, groups, step), for groups > 0.
//
//go:noescape
func radix4Asm(data *float64, gap, width, groups, step int)

// radix8Asm is butterfliesGo(data, 8, gap, width, groups, step), for groups > 0.
//
//go:noescape
func radix8Asm(data *float64, gap, width, groups, step int)
