package matio

import (
	"bytes"
	"errors"
)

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
