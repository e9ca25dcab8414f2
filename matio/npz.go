package matio

import (
	"archive/zip"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// readNPZ reads the chosen array of an archive, or the sparse matrix that its arrays make up.
func readNPZ(in *input) (mat.Matrix, error) {
	arrays := map[string]*zip.File{}
	for _, member := range in.zip.Members {
		if name, ok := strings.CutSuffix(member.Name, ".npy"); ok {
			arrays[name] = member
		}
	}
	names := slices.Sorted(maps.Keys(arrays))
	name := in.Array
	if arrays[name] == nil {
		name = strings.TrimSuffix(name, ".npy")
	}
	if arrays["format"] != nil && arrays["shape"] != nil && arrays["data"] != nil && (arrays[name] == nil || slices.Contains(scipyArrays, name)) {
		if name != "" {
			in.notes.Addf("read as one sparse matrix from SciPy, so --array %.40q does not apply", name)
		}
		return readSciPy(in, arrays)
	}
	switch {
	case name == "" && len(names) == 1:
		name = names[0]
	case name == "":
		return nil, fmt.Errorf("the file holds %d arrays, %.40q; pick one with --array", len(names), names[:min(len(names), 20)])
	case arrays[name] == nil:
		return nil, fmt.Errorf("there is no array %q, only %.40q", in.Array, names[:min(len(names), 20)])
	}
	member, err := in.zip.Open(arrays[name])
	if err != nil {
		return nil, err
	}
	defer func() { _ = member.Close() }()
	return readArray(member, nil, in.Options)
}
