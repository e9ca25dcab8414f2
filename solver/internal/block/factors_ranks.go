package block

import (
	"slices"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/run"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/working"
)

// assembleOnOwners brings the matrix of each block to the rank that owns it, and returns this rank's blocks.
func (f *factors) assembleOnOwners(c *run.Call, batch []*factoredBlock) (mine []*factoredBlock, err error) {
	for _, block := range batch {
		if block.id%c.Ranks() == c.Rank() {
			mine = append(mine, block)
		}
	}
	if f.config.Form == Rows {
		return mine, f.gatherGrams(c, batch, mine)
	}
	// A block that is only passing through is cleared and used again, so that it leaves no garbage.
	var passing *dense.Cholesky
	for _, block := range batch {
		owner, part := block.id%c.Ranks(), passing.Reused(block.rows)
		if part == nil || owner == c.Rank() {
			// The rows of other ranks would be read and then written, which faults each fresh page twice. Clearing faults it once.
			part = dense.NewCholesky(c.Pool(), block.rows, f.config.SingleFactors()).Reused(block.rows)
		}
		block.flops = 0
		if part != nil && f.config.Form == Coordinates {
			f.working.matrix.Principal(c.Pool(), part, block.units)
		} else if part != nil {
			f.working.matrix.Gram(c.Pool(), part, block.units)
			block.flops = block.entries * float64(block.rows)
		}
		err = c.Poll()
		for p := 0; err == nil && p < part.Panels(); p++ {
			err = c.SumTo(owner, part.Words(p))
		}
		if err != nil {
			return nil, err
		}
		if owner == c.Rank() {
			block.factor = part
		} else {
			passing = part
		}
	}
	return mine, nil
}

// gatherGrams sends the rows of each block to its owner, a strip of columns at a time.
func (f *factors) gatherGrams(c *run.Call, batch, mine []*factoredBlock) error {
	stored, strips := f.working.matrix.(*working.Dense), map[int][]float64{}
	passing := make([]float64, f.blockRows*working.GramColumns)
	for _, block := range mine {
		block.factor, strips[block.id] = dense.NewCholesky(c.Pool(), block.rows, false), slices.Clone(passing)
	}
	for from := 0; from < stored.Cols(); from += working.GramColumns {
		if err := c.Poll(); err != nil {
			return err
		}
		width := min(working.GramColumns, stored.Cols()-from)
		for _, block := range batch {
			strip := strips[block.id]
			block.flops = block.entries * float64(block.rows)
			if strip == nil {
				strip = passing
			}
			stored.CopyColumns(strip, block.units, from, from+width)
			if err := c.SumTo(block.id%c.Ranks(), strip[:block.rows*width]); err != nil {
				return err
			}
		}
		eachBlock(c.Pool(), mine, func(workers *parallel.Pool, block *factoredBlock) {
			block.factor.AddGram(workers, strips[block.id], width, width)
		})
	}
	return nil
}
