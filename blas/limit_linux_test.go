//go:build cgo && !purego && !race

package blas

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

const roomVariable = "KACZMARZ_TEST_ROOM_MIB"

// leaveRoom sets a limit on mappings that leaves this process so many bytes.
func leaveRoom(t *testing.T, resource int, room int64) {
	var limit syscall.Rlimit
	set := func(bytes int64) {
		limit.Cur = uint64(bytes)
		if err := syscall.Setrlimit(resource, &limit); err != nil {
			t.Fatal(err)
		}
	}
	if err := syscall.Getrlimit(resource, &limit); err != nil {
		t.Fatal(err)
	}
	const ample = 1 << 40
	set(ample)
	set(ample - machine.Unmapped() + room)
}

// Each case needs a process in which OpenBLAS has not yet been called, so the test starts itself again.
func TestCallsEndUnderLimitsOnMappings(t *testing.T) {
	if setting := os.Getenv(roomVariable); setting != "" {
		var resource, want int
		var room int64
		if _, err := fmt.Sscan(setting, &resource, &room, &want); err != nil {
			t.Fatal(err)
		}
		leaveRoom(t, resource, room<<20)
		want = min(want, thisBuild().mostCalls)
		if calls, left := linked.Reserve(2), machine.Memory()>>20; calls != want || left > room-int64(128*want)+32 {
			t.Fatalf("%d calls at once, want %d, and %d MiB are left", calls, want, left)
		}
		// With no more room for a buffer or for LAPACKE's copy, calls must still end with right answers.
		leaveRoom(t, resource, 0)
		TestConcurrentProductsAreRight(t)
		TestProductsAndSolves(t)
		TestBandLUMatchesDenseSolves(t)
		TestBandCholeskyMatchesDenseSolves(t)
		const m, n = 9000, 16
		got, pivots := gaussians(rand.New(rand.NewPCG(1, 2)), m*n), make([]int, n)
		inGo := slices.Clone(got)
		linked.Getrf(m, n, got, n, pivots)
		Go().Getrf(m, n, inGo, n, pivots)
		if !slices.Equal(got, inGo) {
			t.Error("LAPACKE was given a matrix that it has no room to copy")
		}
		return
	}
	if machine.Unmapped() != machine.Unlimited {
		t.Skip("there is a limit already")
	}
	for _, resource := range []int{syscall.RLIMIT_AS, syscall.RLIMIT_DATA} {
		for calls, room := range []int{20, 250, 900} {
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute) // the fault is a call that never ends
			again := exec.CommandContext(ctx, os.Args[0], "-test.short", "-test.run=^"+t.Name()+"$")
			again.Env = append(os.Environ(), "MALLOC_ARENA_MAX=1", "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1",
				roomVariable+"="+fmt.Sprint(resource, room, calls))
			if out, err := again.CombinedOutput(); err != nil {
				t.Errorf("limit %d with %d MiB of room: %v\n%s", resource, room, err, out)
			}
			cancel()
		}
	}
}
