//go:build !race && !purego

package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/info"
)

// withLimit runs the command under a ulimit, in KiB, with as many threads on every machine.
func (w workdir) withLimit(option string, size int) workdir {
	if blas.Describe().Threading == "openmp" {
		size += 128 << 10 // it keeps one buffer for itself
	}
	w.env = []string{"GOMAXPROCS=2"}
	return w.inShell(fmt.Sprintf(`ulimit %s %d && exec "$@"`, option, size))
}

// Go reserves about 1.3 GB of address space as it starts, and OpenBLAS 128 MiB for each call at once.
func TestALimitOnMappingsIsPlannedFor(t *testing.T) {
	const solve = "solve A.npy b.npy -o x.npy --json --method direct --threads 2 --max-memory 100GiB"
	w := kernelSystem(t, "--rows 1500")
	limited, withoutBuffer := w.withLimit("-v", 1800000), w.withLimit("-d", 320000)
	fastest := w.run(0, solve).report().Backend
	for i, c := range []struct {
		host    workdir
		backend string
	}{{limited, fastest}, {w.withLimit("-v", 2600000), fastest}, {withoutBuffer, "go"}} {
		w.write("x.npy", "")
		if r := c.host.run(0, solve, "ulimit").report(); r.Backend != c.backend {
			t.Errorf("case %d ran on %s, want %s", i, r.Backend, c.backend)
		}
		w.mustMeet("x.npy", 1e-8)
	}
	if fastest == "openblas" {
		withoutBuffer.run(1, solve+" --backend openblas", "128 MiB", "ulimit")
	}

	var in info.Installation
	limited.run(0, "info --json").decode(&in)
	if in.Memory <= 0 || in.Memory > 600<<20 {
		t.Errorf("info gives %d bytes of memory", in.Memory)
	}
	limited.run(0, "gen psd P.npy p.npy --rows 200")
	limited.run(2, "gen spread S.npy s.npy --rows 10000", "needs")

	// The factor of this matrix would take 1.5 GiB or more, even as a band.
	const n = 20000
	var arrow strings.Builder
	fmt.Fprintf(&arrow, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", n, n, 2*n-1)
	for i := 1; i <= n; i++ {
		fmt.Fprintln(&arrow, i, i, n)
		if i > 1 {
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
	w.withLimit("-v", 1800000).run(0, "fit train.csv --target y --ridge 1 --tol 1e-4 -o model", "ulimit")
}
