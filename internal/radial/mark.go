package radial

import (
	"reflect"

	"gonum.org/v1/gonum/mat"
)

// Mark tells Of what the matrix that embeds it is made of. It has no exported field or method,
// so the solver can see the points of a public type whose API does not show them.
type Mark struct {
	owner reflect.Type
	parts *Matrix
}

// NewMark returns the mark for owner to embed. parts is nil if the kernel is not built in.
func NewMark(owner mat.Matrix, parts *Matrix) Mark { return Mark{reflect.TypeOf(owner), parts} }

func (m Mark) radialMark() Mark { return m }

// Of returns what a is made of, or nil if it is not the matrix of a built-in kernel.
func Of(a mat.Matrix) *Matrix {
	marked, ok := a.(interface{ radialMark() Mark })
	if !ok {
		return nil
	}
	mark := marked.radialMark()
	// A caller's type that embeds the owner inherits its mark, but may have other entries.
	if mark.parts == nil || mark.owner != reflect.TypeOf(a) {
		return nil
	}
	parts := *mark.parts
	return &parts
}
