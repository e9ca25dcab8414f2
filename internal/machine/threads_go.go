//go:build linux && !cgo

package machine

const threadsFromC = false
