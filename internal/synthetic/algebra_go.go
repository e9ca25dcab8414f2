//go:build !cgo || purego

package synthetic

func fastestAlgebra() algebra { return goAlgebra }
