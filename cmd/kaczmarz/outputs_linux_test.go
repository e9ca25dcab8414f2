package main

import (
	"encoding/base64"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func (w workdir) must(errs ...error) {
	w.t.Helper()
	if err := errors.Join(errs...); err != nil {
		w.t.Fatal(err)
	}
}

// withOutLink adds the link "out", which leads to standard output as /dev/stdout does.
func (w workdir) withOutLink() workdir {
	w.must(os.Symlink("/proc/self/fd/1", w.path("out")))
	return w
}

// inShell runs the command in a script, where it is "$@".
func (w workdir) inShell(script string) workdir { return w.under("sh", "-c", script, "sh") }

const smallTable = "u,y\n1,2\n2,4.5\n3,5.5\n4,8\n"

func TestStreamsGetTextAndAreAppendedTo(t *testing.T) {
	w := smallSystem(t).withOutLink()
	w.write("table.csv", smallTable)
	mustPrint(t, w.run(0, "solve A.csv b.csv -o out"), 1./11, 7./11)
	w.run(0, "fit table.csv --target y -o model")
	for line, want := range map[string]string{
		"solve A.csv b.csv -o out":                w.run(0, "solve A.csv b.csv").stdout.String(),
		"solve A.csv b.csv -o out --history out":  "\nmethod,iterations",
		"fit table.csv --target y -o out":         w.read("model"),
		"predict model table.csv -o out":          w.run(0, "predict model table.csv").stdout.String(),
		"gen kernel out b.npy --rows 1 --shift 1": "2\n",
	} {
		w.write("log", "before\n")
		w.inShell(`{ "$@" && echo after; } >> log`).run(0, line)
		if log := w.read("log"); !strings.HasPrefix(log, "before\n") || !strings.Contains(log, want) || !strings.HasSuffix(log, "after\n") {
			t.Errorf("%s left the log %q, want %q in the middle", line, log, want)
		}
	}
}

func TestOutputsThatWouldLoseSomethingAreRefusedFirst(t *testing.T) {
	w := smallSystem(t).withOutLink()
	w.must(os.Symlink("real.csv", w.path("link.csv")), os.WriteFile(w.path("kept.csv"), []byte("1\n"), 0o444))
	// Reading would fail too, and name another file.
	w.run(2, "solve absent.csv b.csv -o link.csv --history real.csv", "both name")
	w.run(1, "solve absent.csv b.csv -o kept.csv", "read-only")
	w.run(1, "fit absent.csv --target y -o kept.csv", "read-only")
	w.run(1, "solve absent.csv b.csv --checkpoint out", "not a regular file")
	w.inShell(`"$@" >> A.csv`).run(2, "solve A.csv b.csv -o out", "the input A.csv")
	w.inShell(`"$@" < b.csv`).run(2, "solve A.csv - -o b.csv", "the input")
	w.inShell(`"$@" >> h.csv`).run(2, "solve A.csv b.csv -o out --history h.csv", "both name")
	w.inShell(`ulimit -f 0 && "$@"`).run(1, "solve absent.csv b.csv -o x.csv", "x.csv", "too large")
}

var keptIn = regexp.MustCompile(`it is kept in (.*)`)

// spoilThenFeed runs a command that reads the named pipe "input". Once it has checked its outputs, spoil runs, and then it gets its input.
func (w workdir) spoilThenFeed(line, input string, spoil func() error) (kept string) {
	w.t.Helper()
	w.must(syscall.Mkfifo(w.path("input"), 0o600))
	p := w.prepare(line).start()
	var pipe *os.File
	p.await("it opened its input", func() bool {
		if pipe == nil {
			pipe, _ = os.OpenFile(w.path("input"), os.O_WRONLY|syscall.O_NONBLOCK, 0) // it fails until there is a reader
		}
		return pipe != nil
	})
	w.must(spoil())
	_, err := pipe.WriteString(input)
	w.must(err, pipe.Close(), os.Remove(w.path("input")))
	p.expect(1, "cannot write", "it is kept in")
	kept, err = filepath.Rel(w.dir, keptIn.FindStringSubmatch(p.stderr.String())[1])
	w.must(err)
	return kept
}

func TestAResultThatCannotBeWrittenIsKept(t *testing.T) {
	w := smallSystem(t)
	w.write("table.csv", smallTable)
	w.run(0, "solve A.csv b.csv -o x.npy")
	w.run(0, "fit table.csv --target y -o model")
	for _, c := range []struct{ command, input, name string }{
		{"solve A.csv input", w.read("b.csv"), "x.npy"}, {"fit input --target y", smallTable, "model"},
	} {
		target := "results/" + c.name
		for folder, spoil := range map[string]func() error{
			"results": func() error { return os.Mkdir(w.path(target), 0o700) },
			".":       func() error { return os.Remove(w.path("results")) },
		} {
			w.must(os.RemoveAll(w.path("results")), os.Mkdir(w.path("results"), 0o700))
			if kept := w.spoilThenFeed(c.command+" -o "+target, c.input, spoil); filepath.Dir(kept) != folder || w.read(kept) != w.read(c.name) {
				t.Errorf("%s: %s is not in %s, or is not what %s holds", c.command, kept, folder, c.name)
			}
		}
	}
}

func TestAResultIsPrintedWhenNoDiskTakesIt(t *testing.T) {
	w := kernelSystem(t, "--rows 200 --shift 0.1")
	w.env = []string{"HOME=" + w.dir, "TMPDIR=" + w.dir}
	full := w.inShell(`ulimit -f 1 && exec "$@"`)
	w.write("x.txt", full.run(1, "solve A.npy b.npy -o x.npy", "kept in standard output").stdout.String())
	w.mustMeet("x.txt", 1e-8)

	var r struct{ X []float64 }
	full.run(1, "solve A.npy b.npy -o x.npy --json", "kept in the JSON").decode(&r)
	if len(r.X) != 200 {
		t.Errorf("the object has %d numbers in x", len(r.X))
	}

	w.run(0, "gen table table.csv --rows 100")
	w.run(0, "fit table.csv --target y -o want")
	stderr := full.run(1, "fit table.csv --target y -o model", "base64").stderr.String()
	model, err := base64.StdEncoding.DecodeString(regexp.MustCompile(`(?m)^rescued: (.*)`).FindStringSubmatch(stderr)[1])
	if err != nil || string(model) != w.read("want") {
		t.Errorf("the printed model is another one (error: %v)", err)
	}
}

func TestXIsKeptWhenStandardOutputFails(t *testing.T) {
	w := smallSystem(t)
	for _, line := range []string{"solve A.csv b.csv", "solve A.csv b.csv --json"} {
		stderr := w.inShell(`"$@" 1< b.csv`).run(1, line, "it is kept in").stderr.String()
		if kept := w.read(filepath.Base(keptIn.FindStringSubmatch(stderr)[1])); !strings.Contains(kept, "0.63636363") {
			t.Errorf("%s kept %q", line, kept)
		}
	}
}

func TestAClosedStandardErrorLosesNothing(t *testing.T) {
	w := kernelSystem(t, "--rows 20 --shift 0.1")
	reader, writer, err := os.Pipe()
	w.must(err, reader.Close())
	p := w.prepare("solve A.npy b.npy -o x.npy")
	p.cmd.Stderr = writer
	p.start().expect(0)
	w.must(writer.Close())
	w.mustMeet("x.npy", 1e-8)
}
