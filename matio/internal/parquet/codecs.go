package parquet

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// unpacker decompresses pages to no more than their stated sizes. The codecs of parquet-go have no such bound.
type unpacker struct {
	zstd *zstd.Decoder // which starts no goroutine, and so needs no closing
}

func (u *unpacker) unpack(codec format.CompressionCodec, stored []byte, size int) ([]byte, error) {
	// A page of version 2 that has only nulls, or no values, may leave out even the codec's frame.
	if codec == format.Uncompressed || size == 0 && len(stored) == 0 {
		return stored, nil
	}
	plain := make([]byte, size+1) // one more shows a page that is too long
	var got int
	var err error
	switch codec {
	case format.Snappy:
		got, err = unpackSnappy(plain, stored)
	case format.Lz4Raw:
		got, err = lz4.UncompressBlock(stored, plain)
	case format.Gzip:
		got, err = unpackGzip(plain, stored)
	case format.Brotli:
		got, err = fill(plain, brotli.NewReader(bytes.NewReader(stored)))
	case format.Zstd:
		got, err = u.unpackZstd(plain, stored)
	default:
		return nil, fmt.Errorf("its compression, %v, cannot be read: save the file with Snappy or zstd", codec)
	}
	if err != nil || got != size {
		return nil, damaged("a page does not unpack to the %d bytes that it promises", size)
	}
	return plain[:size], nil
}

func unpackSnappy(plain, stored []byte) (int, error) {
	size, err := snappy.DecodedLen(stored)
	if err != nil || size > len(plain) {
		return size, err
	}
	_, err = snappy.Decode(plain, stored)
	return size, err
}

func unpackGzip(plain, stored []byte) (int, error) {
	stream, err := gzip.NewReader(bytes.NewReader(stored))
	if err != nil {
		return 0, err
	}
	return fill(plain, stream)
}

func (u *unpacker) unpackZstd(plain, stored []byte) (int, error) {
	if u.zstd == nil {
		// Decoding into plain needs no window, whatever size the frame gives it.
		decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
		if err != nil {
			return 0, err
		}
		u.zstd = decoder
	}
	unpacked, err := u.zstd.DecodeAll(stored, plain[:0])
	return copy(plain, unpacked), err
}

// fill differs from io.ReadFull in that a clean end is no error, while a stream that is cut short is one.
func fill(plain []byte, stream io.Reader) (got int, err error) {
	for got < len(plain) && err == nil {
		var n int
		n, err = stream.Read(plain[got:])
		got += n
	}
	if err == io.EOF {
		return got, nil
	}
	return got, err
}
