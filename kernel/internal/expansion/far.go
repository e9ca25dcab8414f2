package expansion

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kaczmarz-go/kaczmarz/internal/parallel"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/dataset"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/gram"
	"github.com/kaczmarz-go/kaczmarz/kernel/internal/jobs"
)

// farValue is the kernel value below which a training point says next to nothing about a new one.
const farValue = 1e-3

// Far reports, for each point, whether all its kernel values are below farValue.
func (s *Sum) Far(ctx context.Context, threads, count int, point func(dst []float64, i int)) ([]bool, error) {
	far := slices.Repeat([]bool{true}, count)
	chunks := parallel.Pieces(s.Gram.Len(), gram.BandColumns)
	err := jobs.Run(ctx, threads, parallel.Pieces(count, gram.BandRows), func() func(int) {
		band := s.Gram.NewBand()
		return func(job int) {
			first := job * gram.BandRows
			pending := dataset.FirstRows(min(gram.BandRows, count-first))
			band.Load(len(pending), func(dst []float64, i int) { point(dst, first+i) })
			// Most rows meet a near point at once. Striding through the points keeps that so if they are sorted.
			for step := 0; step < chunks && len(pending) > 0 && ctx.Err() == nil; step++ {
				from := int(uint64(step)*farStride%uint64(chunks)) * gram.BandColumns
				to := min(from+gram.BandColumns, s.Gram.Len())
				band.Fill(pending[len(pending)-1]+1, from, to)
				pending = slices.DeleteFunc(pending, func(i int) bool {
					far[first+i] = floats.Norm(band.Values(i), math.Inf(1)) < farValue
					return !far[first+i]
				})
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return far, nil
}

// farStride is a prime above any number of chunks, so its multiples meet every one.
const farStride uint64 = 2654435761
