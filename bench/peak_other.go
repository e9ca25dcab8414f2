//go:build !unix

package main

import "os"

// peakOf returns 0: this system does not keep the peak resident size of a process that has ended.
func peakOf(*os.ProcessState) int64 { return 0 }
