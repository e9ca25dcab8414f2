//go:build mpi

package mpi

// #cgo pkg-config: ompi-c
// #include "calls.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// longestMessage is the most numbers in one MPI call. Longer slices go in pieces.
const longestMessage = C.STAGING_LENGTH

// World is this process's place in an MPI job. Its methods may be called from any goroutine.
type World struct {
	rank, size int
	piece      int

	mu     sync.Mutex
	calls  chan func() C.int // nil once closed
	status chan C.int
}

var started atomic.Bool

// Init joins the job that mpirun or srun started. MPI allows that once in the life of a process.
func Init() (*World, error) {
	if started.Swap(true) {
		return nil, errors.New("mpi: Init was called before")
	}
	w := &World{piece: longestMessage, calls: make(chan func() C.int, 1), status: make(chan C.int, 1)}
	go serve(w.calls, w.status)
	var rank, size C.int
	if err := w.call("start", func() C.int { return C.kz_init(&rank, &size) }); err != nil {
		close(w.calls)
		return nil, err
	}
	w.rank, w.size = int(rank), int(size)
	return w, nil
}

// move copies to and from the staging buffer. A benchmark puts a clock around it.
var move = func(to, from []float64) { copy(to, from) }

// serve is the one thread that MPI sees. It sleeps between calls, since a rank is often bound to a single core.
func serve(calls <-chan func() C.int, status chan<- C.int) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for call := range calls {
		status <- call()
	}
}

func (w *World) call(what string, f func() C.int) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.callLocked(what, f)
}

func (w *World) callLocked(what string, f func() C.int) error {
	if w.calls == nil {
		return fmt.Errorf("mpi: %s after Close", what)
	}
	w.calls <- f
	code := <-w.status
	if code == 0 {
		return nil
	}
	var text [256]C.char
	w.calls <- func() C.int { C.kz_describe(code, &text[0], C.int(len(text))); return 0 }
	<-w.status
	return fmt.Errorf("mpi: %s on rank %d: %s", what, w.rank, C.GoString(&text[0]))
}

// role says whether a rank gives numbers to a collective, and whether it gets any.
type role struct{ sends, receives bool }

// inPieces applies a collective to each piece of x, by way of the staging buffer.
func (w *World) inPieces(what string, x []float64, r role, collective func(n C.int) C.int) error {
	staging := unsafe.Slice((*float64)(&C.kz_staging[0]), longestMessage)
	return w.call(what, func() C.int {
		for piece := range slices.Chunk(x, w.piece) {
			if r.sends {
				move(staging, piece)
			}
			if code := collective(C.int(len(piece))); code != 0 {
				return code
			}
			if r.receives {
				move(piece, staging)
			}
		}
		return 0
	})
}

func (w *World) checkRoot(root int) error {
	if root < 0 || root >= w.size {
		return fmt.Errorf("mpi: no rank %d in a job of %d", root, w.size)
	}
	return nil
}

// Rank returns the number of this process, from 0.
func (w *World) Rank() int { return w.rank }

// Size returns the number of processes.
func (w *World) Size() int { return w.size }

// Sum replaces x, on every rank, with the sum over all ranks.
func (w *World) Sum(x []float64) error {
	return w.inPieces("sum", x, role{sends: true, receives: true}, func(n C.int) C.int { return C.kz_sum(C.ALL_RANKS, n) })
}

// SumOnNode replaces x with the sum over the ranks that run on the same machine as this one.
func (w *World) SumOnNode(x []float64) error {
	return w.inPieces("sum", x, role{sends: true, receives: true}, func(n C.int) C.int { return C.kz_sum(C.THIS_NODE, n) })
}

// SumTo replaces x on the rank root with the sum over all ranks. Elsewhere x stays as it is.
func (w *World) SumTo(root int, x []float64) error {
	if err := w.checkRoot(root); err != nil {
		return err
	}
	r := role{sends: true, receives: w.rank == root}
	return w.inPieces("sum", x, r, func(n C.int) C.int { return C.kz_sum_to(C.int(root), C.int(w.rank), n) })
}

// Broadcast replaces x on every rank with that of the rank root.
func (w *World) Broadcast(root int, x []float64) error {
	if err := w.checkRoot(root); err != nil {
		return err
	}
	r := role{sends: w.rank == root, receives: w.rank != root}
	return w.inPieces("broadcast", x, r, func(n C.int) C.int { return C.kz_broadcast(C.int(root), n) })
}

// Meet waits until every rank has called Meet, or until ctx is done. Unlike the other
// collectives it is safe to call while the other ranks are elsewhere, so a rank that
// has failed can learn whether they have stopped too, or have to be aborted.
func (w *World) Meet(ctx context.Context) error {
	if err := w.call("meeting", func() C.int { return C.kz_meet_start() }); err != nil {
		return err
	}
	poll := time.NewTicker(time.Millisecond)
	defer poll.Stop()
	for {
		var met C.int
		if err := w.call("meeting", func() C.int { return C.kz_meet_test(&met) }); err != nil || met != 0 {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-poll.C:
		}
	}
}

// Close leaves the job. Every rank must call it.
func (w *World) Close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.calls == nil {
		return nil
	}
	err := w.callLocked("finish", func() C.int { return C.kz_finalize() })
	close(w.calls)
	w.calls = nil
	return err
}

// Abort ends every process of the job with the exit status given. It does not return.
func (w *World) Abort(status int) {
	// If the MPI thread is stuck in a collective, exiting is enough: the launcher ends the others.
	if w.mu.TryLock() {
		_ = w.callLocked("abort", func() C.int { C.kz_abort(C.int(status)); return 0 })
	}
	os.Exit(status)
}
