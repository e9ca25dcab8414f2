package matio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

const (
	maxParquetFooter = 256 << 20
	// footerGrowth is the size of a decoded footer, as a multiple of its stored size.
	footerGrowth = 16
)

// openParquet hands a file to parquet-go with a footer that has been checked, since that allocates whatever a length
// in it asks for.
func openParquet(content *io.SectionReader, o Options) (*parquet.File, error) {
	footer, err := readParquetFooter(content, o)
	if err != nil {
		return nil, err
	}
	// The root of a schema has no repetition. Some of Arrow's writers give it one, which parquet-go would apply to every column.
	footer.Schema[0].RepetitionType = nil
	tail, err := thrift.Marshal(new(thrift.CompactProtocol), footer)
	if err != nil {
		return nil, damagedParquet(err)
	}
	tail = append(binary.LittleEndian.AppendUint32(tail, uint32(len(tail))), parquetMagic...)
	file, err := parquet.OpenFile(appended{content, tail}, content.Size()+int64(len(tail)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damagedParquet(err)
	}
	return file, nil
}

// appended is a file with more bytes at its end. A read must lie in one part or the other.
type appended struct {
	file *io.SectionReader
	tail []byte
}

func (a appended) ReadAt(p []byte, offset int64) (int, error) {
	if offset < a.file.Size() {
		return a.file.ReadAt(p, offset)
	}
	return bytes.NewReader(a.tail).ReadAt(p, offset-a.file.Size())
}

func readParquetFooter(content *io.SectionReader, o Options) (*format.FileMetaData, error) {
	var tail [8]byte
	if _, err := content.ReadAt(tail[:], content.Size()-8); err != nil || string(tail[4:]) != parquetMagic {
		return nil, damagedParquet(errors.New("it has no footer"))
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	switch {
	case size > content.Size()-12:
		return nil, damagedParquet(errors.New("its footer is longer than the file"))
	case size > maxParquetFooter:
		return nil, fmt.Errorf("the Parquet footer is longer than the limit of %s", machine.Bytes(maxParquetFooter))
	}
	if err := o.allow(footerGrowth * float64(size)); err != nil {
		return nil, err
	}
	var footer format.FileMetaData
	if err := newThriftStream(io.NewSectionReader(content, content.Size()-8-size, size)).decoder().Decode(&footer); err != nil {
		return nil, damagedParquet(err)
	}
	if len(footer.Schema) == 0 {
		return nil, damagedParquet(errors.New("it has no schema"))
	}
	for _, element := range footer.Schema {
		if element.NumChildren < 0 || int(element.NumChildren) >= len(footer.Schema) {
			return nil, damagedParquet(errors.New("its schema promises more columns than it has"))
		}
	}
	return &footer, nil
}

// thriftStream is a thrift.Reader that refuses a length which the rest of its section could not hold.
type thriftStream struct {
	compactReader
	section *io.SectionReader
	buffer  *bufio.Reader
}

// compactReader renames the embedded interface, which has a method of its own name.
type compactReader = thrift.Reader

func newThriftStream(section *io.SectionReader) *thriftStream {
	buffer := bufio.NewReader(section)
	return &thriftStream{compactReader: new(thrift.CompactProtocol).NewReader(buffer), section: section, buffer: buffer}
}

func (s *thriftStream) decoder() *thrift.Decoder { return thrift.NewDecoder(s) }

func (s *thriftStream) remaining() int64 {
	at, _ := s.section.Seek(0, io.SeekCurrent) // which cannot fail
	return s.section.Size() - at + int64(s.buffer.Buffered())
}

// take reads n bytes into the memory of b.
func (s *thriftStream) take(b []byte, n int) ([]byte, error) {
	if n < 0 || int64(n) > s.remaining() {
		return nil, io.ErrUnexpectedEOF
	}
	b = slices.Grow(b[:0], n)[:n]
	_, err := io.ReadFull(s.buffer, b)
	return b, err
}

func (s *thriftStream) ReadBytes() ([]byte, error) {
	n, err := s.ReadLength()
	if err != nil {
		return nil, err
	}
	return s.take(nil, n)
}

func (s *thriftStream) ReadString() (string, error) {
	b, err := s.ReadBytes()
	return string(b), err
}

func (s *thriftStream) ReadList() (thrift.List, error) {
	list, err := s.compactReader.ReadList()
	if err == nil && int64(list.Size) > s.remaining() {
		err = io.ErrUnexpectedEOF
	}
	return list, err
}
