package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// list is a flag that holds values separated by commas.
type list[T any] struct {
	values *[]T
	parse  func(string) (T, error)
}

func (l list[T]) String() string {
	if l.values == nil {
		return ""
	}
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(*l.values), "[]"), " ", ",")
}

func (l list[T]) Set(text string) error {
	*l.values = nil
	for field := range strings.SplitSeq(text, ",") {
		value, err := l.parse(strings.TrimSpace(field))
		if err != nil {
			return err
		}
		*l.values = append(*l.values, value)
	}
	return nil
}

// choices declares a flag that picks among the allowed names.
func (s *harness) choices(name, usage string, allowed []string, defaults ...string) *[]string {
	menu := strings.Join(allowed, ", ")
	s.flags.Var(list[string]{&defaults, func(field string) (string, error) {
		if !slices.Contains(allowed, field) {
			return "", fmt.Errorf("%q is not one of %s", field, menu)
		}
		return field, nil
	}}, name, usage+": a `list` from "+menu)
	return &defaults
}

// sizes declares a flag that holds positive numbers.
func (s *harness) sizes(name, usage string, defaults ...int) *[]int {
	s.flags.Var(list[int]{&defaults, func(field string) (int, error) {
		n, err := strconv.Atoi(field)
		if err != nil || n < 1 || n > 1<<24 {
			return 0, fmt.Errorf("%q is not a whole number from 1 to %d", field, 1<<24)
		}
		return n, nil
	}}, name, usage+", as a `list`")
	return &defaults
}

// bytes declares a flag that holds a size such as 2GiB.
func (s *harness) bytes(name, usage string, value int64) *int64 {
	if value > 0 {
		usage += " (default " + humanize.IBytes(uint64(value)) + ")"
	}
	s.flags.Func(name, usage, func(text string) error {
		n, err := humanize.ParseBytes(text)
		if err != nil || n > math.MaxInt64 {
			return fmt.Errorf("%q is not a size such as 2GiB", text)
		}
		value = int64(n)
		return nil
	})
	return &value
}
