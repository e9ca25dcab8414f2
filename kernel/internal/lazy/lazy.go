// Package lazy makes a value at its first use.
package lazy

import (
	"context"
	"sync"
	"sync/atomic"
)

// Value is made once and then kept. Unlike with sync.Once, a wait for it ends with the
// caller's context, and a failure is not kept. The zero value is ready, and must not be copied.
type Value[T any] struct {
	made atomic.Pointer[T]
	// turn is a lock whose wait can be given up. opened makes it, so that the zero value works.
	turn   chan struct{}
	opened sync.Once
}

// Get returns the value, and calls create if there is none yet. One caller creates at a time.
func (v *Value[T]) Get(ctx context.Context, create func() (T, error)) (T, error) {
	if made := v.made.Load(); made != nil {
		return *made, nil
	}
	var none T
	v.opened.Do(func() { v.turn = make(chan struct{}, 1) })
	select {
	case v.turn <- struct{}{}:
		defer func() { <-v.turn }()
	case <-ctx.Done():
		return none, ctx.Err()
	}
	if made := v.made.Load(); made != nil {
		return *made, nil
	}
	value, err := create()
	if err != nil {
		return none, err
	}
	v.made.Store(&value)
	return value, nil
}
