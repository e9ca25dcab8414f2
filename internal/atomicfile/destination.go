package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
)

// destination is where a path leads.
type destination struct {
	// name is the path after its symbolic links, and existing describes what is there, if anything is.
	name     string
	existing fs.FileInfo
	// isDescriptor is true if name stands for an open descriptor, and own is its number if this process holds it, else -1.
	isDescriptor bool
	own          int
}

func (d destination) isStream() bool {
	return d.isDescriptor || d.existing != nil && !d.existing.Mode().IsRegular()
}

// folder is not cleaned, since ".." after a link is not the parent of the link.
func (d destination) folder() string {
	folder, _ := filepath.Split(d.name)
	return folder + "."
}

func resolve(path string) (destination, error) {
	existing, err := os.Stat(path)
	switch {
	case path == "":
		return destination{}, errors.New("the name is empty")
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return destination{}, err
	case err == nil && existing.IsDir():
		return destination{}, errors.New("it is a folder")
	}
	for to := (destination{name: path, existing: existing}); ; { // a loop of links has already failed the Stat
		// Linux shows a descriptor as a link to its file, which must not be followed.
		to.own, to.isDescriptor = descriptorAt(to)
		if to.isDescriptor {
			return to, nil
		}
		link, notLink := os.Readlink(to.name)
		if notLink != nil {
			return to, nil
		}
		if folder, _ := filepath.Split(to.name); !filepath.IsAbs(link) {
			link = folder + link
		}
		to.name = link
	}
}

var descriptorFolder = regexp.MustCompile(`^(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd$`)

func descriptorAt(to destination) (own int, isDescriptor bool) {
	number, err := strconv.ParseUint(filepath.Base(to.name), 10, 31)
	if err != nil {
		return -1, false
	}
	folder, _ := filepath.EvalSymlinks(to.folder()) // "" if it is missing, which matches nothing
	match := descriptorFolder.FindStringSubmatch(folder)
	if self, _ := os.Readlink("/proc/self"); match != nil && (match[1] == "" || match[1] == self) {
		return int(number), true
	}
	return -1, match != nil
}

// IsStream reports whether path leads to a device, a pipe or an open descriptor, which Write would not replace.
func IsStream(path string) bool {
	to, err := resolve(path)
	return err == nil && to.isStream()
}

// Same reports whether two paths lead to one regular file, which need not exist yet.
func Same(a, b string) bool {
	toA, errA := resolve(a)
	toB, errB := resolve(b)
	switch {
	case errA != nil || errB != nil:
		return false
	case toA.existing != nil && toB.existing != nil:
		return toA.existing.Mode().IsRegular() && os.SameFile(toA.existing, toB.existing)
	case filepath.Base(toA.name) != filepath.Base(toB.name):
		return false
	}
	folderA, errA := os.Stat(toA.folder())
	folderB, errB := os.Stat(toB.folder())
	return errA == nil && errB == nil && os.SameFile(folderA, folderB)
}
