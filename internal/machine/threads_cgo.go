//go:build linux && cgo

package machine

// threadsFromC is true if the C library starts Go's threads, each with a full stack.
const threadsFromC = true
