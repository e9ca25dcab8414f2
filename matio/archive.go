package matio

import (
	"bytes"
	"errors"
	"io"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/npz"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/xlsx"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/zipfile"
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
		return nil, 0, fault.CutShort(err)
	}
	if held = int64(len(all)); held == in.MaxBytes+overhead {
		return nil, 0, in.limits().Allow(float64(held))
	}
	return io.NewSectionReader(bytes.NewReader(all), 0, held), max(0, held-overhead), nil
}

// openZip reads the index of a zip file, and tells a workbook from NumPy's arrays.
func (in *input) openZip() error {
	file, held, err := in.randomAccess()
	if err != nil {
		return err
	}
	in.zip, err = zipfile.New(file, held)
	if err != nil {
		return err
	}
	switch {
	case xlsx.Matches(in.zip):
		in.format, in.notes.Unit = xlsxFormat, note.Row
	case npz.Matches(in.zip):
		in.format = npzFormat
	default:
		return errors.New("the zip file holds no NumPy array and is no .xlsx workbook: unpack it, or save a spreadsheet as .xlsx or CSV")
	}
	return nil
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
