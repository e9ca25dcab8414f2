package parquet

import (
	"context"

	"github.com/apache/thrift/lib/go/thrift"
)

// field is the place of a number in a page's header: the Thrift ID of its structure, or 0, and then its own.
type field [2]int16

// The IDs of the structures that describe each type of page.
const (
	version1Header   = 5
	dictionaryHeader = 7
	version2Header   = 8
)

var (
	pageType     = field{0, 1}
	unpackedSize = field{0, 2}
	storedSize   = field{0, 3}
	checksum     = field{0, 4}

	version1Count         = field{version1Header, 1}
	version1Encoding      = field{version1Header, 2}
	version1LevelEncoding = field{version1Header, 3}

	dictionaryCount    = field{dictionaryHeader, 1}
	dictionaryEncoding = field{dictionaryHeader, 2}

	version2Count          = field{version2Header, 1}
	version2Encoding       = field{version2Header, 4}
	version2LevelSize      = field{version2Header, 5}
	version2RepetitionSize = field{version2Header, 6}
	version2Compressed     = field{version2Header, 7}
)

// header holds the numbers and booleans of a page's header, for which arrow-go exports no type.
type header map[field]int32

// read adds the fields of one structure.
func (h header) read(protocol thrift.TProtocol, structure int16) error {
	ctx := context.Background()
	if _, err := protocol.ReadStructBegin(ctx); err != nil {
		return err
	}
	for {
		_, kind, id, err := protocol.ReadFieldBegin(ctx)
		switch {
		case err != nil:
			return err
		case kind == thrift.STOP:
			return protocol.ReadStructEnd(ctx)
		case kind == thrift.I32:
			h[field{structure, id}], err = protocol.ReadI32(ctx)
		case kind == thrift.BOOL:
			var set bool
			set, err = protocol.ReadBool(ctx)
			h[field{structure, id}] = int32(bit(set))
		case kind == thrift.STRUCT && structure == 0 && id > 0:
			err = h.read(protocol, id)
		default:
			err = protocol.Skip(ctx, kind)
		}
		if err != nil {
			return err
		}
	}
}

// hasSizes reports whether all the fields are there, and none is negative.
func (h header) hasSizes(fields ...field) bool {
	for _, f := range fields {
		if n, ok := h[f]; !ok || n < 0 {
			return false
		}
	}
	return true
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}
