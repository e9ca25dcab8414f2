// Package fault words the failures that any format can meet.
package fault

import (
	"errors"
	"fmt"
	"io"
)

// The refusals that several formats share.
var (
	ErrNoData  = errors.New("there are no numbers to read")
	ErrComplex = errors.New("the matrix is complex, and only real ones can be read")
)

// CutShort words an early end of the input for the user, and returns any other error as it is.
func CutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short")
	}
	return err
}

// Survive turns the panic of a library that has met a damaged file into an error. It must be deferred.
func Survive(format string, err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the %s file is damaged, or uses a feature that cannot be read: %.200v", format, cause)
	}
}
