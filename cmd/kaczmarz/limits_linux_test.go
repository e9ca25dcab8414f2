//go:build !race && !purego

package main

import (
	"fmt"
	"strings"
	"testing"
)

// Go reserves about 1.3 GB of address space as it starts, and OpenBLAS 128 MiB for each call at once.
func TestALimitOnMappingsIsPlannedFor(t *testing.T) {
	w := kernelSystem(t, "--rows 1500")
	limits := []string{"-v 1800000", "-v 1650000", "-d 350000", "-v 2600000"}
	if testing.Short() {
		limits = limits[:1]
	}
	for _, limit := range limits {
		limited := w.inShell("ulimit " + limit + ` && exec "$@"`)
		limited.run(0, "solve A.npy b.npy -o x.npy --method direct --threads 2 --max-memory 100GiB", "ulimit")
		w.mustMeet("x.npy", 1e-8)
	}

	limited := w.inShell(`ulimit -v 1800000 && exec "$@"`)
	var in installation
	if limited.run(0, "info --json").decode(&in); in.Memory <= 0 || in.Memory > 600<<20 {
		t.Errorf("info gives %d bytes of memory", in.Memory)
	}
	limited.run(0, "gen psd P.npy p.npy --rows 200")
	limited.run(2, "gen spread S.npy s.npy --rows 10000", "needs")

	// The factor of this matrix would take 1.5 GiB or more, even as a band.
	const n = 20000
	var arrow strings.Builder
	fmt.Fprintf(&arrow, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", n, n, 2*n-1)
	for i := 1; i <= n; i++ {
		if fmt.Fprintln(&arrow, i, i, n); i > 1 {
			fmt.Fprintln(&arrow, i, 1, 1)
		}
	}
	w.write("arrow.mtx", arrow.String())
	w.write("ones.csv", strings.Repeat("1\n", n))
	limited.run(1, "solve arrow.mtx ones.csv --method direct", "needs", "ulimit")
}

func TestAFitThatWouldFillTheAddressSpaceStaysWithinIt(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some seconds")
	}
	// The kernel matrix would take 490 MiB.
	w := newWorkdir(t)
	w.run(0, "gen table train.csv --rows 8000")
	w.inShell(`ulimit -v 1800000 && exec "$@"`).run(0, "fit train.csv --target y --ridge 1 --tol 1e-4 -o model", "ulimit")
}
