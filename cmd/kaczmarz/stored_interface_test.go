package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/blas"
)

const interfaceRecords = "testdata/interface"

var releaseToRecord = flag.String("record-release", "", "`path` of a release's command, named after its commit, whose interface is to be recorded")

// scriptedRuns are command lines that a script may rely on, in an order in which they can run.
// A record holds the lines themselves, so add to them and change none.
var scriptedRuns = []struct {
	code int
	line string
}{
	{0, "--version"},
	{0, "info --json"},
	{0, "gen kernel A.npy b.npy --rows 60"},
	{0, "gen lowrank T.npy t.npy --rows 60 --cols 10 --rank 3 --noise 0.1"},
	{0, "gen table t.csv --rows 60 --features 2"},
	{0, "solve A.npy b.npy --json"},
	{0, "solve T.npy t.npy --json -o x.npy"},
	{3, "solve A.npy b.npy --json --method cg --max-iter 1 --checkpoint c.ckpt"},
	{1, "solve A.npy b.npy --shift 1 --checkpoint c.ckpt"},
	{3, "solve A.npy b.npy --json --time-limit 1ns"},
	{3, "solve singular.txt two.txt --json"},
	{1, "solve absent.npy b.npy"},
	{1, "solve A.npy two.txt"},
	{1, "solve A.npy b.npy -o absent/x.npy"},
	{1, "solve A.npy b.npy --max-memory 1MB"},
	{2, "solve A.npy"},
	{2, "solve A.npy b.npy --tol -1"},
	{2, "solve A.npy b.npy --no-such-flag"},
	{2, "no-such-command"},
	{0, "fit t.csv --target y -o model --json --ridge 1,0.1"},
	{0, "predict model t.csv"},
	{1, "predict t.csv t.csv"},
	{0, "fit t.csv --target y -o model --json --tune"},
	{0, "fit classes.csv --target y -o model --json --tune --holdout 0.3"},
	{3, "fit t.csv --target y -o model --json --method cg --max-iter 1"},
	{2, "fit t.csv --target y"},
	{2, "fit t.csv --target y -o model --ridge -1"},
	{1, "fit absent.csv --target y -o model"},
}

// inquiry finds what a build of the command offers to scripts, as a set of lines of text.
type inquiry struct {
	w workdir
	// program is empty for this build.
	program string
	facts   map[string]bool
}

func (q inquiry) note(format string, args ...any) { q.facts[fmt.Sprintf(format, args...)] = true }

func (q inquiry) run(line string) (code int, stdout string) {
	p := q.w.prepare(line)
	if q.program != "" {
		p.cmd.Path = q.program
	}
	<-p.start().ended
	return p.cmd.ProcessState.ExitCode(), p.stdout.String()
}

// completions returns what a shell would offer for the last word of a line.
func (q inquiry) completions(line string) (words []string) {
	_, offered := q.run("__completeNoDesc " + line)
	return slices.DeleteFunc(strings.Fields(offered), func(word string) bool { return word[0] == ':' })
}

var flagInHelp = regexp.MustCompile(`(?m)^(?:  (-\w), |      )(--[\w-]+)( \S+)?  `)

func (q inquiry) noteFlags(command string) {
	_, help := q.run(command + " --help")
	for _, match := range flagInHelp.FindAllStringSubmatch(help, -1) {
		short, long, value := match[1], match[2], match[3]
		if value == "" {
			q.note("flag %s %s", command, long)
		} else {
			q.note("flag %s %s VALUE", command, long)
		}
		if short != "" {
			q.note("flag %s %s for %s", command, short, long)
		}
		if value == " NAME" {
			for _, choice := range q.completions(command + " " + long + "=") {
				q.note("flag %s %s=%s", command, long, choice)
			}
		}
	}
}

// noteKeys notes the path and the type of everything in a JSON value, which is of no type that is known beforehand.
func (q inquiry) noteKeys(path string, value any) {
	if value == nil || strings.HasSuffix(path, ".warning") { // which depends on the machine
		return
	}
	switch v := value.(type) {
	case map[string]any:
		for key, member := range v {
			q.noteKeys(path+"."+key, member)
		}
	case []any:
		for _, element := range v {
			q.noteKeys(path+"[]", element)
		}
	default:
		q.note("key %s %T", path, v)
	}
}

func (q inquiry) noteRun(want int, line string) {
	code, stdout := q.run(line)
	if code != want {
		return // An earlier release may lack one of the flags.
	}
	q.note("exit %d from %s", code, line)
	var object map[string]any
	if json.Unmarshal([]byte(stdout), &object) != nil {
		return
	}
	q.noteKeys(strings.Fields(line)[0], object)
	if status, ok := object["status"]; ok {
		q.note("status %s from %s", status, line)
	}
}

func interfaceOf(t *testing.T, program string) map[string]bool {
	q := inquiry{w: newWorkdir(t), program: program, facts: map[string]bool{}}
	for _, command := range []string{"solve", "fit", "predict", "info"} {
		q.noteFlags(command)
	}
	for _, kind := range []string{"kernel", "lowrank", "psd", "sparse", "spiked", "spread", "table"} {
		q.noteFlags("gen " + kind)
	}
	q.w.write("singular.txt", "1 1\n1 1\n")
	q.w.write("two.txt", "1\n2\n")
	classes := "x,y\n"
	for i := range 40 {
		classes += fmt.Sprintf("%d,%t\n", i*i, i > 20)
	}
	q.w.write("classes.csv", classes)
	for _, r := range scriptedRuns {
		q.noteRun(r.code, r.line)
	}
	return q.facts
}

func TestFlagsKeysAndExitCodesOfEveryReleaseRemain(t *testing.T) {
	if *releaseToRecord != "" {
		lines := slices.Sorted(maps.Keys(interfaceOf(t, *releaseToRecord)))
		path := filepath.Join(interfaceRecords, filepath.Base(*releaseToRecord)+".txt")
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	records, err := filepath.Glob(filepath.Join(interfaceRecords, "*.txt"))
	if err != nil || len(records) < 2 {
		t.Fatalf("the records are %v: %v", records, err)
	}
	offered, linked := interfaceOf(t, ""), blas.Describe().OpenBLAS
	for _, path := range records {
		record, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(record)) {
			fact := strings.TrimSpace(line)
			if !offered[fact] && (linked || !strings.HasPrefix(fact, "key info.openblas_")) {
				t.Errorf("%s has this, and this build does not: %s", path, fact)
			}
		}
	}
}
