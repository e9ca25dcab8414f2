package main

import "testing"

// The experiment fails if a format does not read back what was written.
func TestReading(t *testing.T) {
	o := bench(t, "reading -n 300")
	for format := range tableWriters {
		o.expect(format, 1, 300, 300)
	}
}
