//go:build unix

package main

import (
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// slowSolve takes many small steps on a system from slowSystem.
const slowSolve = "solve A.npy b.npy --method cdpp --block-size 16 --threads 1 --json --checkpoint state "

// endlessSolve outlasts a test, and makes enough progress not to be stopped as stalled.
const endlessSolve = slowSolve + "--no-memo "

func slowSystem(t *testing.T) workdir {
	w := newWorkdir(t)
	w.run(0, "gen spread A.npy b.npy --rows 300 --noise 1 --condition 1e4")
	return w
}

func (p *process) signal(s os.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(s); err != nil {
		p.t.Fatalf("kaczmarz %s: %v\n%s", p.line, err, p.stderr.String())
	}
}

// awaitCheckpoint waits until the checkpoint differs from the one given.
func (w workdir) awaitCheckpoint(p *process, old string) {
	w.t.Helper()
	p.await("a new checkpoint", func() bool { return w.read("state") != old })
}

func TestSignalsStopWithXAndACheckpoint(t *testing.T) {
	for _, sig := range []os.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP} {
		if sig == syscall.SIGHUP && signal.Ignored(sig) {
			continue // the tests run under nohup
		}
		w := slowSystem(t)
		p := w.prepare(endlessSolve + "-o x.npy").start()
		p.awaitPhrase("plan:")

		// SIGUSR1 saves, and the solve goes on to save again.
		for range 2 {
			old := w.read("state")
			p.signal(syscall.SIGUSR1)
			w.awaitCheckpoint(p, old)
		}
		p.signal(sig)
		stopped := p.expect(3, "stopping").report()
		if r := w.residual("A.npy", "b.npy", "x.npy"); stopped.Status != "canceled" || !(r <= 1) {
			t.Fatalf("%v gave %+v, and x has the residual %g", sig, stopped, r)
		}
		resumed := w.run(3, endlessSolve+"--max-iter "+strconv.Itoa(stopped.Iterations+50), "resumed").report()
		if resumed.Resumed == 0 || resumed.Resumed != stopped.Iterations {
			t.Errorf("%v stopped at step %d, and the next run resumed from %d", sig, stopped.Iterations, resumed.Resumed)
		}
	}
}

func TestSecondSignalEndsTheProcess(t *testing.T) {
	// Nobody reads x from the pipe, so the process cannot end by itself.
	w := kernelSystem(t, "--rows 100 --rhs 200")
	unread, stdout, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = unread.Close(), stdout.Close() })
	p := w.prepare("solve A.npy b.npy --method direct")
	p.cmd.Stdout = stdout
	p.start().awaitPhrase("converged")
	p.signal(syscall.SIGTERM)
	p.awaitPhrase("second signal")
	p.await("the signal", func() bool { return p.cmd.Process.Signal(syscall.SIGTERM) != nil })
	<-p.ended
	if status := p.cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != syscall.SIGTERM {
		t.Errorf("the process ended with %v", p.cmd.ProcessState)
	}
}

func TestKilledAtRandomMomentsAndResumed(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some 100,000 steps")
	}
	w := slowSystem(t)
	undisturbed := w.run(0, strings.Replace(slowSolve, "--checkpoint state", "", 1)).report()

	// The process spends most of its time in saving, so most kills land inside a write.
	random := rand.New(rand.NewPCG(1, 2))
	for range 6 {
		old := w.read("state")
		p := w.prepare(slowSolve + "-o x.npy --checkpoint-every 1ns").start()
		w.awaitCheckpoint(p, old)
		time.Sleep(time.Duration(random.Int64N(int64(10 * time.Millisecond))))
		p.signal(syscall.SIGKILL)
		p.expect(-1)
	}
	r := w.run(0, slowSolve+"-o x.npy").report()
	w.mustMeet("x.npy", 1e-8)
	if r.Resumed == 0 || float64(r.Iterations) > 1.3*float64(undisturbed.Iterations) {
		t.Errorf("resumed from step %d and took %d, against %d undisturbed", r.Resumed, r.Iterations, undisturbed.Iterations)
	}
}

func TestWrongCheckpointIsRefusedAndKept(t *testing.T) {
	w := slowSystem(t)
	w.run(3, slowSolve+"--max-iter 100")
	good := w.read("state")
	flipped := []byte(good)
	flipped[len(flipped)/2] ^= 1
	for _, c := range []struct{ state, flags string }{
		{string(flipped), ""}, {good[:len(good)-9], ""}, {"notes of a meeting\n", ""}, {good, "--shift 1"},
	} {
		w.write("state", c.state)
		w.run(1, slowSolve+"-o x.npy --max-iter 200 "+c.flags, "checkpoint")
		if w.read("state") != c.state || w.read("x.npy") != "" {
			t.Fatal("a refused checkpoint was changed, or an x was written")
		}
	}
}

// A limit on the size of files fails a write part of the way through, as a full disk does, and needs no privileges.
func TestFullDisk(t *testing.T) {
	w := slowSystem(t)
	w.run(3, slowSolve+"--max-iter 100 -o x.npy")
	state, x := w.read("state"), w.read("x.npy")
	w.env = []string{"HOME=" + w.dir, "TMPDIR=" + w.dir} // where a rescue would go
	full := w.under("sh", "-c", `ulimit -f 1 && exec "$@"`, "sh")

	var r struct {
		Status string
		X      []float64
	}
	full.run(1, slowSolve+"--checkpoint-every 1ms", "checkpoint", "too large").decode(&r)
	if r.Status != "checkpoint-failed" || len(r.X) != 300 {
		t.Errorf("the status is %s, with %d numbers in x", r.Status, len(r.X))
	}
	// Exit code 3 would promise an x that is not there.
	full.run(1, "solve A.npy b.npy --method cg --max-iter 2 -o x.npy", "x.npy", "too large", "iteration limit")

	if w.read("state") != state || w.read("x.npy") != x {
		t.Error("a failed write damaged the earlier file")
	}
	if left, _ := filepath.Glob(w.path("*")); len(left) != 4 {
		t.Errorf("the failed writes left files behind: %v", left)
	}
	w.run(3, slowSolve+"--max-iter 200", "resumed from step 100")
}

func TestOutputMayNotReachAnInputThroughALink(t *testing.T) {
	w := smallSystem(t)
	for link, target := range map[string]string{"link.csv": "A.csv", "here": "."} {
		if err := os.Symlink(target, w.path(link)); err != nil {
			t.Fatal(err)
		}
	}
	w.run(2, "solve A.csv b.csv -o link.csv", "would replace the input")
	w.run(2, "solve A.csv b.csv -o x.csv --history here/x.csv", "both name")
}

func TestMaxMemoryBoundsThePeakResidentSize(t *testing.T) {
	build, _ := debug.ReadBuildInfo()
	if runtime.GOOS != "linux" || testing.Short() || slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("needs Linux's accounting, no race detector, and some time")
	}
	// A takes 122 MiB, so there is no room for a second copy, even in float32.
	const limit = 220 << 20
	w := kernelSystem(t, "--rows 4000 --shift 0.1")
	for _, method := range []string{"auto", "cdpp"} {
		r := w.run(0, "solve A.npy b.npy -o x.npy --json --threads 2 --max-memory 220MiB --method "+method).report()
		if r.PeakMemory < 8*4000*4000 || r.PeakMemory > limit {
			t.Errorf("%s peaked at %d bytes, under a limit of %d", method, r.PeakMemory, limit)
		}
	}
	w.mustMeet("x.npy", 1e-8)
	w.run(1, "solve A.npy b.npy --max-memory 100MiB", "A.npy", "--max-memory")
}
