package zipfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"testing"
)

func TestMembers(t *testing.T) {
	var content bytes.Buffer
	w := zip.NewWriter(&content)
	_, err := w.CreateRaw(&zip.FileHeader{Name: `XL\Book.xml`, Method: zip.Deflate, UncompressedSize64: 1 << 30})
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	archive, err := New(io.NewSectionReader(bytes.NewReader(content.Bytes()), 0, int64(content.Len())), 0)
	if err != nil {
		t.Fatal(err)
	}
	member := archive.Member("xl/book.xml")
	if member == nil || archive.Member("book.xml") != nil {
		t.Fatal("the members are not found as Office finds them")
	}
	if _, err := archive.Open(member); err == nil {
		t.Error("an empty member passed for a gibibyte")
	}
}
