package cmdline

import (
	"errors"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
)

// ByteSize is a flag such as 4GiB or 500MB.
type ByteSize int64

// Type names the value in the help.
func (b *ByteSize) Type() string { return "SIZE" }

// String returns the size, or nothing if the flag was not given.
func (b *ByteSize) String() string {
	if *b == 0 {
		return ""
	}
	return machine.Bytes(int64(*b))
}

// Set reads a positive size, with or without a unit.
func (b *ByteSize) Set(text string) error {
	// Ranks exchange sizes as float64, which is exact up to here.
	const largest = 1 << 53
	// The parser would drop a comma, and read 1,5GiB as 15.
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > largest || strings.Contains(text, ",") {
		return errors.New("give a size such as 500MB or 1.5GiB")
	}
	*b = ByteSize(n)
	return nil
}
