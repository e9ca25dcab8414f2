//go:build !linux

package machine

func adviseHugePages([]byte) {}

// PeakResident returns the largest resident size of this process so far, or 0 if it is not known.
func PeakResident() int64 { return 0 }

// Available returns the bytes that the process can still take without swapping, up to Memory.
func Available() int64 { return Memory() }
