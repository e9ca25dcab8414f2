package run

import "time"

// saveClock says when a checkpoint is due. The ranks vote on that in every Sum, so all save at the same step.
type saveClock struct {
	every    time.Duration
	requests <-chan struct{}
	next     time.Time
	due      bool
}

func (s *saveClock) wanted(keepsTime bool) bool {
	if s.every == 0 {
		return false
	}
	select {
	case _, open := <-s.requests:
		if open {
			return true
		}
	default:
	}
	return keepsTime && time.Now().After(s.next)
}

// ScheduleSaves makes a checkpoint fall due at that interval, and on each request.
func (c *Call) ScheduleSaves(every time.Duration, requests <-chan struct{}) {
	c.saves = saveClock{every: every, requests: requests, next: time.Now().Add(every)}
}

// SaveDue reports whether the ranks have agreed that a checkpoint is due.
func (c *Call) SaveDue() bool { return c.saves.due }

// Saved starts the next interval.
func (c *Call) Saved() { c.saves.due, c.saves.next = false, time.Now().Add(c.saves.every) }
