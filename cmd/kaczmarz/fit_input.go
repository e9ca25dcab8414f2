package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/exit"
	"github.com/kaczmarz-go/kaczmarz/cmd/kaczmarz/internal/features"
)

// trainingInput is the table of a fit.
type trainingInput struct {
	// data is nil, and undecided says why, if only an earlier checkpoint could settle how the table is read.
	data      *features.Training
	undecided error
	// cells is kept only for a fit with a checkpoint, which may need another encoding of them.
	cells *features.Cells
}

func (in *trainingInput) bytes() (bytes int64) {
	if in.cells != nil {
		bytes = in.cells.Bytes()
	}
	if in.data != nil {
		bytes += bytesOf(in.data.Points) + bytesOf(in.data.Targets) + 8*int64(len(in.data.Weights))
	}
	return bytes
}

func (j *job) readTraining(f *fitFlags, paths []string) (*trainingInput, error) {
	cells, err := j.collect(f, paths)
	if err != nil {
		return nil, err
	}
	in := new(trainingInput)
	if f.checkpoint != "" {
		in.cells = cells
	}
	in.data, err = cells.Encode()
	var undecided *features.Undecided
	if errors.As(err, &undecided) {
		in.undecided = aboutTable(j.withCommandLine(undecided), paths...)
		resuming, err := j.hasCheckpoint()
		if err == nil && !resuming {
			err = in.undecided
		}
		return in, err
	}
	if err != nil {
		return nil, aboutTable(err, paths...)
	}
	j.notef("%s", in.data.Summary)
	for _, note := range in.data.Notes {
		j.notef("%s", note)
	}
	return in, nil
}

func (j *job) collect(f *fitFlags, paths []string) (*features.Cells, error) {
	reading := &f.tables.format.options
	reading.MaxBytes = j.inputLimit() / 4  // a binary file is held whole, beside the columns and the features
	reading.KeepEmptyRows = len(paths) > 1 // so that the two files stay in step
	opened, err := f.tables.open(paths...)
	defer opened.close()
	needsTarget := len(f.columns.Targets) == 0 && len(paths) == 1
	if err != nil && needsTarget {
		return nil, exit.Usagef("--target is missing, and %w", err)
	} else if err != nil {
		return nil, err
	}
	defer j.printNotes(opened, paths...)

	o := f.columns
	o.NAValues, o.DateOrder, o.MaxBytes = f.tables.naValues, f.tables.dateOrder, j.inputLimit()
	var table features.Table = opened[0]
	switch {
	case len(opened) > 1:
		table = features.Join(opened[0], opened[1])
	case needsTarget && opened[0].Target() == "":
		return nil, exit.Usagef("--target is missing: give the column to predict, one of %s", features.ColumnList(table))
	case needsTarget:
		o.Targets = []string{opened[0].Target()}
	}
	cells, err := features.Collect(table, o)
	if err != nil {
		return nil, aboutTable(err, paths...)
	}
	return cells, nil
}

// hasCheckpoint reports whether the first rank sees the file. All ranks must call it.
func (j *job) hasCheckpoint() (bool, error) {
	var seen int64
	if _, err := os.Stat(j.flags.checkpoint); err == nil {
		seen = 1
	}
	all, err := j.team.Gather(seen)
	return err == nil && all[0] == 1, err
}

// withCommandLine adds to the questions the user's own command line, with the flags that answer them.
func (a *app) withCommandLine(u *features.Undecided) error {
	if u.Flags == nil {
		return u
	}
	end := len(a.args)
	// After "--" come operands alone, unless it is itself the value of a flag.
	if i := slices.Index(a.args, "--"); i > 0 && a.args[i-1] != "--na-values" {
		end = i
	}
	words := slices.Concat(os.Args[:1], a.args[:end], u.Flags, a.args[end:])
	for i, word := range words {
		words[i] = features.Quote(word)
	}
	return fmt.Errorf("%w\nIf these choices suit you, run:\n  %s", u, strings.Join(words, " "))
}
