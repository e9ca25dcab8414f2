package parquet

import (
	"bufio"
	"errors"
	"io"
	"runtime"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// bytesPerElement covers the largest decoded element of a list, which is a column chunk.
const bytesPerElement = 512

// thriftStream is a thrift.Reader that refuses a length which its section or the memory could not hold.
type thriftStream struct {
	compactReader
	section *io.SectionReader
	buffer  *bufio.Reader
	limit   Limit

	overLimit error
	boolField bool // the last field holds its value in its header
	descents  int
}

// compactReader renames the embedded interface, which has a method of its own name.
type compactReader = thrift.Reader

func newThriftStream(section *io.SectionReader, limit Limit) *thriftStream {
	buffer := bufio.NewReader(section)
	reader := new(thrift.CompactProtocol).NewReader(buffer)
	return &thriftStream{compactReader: reader, section: section, buffer: buffer, limit: limit}
}

func decodeThrift[T format.FileMetaData | format.PageHeader](s *thriftStream, into *T) error {
	err := thrift.NewDecoder(s).Decode(into)
	switch {
	case err == nil:
		return nil
	case s.overLimit != nil:
		return s.overLimit
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errCutShort
	}
	return damaged("its footer or the header of a page is not valid")
}

func (s *thriftStream) remaining() int64 {
	at, _ := s.section.Seek(0, io.SeekCurrent) // which cannot fail
	return s.section.Size() - at + int64(s.buffer.Buffered())
}

func (s *thriftStream) take(n int) ([]byte, error) {
	if n < 0 || int64(n) > s.remaining() {
		return nil, io.ErrUnexpectedEOF
	}
	taken := make([]byte, n)
	_, err := io.ReadFull(s.buffer, taken)
	return taken, err
}

func (s *thriftStream) ReadBytes() ([]byte, error) {
	n, err := s.ReadLength()
	if err != nil {
		return nil, err
	}
	return s.take(n)
}

func (s *thriftStream) ReadString() (string, error) {
	b, err := s.ReadBytes()
	return string(b), err
}

func (s *thriftStream) ReadList() (thrift.List, error) {
	list, err := s.compactReader.ReadList()
	if err != nil {
		return list, err
	}
	if int64(list.Size) > s.remaining() {
		return list, io.ErrUnexpectedEOF
	}
	s.overLimit = s.limit(bytesPerElement * float64(list.Size))
	if s.overLimit != nil {
		return list, s.overLimit
	}
	return list, s.checkDepth()
}

func (s *thriftStream) ReadField() (thrift.Field, error) {
	field, err := s.compactReader.ReadField()
	if err != nil {
		return field, err
	}
	s.boolField = field.Type == thrift.TRUE || field.Type == thrift.FALSE
	return field, s.checkDepth()
}

// ReadBool takes no byte for a boolean field. The decoder asks for one when it skips a field that it does not know.
func (s *thriftStream) ReadBool() (bool, error) {
	if s.boolField {
		return false, nil
	}
	return s.compactReader.ReadBool()
}

var errNotParquet = errors.New("no structure of Parquet has this form")

func (s *thriftStream) ReadSet() (thrift.Set, error) { return thrift.Set{}, errNotParquet }

func (s *thriftStream) ReadMap() (thrift.Map, error) { return thrift.Map{}, errNotParquet }

// checkDepth stops the decoder's recursion before it overflows the stack, which no recover can catch.
// It looks at the stack because a thrift.Reader is not told where a list ends.
func (s *thriftStream) checkDepth() error {
	const interval, mostFrames = 256, 4096
	s.descents++
	var frame [1]uintptr
	if s.descents%interval == 0 && runtime.Callers(mostFrames, frame[:]) > 0 {
		return errNotParquet
	}
	return nil
}
