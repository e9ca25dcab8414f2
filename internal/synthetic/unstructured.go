package synthetic

const unstructuredStream stream = 0x67617573

// Unstructured returns a system of order n in which every number is standard Gaussian.
func Unstructured(n int, seed uint64) (Square, error) {
	a, err := byRows(n, func(i int, row []float64) {
		// A stream for each row makes the matrix the same on any number of cores.
		rng := (unstructuredStream + stream(i+1)<<32).random(seed)
		for j := range row {
			row[j] = rng.NormFloat64()
		}
	})
	if err != nil {
		return Square{}, err
	}
	return Square{a, gaussian(unstructuredStream.random(seed), n, 1)}, nil
}
