// Package atomicfile writes files so that a crash or a full disk leaves the old content whole.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// Write makes path hold what fill writes. It writes beside the file, syncs, and renames. It follows
// symbolic links and keeps the mode of an existing file. A device or a pipe is written directly.
func Write(path string, fill func(io.Writer) error) error {
	if err := write(path, fill); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cause(err))
	}
	return nil
}

// Check reports whether Write can be expected to work, and leaves nothing behind.
func Check(path string) error {
	target, existing, err := resolve(path)
	if err == nil && (existing == nil || existing.Mode().IsRegular()) {
		var draft *os.File
		if draft, err = newDraft(target); err == nil {
			err = errors.Join(draft.Close(), os.Remove(draft.Name()))
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cause(err))
	}
	return nil
}

func write(path string, fill func(io.Writer) error) error {
	target, existing, err := resolve(path)
	if err != nil {
		return err
	}
	if existing != nil && !existing.Mode().IsRegular() {
		device, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(buffered(device, fill), device.Close())
	}
	removeDrafts(target)
	draft, err := newDraft(target)
	if err != nil {
		return err
	}
	defer func() { _, _ = draft.Close(), os.Remove(draft.Name()) }() // both fail harmlessly after the rename
	if existing != nil {
		_ = draft.Chmod(existing.Mode().Perm()) // some file systems have no modes
	}
	if err := buffered(draft, fill); err != nil {
		return err
	}
	if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), target); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(target)); err == nil {
		_, _ = folder.Sync(), folder.Close() // not every system can sync a folder
	}
	return nil
}

func buffered(file *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(file, 1<<16)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

// resolve follows links to the name that the rename must take, and describes the file there, if any.
func resolve(path string) (target string, existing fs.FileInfo, err error) {
	existing, err = os.Stat(path)
	switch {
	case path == "":
		return "", nil, errors.New("the name is empty")
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return "", nil, err
	case err == nil && existing.IsDir():
		return "", nil, errors.New("it is a folder")
	}
	for target = path; ; { // a loop of links has already failed the Stat
		link, notLink := os.Readlink(target)
		if notLink != nil {
			return target, existing, nil
		}
		if folder, _ := filepath.Split(target); !filepath.IsAbs(link) {
			link = folder + link
		}
		target = link
	}
}

func draftPrefix(target string) (folder, prefix string) {
	folder, name := filepath.Split(target)
	return folder, "." + name[:min(len(name), 200)] + ".draft-"
}

func newDraft(target string) (*os.File, error) {
	folder, prefix := draftPrefix(target)
	return os.OpenFile(fmt.Sprintf("%s%s%016x", folder, prefix, rand.Uint64()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// removeDrafts clears what killed writers of the same file left. A rival that is still writing gets
// an error from its rename, and the file is never a mixture.
func removeDrafts(target string) {
	folder, prefix := draftPrefix(target)
	entries, _ := os.ReadDir(folder + ".")
	for _, entry := range entries {
		if rest, ok := strings.CutPrefix(entry.Name(), prefix); ok && len(rest) == 16 {
			_ = os.Remove(folder + entry.Name())
		}
	}
}

// cause drops the name of the draft, which means nothing to the user.
func cause(err error) error {
	var failure *fs.PathError
	if errors.As(err, &failure) && strings.Contains(failure.Path, ".draft-") {
		return failure.Err
	}
	return err
}
