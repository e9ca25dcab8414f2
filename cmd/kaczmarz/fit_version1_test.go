package main

import (
	"testing"

	"gonum.org/v1/gonum/mat"
)

const version1 = "testdata/version1"

func TestFirstModelsPredictAsTheyDid(t *testing.T) {
	for name, table := range map[string]string{"dated": "dated.csv", "labelled": "labelled.txt", "entries": "entries.txt"} {
		w := newWorkdir(t)
		w.bring(version1, name+".model", table, name+"-plain.txt")
		w.run(0, "predict "+name+".model "+table+" -o got.txt")
		if !mat.EqualApprox(w.matrix("got.txt"), w.matrix(name+"-plain.txt"), 1e-13) {
			t.Errorf("%s: got %s", name, w.read("got.txt"))
		}
	}
}

func TestFirstCheckpointsResumeWithTheirEncoding(t *testing.T) {
	for _, table := range []string{"levels", "dated", "undecided"} {
		for kind, flags := range map[string]string{"plain": "", "holdout": " --ridge 1,0.1"} {
			w, name := newWorkdir(t), table+"-"+kind
			w.bring(version1, table+".csv", name+".ckpt", name+".txt")
			w.stdin = w.read(table + ".csv") // which cannot be read twice
			line := "fit - --target y --method cdpp --block-size 8 -o model --json --checkpoint " + name + ".ckpt" + flags
			saved := w.read(name + ".ckpt")
			w.run(1, line+" --gamma 3")
			if w.read(name+".ckpt") != saved {
				t.Errorf("%s: another fit changed the checkpoint", name)
			}
			if r := w.run(3, line+" --max-iter 7", "earlier version").report(); r.Resumed != 5 {
				t.Errorf("%s: resumed from step %d", name, r.Resumed)
			}
			if r := w.run(0, line, "earlier version").report(); r.Resumed < 7 {
				t.Errorf("%s: resumed again from step %d", name, r.Resumed)
			}
			w.run(0, "predict model - -o got.txt")
			if !mat.EqualApprox(w.matrix("got.txt"), w.matrix(name+".txt"), 1e-6) {
				t.Errorf("%s: got %s", name, w.read("got.txt"))
			}
		}
	}
	w := newWorkdir(t)
	w.bring(version1, "undecided.csv")
	w.run(1, "fit undecided.csv --target y -o model --checkpoint new.ckpt", "--date-order")
}
