package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/report"
	"github.com/kaczmarz-go/kaczmarz/matio"
)

// commandVariable makes the test binary act as the command, so that tests see real streams, signals and exit codes.
const commandVariable = "KACZMARZ_TEST_AS_COMMAND"

// hangLimit is far beyond what any test needs.
const hangLimit = 3 * time.Minute

func TestMain(m *testing.M) {
	if os.Getenv(commandVariable) != "" {
		main()
	}
	os.Exit(m.Run())
}

// workdir is a temporary folder in which a test runs the command.
type workdir struct {
	t   *testing.T
	dir string
	// launcher goes before the command, and env is added to its environment.
	launcher, env []string
	stdin         string
}

func newWorkdir(t *testing.T) workdir { return workdir{t: t, dir: t.TempDir()} }

// under returns a workdir that starts the command through another program.
func (w workdir) under(launcher ...string) workdir {
	w.launcher = launcher
	return w
}

func (w workdir) path(name string) string { return filepath.Join(w.dir, name) }

func (w workdir) write(name, content string) {
	w.t.Helper()
	if err := os.WriteFile(w.path(name), []byte(content), 0o600); err != nil {
		w.t.Fatal(err)
	}
}

// read returns the content of a file, or "" if there is none.
func (w workdir) read(name string) string {
	w.t.Helper()
	content, err := os.ReadFile(w.path(name))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		w.t.Fatal(err)
	}
	return string(content)
}

// bring copies files from a folder.
func (w workdir) bring(folder string, names ...string) {
	w.t.Helper()
	for _, name := range names {
		content, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			w.t.Fatal(err)
		}
		w.write(name, string(content))
	}
}

func (w workdir) matrix(name string) *mat.Dense {
	w.t.Helper()
	m, err := matio.ReadFile(w.path(name), nil)
	if err != nil {
		w.t.Fatal(err)
	}
	return mat.DenseCopyOf(m)
}

// residual returns the worst column's ‖b−Ax‖/‖b‖ from three files, by gonum alone.
func (w workdir) residual(a, b, x string) float64 {
	w.t.Helper()
	var r mat.Dense
	rhs := w.matrix(b)
	r.Mul(w.matrix(a), w.matrix(x))
	r.Sub(rhs, &r)
	worst := 0.0
	for j := range r.RawMatrix().Cols {
		worst = max(worst, mat.Norm(r.ColView(j), 2)/mat.Norm(rhs.ColView(j), 2))
	}
	return worst
}

// mustMeet fails unless the file x solves A.npy and b.npy to the tolerance.
func (w workdir) mustMeet(x string, tolerance float64) {
	w.t.Helper()
	if r := w.residual("A.npy", "b.npy", x); !(r <= 1.01*tolerance) {
		w.t.Fatalf("%s has the residual %g, want %g", x, r, tolerance)
	}
}

// transcript collects a stream while a test watches it.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

// process is a run of the command.
type process struct {
	t              *testing.T
	line           string
	cmd            *exec.Cmd
	stdout, stderr transcript
	ended          chan struct{}
}

// prepare sets up a command line, whose words are separated by spaces.
func (w workdir) prepare(line string) *process {
	w.t.Helper()
	self, err := os.Executable()
	if err != nil {
		w.t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), hangLimit)
	w.t.Cleanup(cancel)
	words := slices.Concat(w.launcher, []string{self}, strings.Fields(line))
	p := &process{t: w.t, line: line, cmd: exec.CommandContext(ctx, words[0], words[1:]...), ended: make(chan struct{})}
	p.cmd.Dir = w.dir
	// The race detector would sleep for a second at each exit.
	p.cmd.Env = slices.Concat(os.Environ(), []string{commandVariable + "=1", "GORACE=atexit_sleep_ms=0"}, w.env)
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = strings.NewReader(w.stdin), &p.stdout, &p.stderr
	return p
}

func (p *process) start() *process {
	p.t.Helper()
	if err := p.cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // expect reads the exit code
		close(p.ended)
	}()
	return p
}

// run runs a command line that must end with the exit code given, and print each phrase on standard error.
func (w workdir) run(code int, line string, phrases ...string) *process {
	w.t.Helper()
	return w.prepare(line).start().expect(code, phrases...)
}

func (p *process) expect(code int, phrases ...string) *process {
	p.t.Helper()
	<-p.ended
	stderr := p.stderr.String()
	if got := p.cmd.ProcessState.ExitCode(); got != code || strings.Contains(stderr, "DATA RACE") {
		p.t.Fatalf("kaczmarz %s: exit code %d, want %d\n%s", p.line, got, code, stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(stderr, phrase) {
			p.t.Fatalf("kaczmarz %s: did not say %q:\n%s", p.line, phrase, stderr)
		}
	}
	return p
}

// await waits until something has happened, and fails if the process ends first.
func (p *process) await(what string, happened func() bool) {
	p.t.Helper()
	for !happened() {
		select {
		case <-p.ended:
			if !happened() {
				p.t.Fatalf("kaczmarz %s ended before %s:\n%s", p.line, what, p.stderr.String())
			}
		case <-time.After(time.Millisecond):
		}
	}
}

func (p *process) awaitPhrase(phrase string) {
	p.t.Helper()
	p.await("it said "+phrase, func() bool { return strings.Contains(p.stderr.String(), phrase) })
}

// decode reads standard output, which must be one JSON value and nothing else.
func (p *process) decode(into any) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.stdout.String()), into); err != nil {
		p.t.Fatalf("kaczmarz %s: %v in %q", p.line, err, p.stdout.String())
	}
}

func (p *process) report() (r report.Run) {
	p.t.Helper()
	p.decode(&r)
	return r
}
