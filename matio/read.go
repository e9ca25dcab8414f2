// Package matio reads matrices and tables from NumPy, SciPy, Matrix Market, Parquet, .xlsx, LIBSVM and delimited
// text files, and writes matrices as NumPy, Matrix Market and delimited text.
//
// Readers tell the format from the content and see through gzip. Writers take the format from the
// file's extension. A text file that can be read in two ways gives an error that names the option
// which settles it.
//
// Parquet is read by arrow-go, and .xlsx by excelize.
// The .npy format is read and written here, because npyio (v0.14.0) lacks part of the job: it needs Go 1.25, refuses
// version 3 headers, allocates whatever a header promises, panics on a header with no line end, and cannot read just
// some of the rows or read them in parallel.
package matio

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/delimited"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/header"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/libsvm"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/market"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/npy"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/npz"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/parquettable"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/xlsx"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/zipfile"
)

// Header says whether the first row of a text file names its columns.
type Header int

// The choices for Options.Header.
const (
	HeaderAuto Header = iota // decide from the content
	HeaderYes                // the first full row holds names
	HeaderNo                 // the first full row holds data
)

// Options adjusts reading. A nil *Options means the defaults.
type Options struct {
	// MaxBytes is the size of the largest matrix to hold, and of what a compressed file may unpack at once.
	// The default is the memory this process may use.
	MaxBytes int64
	// Encoding names the encoding of text that has no byte-order mark, such as "windows-1251".
	// The default is UTF-8, with Windows-1252 for cells that are not valid UTF-8.
	Encoding string
	// Delimiter separates cells, and ' ' stands for any run of blanks. By default it is detected.
	Delimiter rune
	// Decimal is the decimal mark, '.' or ','. By default it is detected.
	Decimal rune
	// Header says whether the columns are named. By default it is detected.
	Header Header
	// Array picks a member of an .npz file. By default the file must hold just one.
	Array string
	// Sheet picks a sheet of an .xlsx file, by its name or its number from 1. The default is the first visible one with cells.
	Sheet string
	// KeepEmptyRows makes a Table return the rows between its header and its last row whose cells are all empty.
	// By default they are skipped, with a note. Matrices ignore it.
	KeepEmptyRows bool
	// With Parts > 1, only rows Part*m/Parts up to (Part+1)*m/Parts of an m-row matrix are kept.
	// A part without rows is an empty *sparse.CSR, because a *mat.Dense cannot be empty. Tables ignore both.
	Part, Parts int
}

func (o *Options) resolved() (Options, error) {
	var r Options
	if o != nil {
		r = *o
	}
	if r.MaxBytes == 0 {
		r.MaxBytes = machine.Memory()
	}
	r.MaxBytes = min(r.MaxBytes, math.MaxInt/16)
	if r.Parts == 0 {
		r.Parts = 1
	}
	switch {
	case r.MaxBytes < 0:
		return r, fmt.Errorf("the size limit %d is negative", r.MaxBytes)
	case r.Part < 0 || r.Part >= r.Parts || r.Parts > math.MaxInt32:
		return r, fmt.Errorf("there is no part %d of %d", r.Part, r.Parts)
	case r.Decimal != 0 && r.Decimal != '.' && r.Decimal != ',':
		return r, fmt.Errorf("the decimal mark %q is neither a point nor a comma", r.Decimal)
	case r.Delimiter < 0 || r.Delimiter > '~' || bytes.ContainsRune([]byte("\"\r\n.+-0123456789"), r.Delimiter):
		return r, fmt.Errorf("%q cannot be the delimiter", r.Delimiter)
	}
	return r, nil
}

// ReadFile reads the file at path, or standard input if path is "-". The result is a *sparse.CSR for
// Matrix Market coordinates and SciPy's sparse .npz, and a *mat.Dense otherwise. A one-dimensional array is a column.
// A table's row labels are left out.
func ReadFile(path string, options *Options) (mat.Matrix, error) {
	m, _, err := ReadFileWithNotes(path, options)
	return m, err
}

// ReadFileWithNotes is ReadFile that also returns sentences for the user on what was skipped or assumed.
func ReadFileWithNotes(path string, options *Options) (m mat.Matrix, notes []string, err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return nil, nil, err
		}
		defer func() { _ = file.Close() }()
	}
	in, err := open(file, options)
	if err != nil {
		return nil, nil, named(path, err)
	}
	m, err = in.matrix()
	return m, in.notes.Sentences(), named(path, err)
}

// Read is ReadFile for a stream.
func Read(r io.Reader, options *Options) (mat.Matrix, error) {
	in, err := open(r, options)
	if err != nil {
		return nil, err
	}
	return in.matrix()
}

func named(path string, err error) error {
	switch {
	case err == nil || path == "":
		return err
	case path == "-":
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}

type fileFormat int

const (
	delimitedFormat fileFormat = iota
	libsvmFormat
	marketFormat
	npyFormat
	npzFormat
	xlsxFormat
	parquetFormat
)

// input is an opened source whose format is known.
type input struct {
	Options
	format     fileFormat
	stream     *bufio.Reader     // the content, decompressed and, if it is text, decoded
	file       *io.SectionReader // the bytes as stored, or nil if they cannot be read twice
	compressed bool
	zip        zipfile.Archive // for npz and xlsx
	notes      *note.List
}

func open(r io.Reader, options *Options) (in *input, err error) {
	in = &input{file: section(r), notes: &note.List{Unit: note.Line}}
	if in.Options, err = options.resolved(); err != nil {
		return nil, err
	}
	in.stream = bufio.NewReaderSize(r, 1<<16)
	head, err := peek(in.stream)
	if err == nil && bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		inflated, failure := gzip.NewReader(in.stream)
		if failure != nil {
			return nil, fmt.Errorf("damaged gzip data: %w", failure)
		}
		in.stream, in.compressed = bufio.NewReaderSize(inflated, 1<<16), true
		head, err = peek(in.stream)
	}
	switch {
	case err != nil:
		return nil, err
	case bytes.HasPrefix(head, []byte(npy.Magic)):
		in.format = npyFormat
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("PK\x05\x06")):
		err = in.openZip()
	case parquettable.Matches(head):
		in.format, in.notes.Unit = parquetFormat, note.Row
	default:
		err = in.openText(head)
	}
	if err != nil {
		return nil, err
	}
	return in, nil
}

// openText decodes the stream, which starts with head, and tells the formats of text apart.
func (in *input) openText(head []byte) (err error) {
	if err := refuseForeign(head); err != nil {
		return err
	}
	if in.stream, err = lines.Decoded(in.stream, head, in.Encoding); err != nil {
		return err
	}
	switch head, err = peek(in.stream); {
	case err != nil:
		return err
	case bytes.IndexByte(head, 0) >= 0:
		return errors.New("this is binary data, not .npy, .npz, Parquet, .xlsx, Matrix Market or text (for unusual text, give --encoding)")
	case market.Matches(head):
		in.format = marketFormat
	case in.Delimiter == 0 && in.Header != HeaderYes:
		start, err := in.stream.Peek(in.stream.Size())
		if err != nil && err != io.EOF {
			return fault.CutShort(err)
		}
		if libsvm.Matches(string(start), err == io.EOF) {
			in.format = libsvmFormat
		}
	}
	return nil
}

func (in *input) matrix() (mat.Matrix, error) {
	switch in.format {
	case npyFormat:
		return npy.Read(in.stream, in.uncompressedFile(), in.limits())
	case npzFormat:
		return npz.Read(in.zip, in.Array, in.limits(), in.notes)
	case marketFormat:
		return market.Read(in.stream, in.limits())
	case libsvmFormat:
		return nil, errors.New("this is LIBSVM text, a table of labels and features and not one matrix: give it to fit, or save A and b apart")
	}
	return readRows(in)
}

func (in *input) rows() (rowReader, error) {
	switch in.format {
	case delimitedFormat:
		return delimited.Open(in.stream, in.textOptions(), in.notes)
	case libsvmFormat:
		return libsvm.Read(in.stream, in.limits(), in.notes)
	case xlsxFormat:
		return xlsx.Open(in.zip, in.Sheet, in.textOptions(), in.limits(), in.notes)
	case parquetFormat:
		return in.parquetRows()
	}
	m, err := in.matrix()
	return &matrixRows{matrix: m}, err
}

func peek(r *bufio.Reader) ([]byte, error) {
	head, err := r.Peek(512)
	if err == io.EOF {
		err = nil
	}
	return head, fault.CutShort(err)
}

// section returns the rest of r for random access, if r is a regular file.
func section(r io.Reader) *io.SectionReader {
	switch r := r.(type) {
	case *io.SectionReader:
		if at, err := r.Seek(0, io.SeekCurrent); err == nil {
			return io.NewSectionReader(r, at, r.Size()-at)
		}
	case *os.File:
		if info, err := r.Stat(); err == nil && info.Mode().IsRegular() {
			if at, err := r.Seek(0, io.SeekCurrent); err == nil {
				return io.NewSectionReader(r, at, info.Size()-at)
			}
		}
	}
	return nil
}

func (o Options) limits() store.Limits {
	return store.Limits{MaxBytes: o.MaxBytes, Part: o.Part, Parts: o.Parts}
}

// uncompressedFile returns the content for random access, or nil if it is not stored that way.
func (in *input) uncompressedFile() *io.SectionReader {
	if in.compressed {
		return nil
	}
	return in.file
}

func (o Options) textOptions() delimited.Options {
	return delimited.Options{Delimiter: o.Delimiter, Decimal: o.Decimal, Header: header.Choice(o.Header), KeepEmptyRows: o.KeepEmptyRows}
}

func (in *input) parquetRows() (_ rowReader, err error) {
	defer fault.Survive("Parquet", &err)
	content, held, err := in.randomAccess()
	if err != nil {
		return nil, err
	}
	limits := in.limits()
	limits.MaxBytes -= held
	return parquettable.Open(content, parquettable.Options{Decimal: in.Decimal, KeepEmptyRows: in.KeepEmptyRows}, limits, in.notes)
}
