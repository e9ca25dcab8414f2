package synthetic

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Entry is a stored entry of a sparse matrix.
type Entry struct {
	Row, Col int
	Value    float64
}

// SparseMatrix is a square matrix that lists its entries. It is a mat.Matrix and a mat.NonZeroDoer.
type SparseMatrix struct {
	// N is the number of rows and of columns.
	N int
	// Entries is sorted by row and then by column, with no place repeated.
	Entries []Entry
}

func byPlace(a, b Entry) int { return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Col, b.Col)) }

// Dims returns the size.
func (s *SparseMatrix) Dims() (rows, cols int) { return s.N, s.N }

// At returns the entry in row i and column j.
func (s *SparseMatrix) At(i, j int) float64 {
	if k, found := slices.BinarySearchFunc(s.Entries, Entry{Row: i, Col: j}, byPlace); found {
		return s.Entries[k].Value
	}
	return 0
}

// T returns the transpose.
func (s *SparseMatrix) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// DoNonZero calls visit for each stored entry, row by row.
func (s *SparseMatrix) DoNonZero(visit func(i, j int, v float64)) {
	for _, e := range s.Entries {
		visit(e.Row, e.Col, e.Value)
	}
}

// Sparse returns a symmetric positive definite n×n matrix with about perRow entries in a row, at
// random places. Each diagonal entry exceeds the rest of its row by 1, so the condition number is modest.
func Sparse(n, perRow int, seed uint64) (*SparseMatrix, error) {
	if perRow < 1 {
		return nil, fmt.Errorf("a row needs at least 1 entry, not %d", perRow)
	}
	if err := checkSize(n, perRow, 3); err != nil {
		return nil, err
	}
	rng := sparseStream.random(seed)
	links := n * (min(perRow, n) - 1) / 2
	entries := make([]Entry, 0, 2*links+n)
	for range links {
		i, j := rng.IntN(n), rng.IntN(n-1)
		if j >= i {
			j++
		}
		entries = append(entries, Entry{min(i, j), max(i, j), 2*rng.Float64() - 1})
	}
	slices.SortStableFunc(entries, byPlace)
	entries = slices.CompactFunc(entries, func(a, b Entry) bool { return byPlace(a, b) == 0 })

	rowSums := make([]float64, n)
	for _, e := range entries {
		entries = append(entries, Entry{e.Col, e.Row, e.Value})
		rowSums[e.Row] += math.Abs(e.Value)
		rowSums[e.Col] += math.Abs(e.Value)
	}
	for i, sum := range rowSums {
		entries = append(entries, Entry{i, i, sum + 1})
	}
	slices.SortFunc(entries, byPlace)
	return &SparseMatrix{N: n, Entries: entries}, nil
}
