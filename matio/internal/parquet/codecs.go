package parquet

import (
	"bytes"
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
)

// unpacker decompresses pages to their stated sizes. Left alone, arrow-go lets Snappy and zstd grow past them.
type unpacker struct {
	zstd *zstd.Decoder // which starts no goroutine, and so needs no closing
}

func (u *unpacker) unpack(compression compress.Compression, stored []byte, size int) ([]byte, error) {
	// A page of version 2 that has only nulls, or no values, may leave out even the codec's frame.
	if compression == compress.Codecs.Uncompressed || size == 0 && len(stored) == 0 {
		return stored, nil
	}
	codec, err := compress.GetCodec(compression)
	if err != nil {
		return nil, fmt.Errorf("its compression, %v, cannot be read: save the file with Snappy or zstd", compression)
	}
	var plain []byte
	switch compression {
	case compress.Codecs.Zstd:
		plain, err = u.unpackZstd(stored, size)
	case compress.Codecs.Snappy:
		plain, err = unpackSnappy(codec, stored, size)
	case compress.Codecs.Gzip, compress.Codecs.Brotli:
		plain, err = unpackStream(codec.(compress.StreamingCodec), stored, size)
	default:
		plain, err = unpackWith(codec, stored, size)
	}
	if err != nil || len(plain) != size {
		return nil, damaged("a page does not unpack to the %d bytes that it promises", size)
	}
	return plain, nil
}

func unpackWith(codec compress.Codec, stored []byte, size int) (plain []byte, err error) {
	defer survive(&err)
	return codec.Decode(make([]byte, size), stored), nil
}

// unpackStream reads to the end, which Decode does not, and so misses gzip's checksum and a page that is too long.
func unpackStream(codec compress.StreamingCodec, stored []byte, size int) (_ []byte, err error) {
	defer survive(&err)
	plain := bytes.NewBuffer(make([]byte, 0, size+1+bytes.MinRead))
	_, err = plain.ReadFrom(io.LimitReader(codec.NewReader(bytes.NewReader(stored)), int64(size)+1))
	return plain.Bytes(), err
}

func unpackSnappy(codec compress.Codec, stored []byte, size int) ([]byte, error) {
	if stated, err := snappy.DecodedLen(stored); err != nil || stated != size {
		return nil, errDamaged
	}
	return unpackWith(codec, stored, size)
}

func (u *unpacker) unpackZstd(stored []byte, size int) ([]byte, error) {
	if u.zstd == nil {
		// Decoding into a buffer needs no window, whatever size the frame gives it.
		decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
		if err != nil {
			return nil, err
		}
		u.zstd = decoder
	}
	return u.zstd.DecodeAll(stored, make([]byte, 0, size))
}
