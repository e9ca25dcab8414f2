package run

import "time"

// Counts is the work of a solve, that before its checkpoint included.
type Counts struct {
	Iterations, Factors int
	Passes, Flops       float64
	// CheckFlops is the part of Flops that went into looking at the matrix, the residual and the rank.
	CheckFlops float64
	SetUp      time.Duration
}

// Counts returns the work so far.
func (c *Call) Counts() Counts { return c.counts }

// Spend counts readings of the whole matrix, and operations.
func (c *Call) Spend(passes, flops float64) {
	c.counts.Passes += passes
	c.counts.Flops += flops
}

// CountAsCheck marks operations that have been spent as ones that did not move x.
func (c *Call) CountAsCheck(flops float64) { c.counts.CheckFlops += flops }

// CountAsCheckSince is CountAsCheck for all that has been spent since the earlier counts.
func (c *Call) CountAsCheckSince(earlier Counts) { c.CountAsCheck(c.counts.Flops - earlier.Flops) }

// CountIterations counts steps.
func (c *Call) CountIterations(steps int) { c.counts.Iterations += steps }

// CountFactors counts blocks that have been factored.
func (c *Call) CountFactors(blocks int) { c.counts.Factors += blocks }

// TimeSetUp adds the time since began to the set-up.
func (c *Call) TimeSetUp(began time.Time) { c.counts.SetUp += time.Since(began) }
