package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func text(s string, failure error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return errors.Join(err, failure)
	}
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	folder := t.TempDir()
	path, link, full := filepath.Join(folder, "x"), filepath.Join(folder, "link"), errors.New("disk full")
	leftOver := filepath.Join(folder, ".x.draft-0123456789abcdef")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.WriteFile(leftOver, nil, 0o600), os.Symlink("x", link), Check(link), Write(link, text("old", nil))); err != nil {
		t.Fatal(err)
	}
	if err := Write(path, text("new", full)); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	content, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(folder)
	info, _ := os.Stat(path)
	if string(content) != "old" || len(entries) != 2 || info.Mode().Perm() != 0o600 {
		t.Errorf("content %q, mode %v, folder %v", content, info.Mode(), entries)
	}
}

func TestCheckFindsUnwritablePaths(t *testing.T) {
	for _, path := range []string{"", t.TempDir(), filepath.Join(t.TempDir(), "missing", "x")} {
		if Check(path) == nil {
			t.Errorf("%q was accepted", path)
		}
	}
}
