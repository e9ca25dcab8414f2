package kaczmarz

// leavesGo transforms each run of leafSize values of x.
func leavesGo(x []float64) {
	for rest := x; len(rest) >= 4; rest = rest[4:] {
		rest[0], rest[1], rest[2], rest[3] = hadamard4(rest[0], rest[1], rest[2], rest[3])
	}
	butterfliesGo(x, 8, 4, 4, len(x)/leafSize, leafSize)
}

// butterfliesGo transforms, for each g < groups and c < width, the radix values
// data[g*step+c+k*gap], k < radix. The radix is 2, 4 or 8.
func butterfliesGo(data []float64, radix, gap, width, groups, step int) {
	for g := range groups {
		switch group := data[g*step:]; radix {
		case 2:
			radix2Go(group, gap, width)
		case 4:
			radix4Go(group, gap, width)
		default:
			radix8Go(group, gap, width)
		}
	}
}

func radix2Go(x []float64, gap, width int) {
	r0, r1 := x[:width], x[gap:][:width]
	for c := range r0 {
		r0[c], r1[c] = r0[c]+r1[c], r0[c]-r1[c]
	}
}

func radix4Go(x []float64, gap, width int) {
	r0, r1, r2, r3 := x[:width], x[gap:][:width], x[2*gap:][:width], x[3*gap:][:width]
	for c := range r0 {
		r0[c], r1[c], r2[c], r3[c] = hadamard4(r0[c], r1[c], r2[c], r3[c])
	}
}

func radix8Go(x []float64, gap, width int) {
	r0, r1, r2, r3 := x[:width], x[gap:][:width], x[2*gap:][:width], x[3*gap:][:width]
	r4, r5, r6, r7 := x[4*gap:][:width], x[5*gap:][:width], x[6*gap:][:width], x[7*gap:][:width]
	for c := range r0 {
		u0, u1, u2, u3 := hadamard4(r0[c], r1[c], r2[c], r3[c])
		v0, v1, v2, v3 := hadamard4(r4[c], r5[c], r6[c], r7[c])
		r0[c], r1[c], r2[c], r3[c] = u0+v0, u1+v1, u2+v2, u3+v3
		r4[c], r5[c], r6[c], r7[c] = u0-v0, u1-v1, u2-v2, u3-v3
	}
}

func hadamard4(a, b, c, d float64) (float64, float64, float64, float64) {
	a, b, c, d = a+b, a-b, c+d, c-d
	return a + c, b + d, a - c, b - d
}
