package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Rescue calls fill for a new file, named after a path that could not be written, and returns that file's full path.
// It tries the path's folder, the working one, the home folder, and last the temporary one, which a cluster clears after a job.
func Rescue(path string, fill func(io.Writer) error) (string, error) {
	home, _ := os.UserHomeDir()
	folders := []string{filepath.Dir(path), ".", home, os.TempDir()}
	if IsStream(path) {
		folders = folders[1:] // a file in /dev would be lost, or in the way
	}
	// The name keeps its end, by which its format is known.
	name := filepath.Base(path)
	name = strings.ToValidUTF8(name[max(0, len(name)-longestStem):], "")
	var err error
	for _, folder := range folders {
		var file *os.File
		file, err = os.CreateTemp(folder, "rescued-*-"+strings.ReplaceAll(name, "*", ""))
		if err != nil {
			continue
		}
		err = finish(file, fill)
		if err != nil {
			err = errors.Join(err, os.Remove(file.Name()))
			continue
		}
		if full, err := filepath.Abs(file.Name()); err == nil {
			return full, nil
		}
		return file.Name(), nil
	}
	return "", err
}
