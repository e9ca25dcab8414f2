package matio

import (
	"archive/zip"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/sparse"
)

func zipped(t testing.TB, members map[string]string) string {
	var content strings.Builder
	archive := zip.NewWriter(&content)
	for name, data := range members {
		member, err := archive.Create(name)
		must(t, err)
		_, err = io.WriteString(member, data)
		must(t, err)
	}
	must(t, archive.Close())
	return content.String()
}

func unzipped(t testing.TB, content string) map[string]string {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	must(t, err)
	members := map[string]string{}
	for _, member := range archive.File {
		r, err := member.Open()
		must(t, err)
		data, err := io.ReadAll(r)
		must(t, err)
		members[member.Name] = string(data)
	}
	return members
}

func gzipped(t testing.TB, content string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, err := io.WriteString(w, content)
	must(t, err)
	must(t, w.Close())
	return out.String()
}

var scipyLayouts = []string{"csr", "csc", "coo", "bsr", "dia"}

var scipyMatrix = mat.NewDense(6, 4, []float64{1.5, 0, 0, 2, 0, 0, -3, 0, 0, 0, 0, 0, 4, 0, 5, 0, 0, 6, 0, 0, 0, 0, 0, 7.25})

func TestSciPyLayouts(t *testing.T) {
	for _, layout := range scipyLayouts {
		content := fixture(t, "scipy-"+layout+".npz")
		got, err := Read(strings.NewReader(content), nil)
		must(t, err)
		if _, _, value := got.(*sparse.CSR).Raw(); len(value) != 7 || !mat.Equal(got, scipyMatrix) {
			t.Errorf("%s gave %v", layout, got)
		}
		expectMatrix(t, content, &Options{Array: "data"}, scipyMatrix)
		expectMatrix(t, content, &Options{Part: 1, Parts: 2}, scipyMatrix.Slice(3, 6, 0, 4))
		expectTable(t, content, nil, "- / 1.5|0|0|2 / 0|0|-3|0 / 0|0|0|0 / 4|0|5|0 / 0|6|0|0 / 0|0|0|7.25")
		expectRefusal(t, content, &Options{MaxBytes: 300}, "too large")
	}
}

func integers(fortran, shape string, values ...int64) string {
	var data []byte
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, uint64(v))
	}
	return npyFile(1, "<i8", fortran, shape, string(data))
}

func vector(values ...int64) string {
	return integers("False", fmt.Sprint(len(values), ","), values...)
}

// scipyArchive returns the 2×3 matrix [0 0 5; 6 7 0] by rows, with some arrays replaced.
func scipyArchive(t testing.TB, layout string, changes map[string]string) string {
	arrays := map[string]string{
		"format": npyFile(1, "|S3", "False", "", layout), "shape": vector(2, 3),
		"data": vector(5, 6, 7), "indices": vector(2, 0, 1), "indptr": vector(0, 1, 3),
	}
	maps.Copy(arrays, changes)
	members := map[string]string{}
	for name, array := range arrays {
		members[name+".npy"] = array
	}
	return zipped(t, members)
}

func TestSciPyVariants(t *testing.T) {
	type arrays = map[string]string
	want := mat.NewDense(2, 3, []float64{0, 0, 5, 6, 7, 0})
	for _, content := range []string{
		scipyArchive(t, "csr", arrays{"format": npyFile(1, "<U3", "False", "", "c\x00\x00\x00s\x00\x00\x00r\x00\x00\x00")}),
		scipyArchive(t, "csr", arrays{"data": vector(5, 3, 6, 4), "indices": vector(2, 1, 0, 1), "indptr": vector(0, 1, 4)}),
		scipyArchive(t, "coo", arrays{"coords": integers("False", "2, 3", 0, 1, 1, 2, 0, 1)}),
		scipyArchive(t, "coo", arrays{"coords": integers("True", "2, 3", 0, 2, 1, 0, 1, 1)}),
		scipyArchive(t, "bsr", arrays{"data": integers("True", "1, 2, 3", 0, 6, 0, 7, 5, 0), "indices": vector(0), "indptr": vector(0, 1)}),
	} {
		expectMatrix(t, content, nil, want)
	}
	column := mat.NewVecDense(3, []float64{6, 7, 5})
	expectMatrix(t, scipyArchive(t, "csr", arrays{"shape": vector(3), "indptr": vector(0, 3)}), nil, column)
	expectMatrix(t, scipyArchive(t, "coo", arrays{"shape": vector(3), "coords": integers("False", "1, 3", 2, 0, 1)}), nil, column)
	expectMatrix(t, scipyArchive(t, "csr", arrays{"b": vector(6, 7, 5)}), &Options{Array: "b"}, column)

	for cause, changes := range map[string]arrays{
		"\"indices\": 3 is not":    {"indices": vector(3, 0, 1)},
		"\"indptr\": 1 is not":     {"indptr": vector(0, 2, 1)},
		"where [3] is needed":      {"indptr": vector(0, 3)},
		"3 dimensions":             {"shape": vector(2, 3, 4)},
		"too large for only 3":     {"shape": vector(1<<40, 3)},
		"cut short":                {"data": integers("False", "900000000,", 1)},
		"complex":                  {"data": npyFile(1, "<c16", "False", "0,", "")},
		"\"row\": it is missing":   {"format": npyFile(1, "|S3", "False", "", "coo")},
		"\"lil\" is none of":       {"format": npyFile(1, "|S3", "False", "", "lil")},
		"[3] gives no blocks of a": {"format": npyFile(1, "|S3", "False", "", "bsr")},
	} {
		expectRefusal(t, scipyArchive(t, "csr", changes), nil, cause)
	}
}

// Each file of the archive also holds, as "dense", what SciPy's load_npz and toarray make of it.
func TestSciPyTypesAndRepeatsAgreeWithSciPy(t *testing.T) {
	files := unzipped(t, fixture(t, "scipy-types.zip"))
	if len(files) != 11*len(scipyLayouts) {
		t.Fatalf("%d files", len(files))
	}
	for name, content := range files {
		t.Run(name, func(t *testing.T) {
			want, err := Read(strings.NewReader(content), &Options{Array: "dense"})
			must(t, err)
			expectMatrix(t, content, nil, want)
			expectMatrix(t, content, &Options{Part: 1, Parts: 2}, want.(*mat.Dense).Slice(2, 4, 0, 6))
		})
	}
}

// atOnePlace returns a 1×1 COO matrix that has the two items of data there.
func atOnePlace(t testing.TB, data string) string {
	return scipyArchive(t, "coo", map[string]string{"shape": vector(1, 1), "row": vector(0, 0), "col": vector(0, 0), "data": data})
}

func TestSciPyRepeats(t *testing.T) {
	expectTable(t, atOnePlace(t, npyFile(1, "|b1", "False", "2,", "\x01\x01")), nil, "- / 1")
	expectTable(t, atOnePlace(t, npyFile(1, "|i1", "False", "2,", "\x64\x1b")), nil, "- / 127")
	expectTable(t, atOnePlace(t, npyFile(1, "|i1", "False", "2,", "\x64\x64")), nil, "- / -56", "wrap around as in SciPy: 1")
	expectTable(t, atOnePlace(t, npyFile(1, ">u2", "False", "2,", "\xff\xff\x00\x03")), nil, "- / 2", "wrap around")
	expectMatrix(t, atOnePlace(t, vector(1<<60, 1<<60)), nil, mat.NewVecDense(1, []float64{1 << 61}))
	expectRefusal(t, atOnePlace(t, vector(1<<62, 1<<62)), nil, "sum_duplicates")
	expectRefusal(t, atOnePlace(t, vector(1<<60+1, -1<<60)), nil, "sum_duplicates")
}

func TestSciPyFilesThatSciPyRefuses(t *testing.T) {
	diagonals := map[string]string{"data": integers("False", "2, 1", 5, 6), "offsets": vector(0, 0)}
	expectRefusal(t, scipyArchive(t, "dia", diagonals), nil, "0 twice")
	expectRefusal(t, scipyArchive(t, "csr", map[string]string{"data": integers("True", "3, 1", 5, 6, 7)}), nil, "no list of entries")
}

// FuzzSciPy replaces one array of a good file, since a change to the archive itself only fails its checksum.
// A matrix that is read whole must also be read in parts, with the same entries.
func FuzzSciPy(f *testing.F) {
	var files []map[string]string
	withRepeats := unzipped(f, fixture(f, "scipy-types.zip"))
	for _, layout := range scipyLayouts {
		files = append(files, unzipped(f, fixture(f, "scipy-"+layout+".npz")), unzipped(f, withRepeats["i2-"+layout+".npz"]))
	}
	for k, file := range files {
		for name, array := range file {
			f.Add(uint8(k), name, array)
		}
	}
	f.Fuzz(func(t *testing.T, k uint8, name, array string) {
		members := maps.Clone(files[int(k)%len(files)])
		if _, ok := members[name]; !ok {
			return
		}
		members[name] = array
		entries := func(part, parts int) (int, error) {
			m, err := Read(strings.NewReader(zipped(t, members)), &Options{MaxBytes: fuzzLimit, Part: part, Parts: parts})
			if err != nil {
				return 0, err
			}
			_, _, value := m.(*sparse.CSR).Raw()
			return len(value), nil
		}
		whole, err := entries(0, 1)
		if err == nil {
			top, topErr := entries(0, 2)
			bottom, bottomErr := entries(1, 2)
			if topErr != nil || bottomErr != nil || top+bottom != whole {
				t.Errorf("%d entries, but in parts %d, %v and %d, %v", whole, top, topErr, bottom, bottomErr)
			}
		}
	})
}
