package memo

import "sync/atomic"

// Cache holds the factors of a schedule's blocks, within a budget. It is safe for use from many
// goroutines. It never evicts: sweeps visit blocks in a cycle, so the oldest is the next one needed.
type Cache[Factor any] struct {
	slots []atomic.Pointer[Factor]
	free  atomic.Int64
}

// NewCache returns an empty cache for the blocks of s, which holds at most budget bytes.
func NewCache[Factor any](s *Schedule, budget int64) *Cache[Factor] {
	c := &Cache[Factor]{slots: make([]atomic.Pointer[Factor], s.Reused())}
	c.free.Store(budget)
	return c
}

// Get returns the factor of a block, or nil.
func (c *Cache[Factor]) Get(id int) *Factor {
	if id >= len(c.slots) {
		return nil
	}
	return c.slots[id].Load()
}

// Put offers a factor that takes the given bytes, and reports whether it was kept. It is not if the
// block will not come up again, if it already has a factor, or if the budget is spent.
func (c *Cache[Factor]) Put(id int, factor *Factor, bytes int64) bool {
	if id >= len(c.slots) {
		return false
	}
	if c.free.Add(-bytes) >= 0 && c.slots[id].CompareAndSwap(nil, factor) {
		return true
	}
	c.free.Add(bytes)
	return false
}
