package output

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/kaczmarz-go/kaczmarz/internal/atomicfile"
)

// Rescue takes the error of saving a result, and puts what could not be written in another file, or else
// on standard error. It returns the error with the place added.
func Rescue(saving error) error { return RescueOr(saving, printEncoded) }

// RescueOr is Rescue with another last resort, which returns where the content went.
func RescueOr(saving error, lastResort func(*atomicfile.Failure) (string, error)) error {
	var failure *atomicfile.Failure
	if !errors.As(saving, &failure) {
		return saving
	}
	place, err := atomicfile.Rescue(failure.Path, failure.Fill)
	if err != nil {
		place, err = lastResort(failure)
	}
	// The failure is not wrapped, so that nothing is rescued twice.
	if err != nil {
		return fmt.Errorf("%v\nit could not be kept anywhere else: %w", saving, err)
	}
	return fmt.Errorf("%v\nit is kept in %s", saving, place)
}

func printEncoded(failure *atomicfile.Failure) (string, error) {
	const label = "rescued: "
	_, before := fmt.Fprint(os.Stderr, "\n"+label)
	encoder := base64.NewEncoder(base64.StdEncoding, os.Stderr)
	err := errors.Join(before, failure.Fill(encoder), encoder.Close())
	_, after := fmt.Fprintln(os.Stderr)
	return fmt.Sprintf("standard error, in base64, on the line that starts with %q", label), errors.Join(err, after)
}

// Print writes a result to standard output. If that fails, it is kept in a file whose name ends with the one given.
func Print(stdout io.Writer, name string, fill func(io.Writer) error) error {
	printing := fill(stdout)
	if printing == nil {
		return nil
	}
	place, err := atomicfile.Rescue(name, fill)
	if err != nil {
		return errors.Join(printing, err)
	}
	return fmt.Errorf("%w\nit is kept in %s", printing, place)
}
