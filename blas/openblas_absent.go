//go:build !cgo || purego

package blas

// OpenBLAS returns the OpenBLAS back end, or false in a build without it.
func OpenBLAS() (Backend, bool) { return nil, false }

// Describe reports on the OpenBLAS that this build links.
func Describe() Info { return Info{} }
