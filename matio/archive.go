package matio

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// randomAccess returns the content of a format that has its index at the end. A pipe or gzip data is first read
// into memory, and held counts the bytes of that copy.
func (in *input) randomAccess() (file *io.SectionReader, held int64, err error) {
	if in.file != nil && !in.compressed {
		return in.file, 0, nil
	}
	// An archive's own index and headers are no part of the data.
	const overhead = 1 << 20
	all, err := io.ReadAll(io.LimitReader(in.stream, in.MaxBytes+overhead))
	if err != nil {
		return nil, 0, cutShort(err)
	}
	if held = int64(len(all)); held == in.MaxBytes+overhead {
		return nil, 0, in.allow(float64(held))
	}
	return io.NewSectionReader(bytes.NewReader(all), 0, held), max(0, held-overhead), nil
}

// openZip reads the index of a zip file, and tells a workbook from NumPy's arrays.
func (in *input) openZip() error {
	file, held, err := in.randomAccess()
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return fmt.Errorf("the .npz or .xlsx file is damaged or cut short: %w", err)
	}
	in.zip = zipFile{archive, file, held}
	switch {
	case in.zip.member(workbookPart) != nil:
		in.format, in.notes.unit = xlsx, sheetRow
	case slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(f.Name, ".npy") }):
		in.format = npz
	default:
		return errors.New("the zip file holds no NumPy array and is no .xlsx workbook: unpack it, or save a spreadsheet as .xlsx or CSV")
	}
	return nil
}

type zipFile struct {
	index   *zip.Reader
	content *io.SectionReader
	held    int64 // the bytes of content that are in memory
}

// member returns nil if there is none of that name. Like Office, it ignores case and the direction of slashes.
func (z zipFile) member(name string) *zip.File {
	for _, f := range z.index.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

// open refuses a member whose stated size its stored bytes cannot hold, so that the size is safe to allocate by.
func (z zipFile) open(f *zip.File) (io.ReadCloser, error) {
	const deflateBestRatio = 1032
	if f.CompressedSize64 > uint64(z.content.Size()) || f.UncompressedSize64/deflateBestRatio > f.CompressedSize64 {
		return nil, fmt.Errorf("the file is cut short: it cannot hold the %d bytes that it promises for %.60q", f.UncompressedSize64, f.Name)
	}
	return f.Open()
}

// foreignFormats are known by their first bytes, and cannot be read.
var foreignFormats = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "an .xls workbook, or one with a password: save it as .xlsx without one"},
	{"ARROW1\x00", "an Arrow or Feather file: save it as Parquet"},
	{"\x89HDF", "an HDF5 file: save the array as .npy"},
	{"MATLAB 5.0 MAT", "a MATLAB file: save the array as .npy or Matrix Market"},
	{"PARE\x15", "an encrypted Parquet file: save it without encryption"},
	{"\x28\xb5\x2f\xfd", "zstd data: unpack it, or pack it with gzip"},
	{"\xfd7zXZ", "xz data: unpack it, or pack it with gzip"},
	{"BZh91AY&SY", "bzip2 data: unpack it, or pack it with gzip"},
}

func refuseForeign(head []byte) error {
	for _, f := range foreignFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return errors.New("this is " + f.advice)
		}
	}
	return nil
}

// survive turns the panic of a library that has met a damaged file into an error. It must be deferred.
func survive(format string, err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the %s file is damaged, or uses a feature that cannot be read: %.200v", format, cause)
	}
}
