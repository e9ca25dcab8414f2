package system

import "slices"

// Border returns the few rows whose diagonal entry is zero, or has another sign than all the rest. They are
// usually constraints, such as those of a spline. It is nil if there are none, or many.
func (s *System) Border() []int { return s.border }

func (s *System) findBorder() {
	const mostRows, leastRest = 64, 8
	f := &s.facts
	s.border, f.Bordered = nil, false
	coupled := func(i int) bool { return s.image[i] != 0 }
	for _, sign := range []float64{1, -1} {
		var rows []int
		for i := 0; i < len(s.diagonal) && len(rows) <= mostRows; i++ {
			if !(sign*(s.diagonal[i]+f.Shift) > 0) {
				rows = append(rows, i)
			}
		}
		if len(rows) > 0 && len(rows) <= min(mostRows, f.N/leastRest) {
			s.border, f.Bordered = rows, sign > 0 && f.Asymmetry == nil && slices.ContainsFunc(rows, coupled)
		}
	}
}

// sampleCouplings looks in a few rows of a stored matrix for a product aᵢⱼ·aⱼᵢ above aᵢᵢ·aⱼⱼ, which no
// scaling of a semidefinite matrix has. It leaves a border out.
func (o *Operator) sampleCouplings() error {
	const samples, rounding = 4, 1.001
	s, f := o.system, &o.system.facts
	f.Indefinite = false
	if f.Storage != Stored || f.N < halfOrder || f.Asymmetry != nil && !f.Symmetrizable {
		return nil
	}
	inner := func(i int) bool { return !f.Bordered || !slices.Contains(s.border, i) }
	for sample := 0; sample < samples && !f.Indefinite; sample++ {
		i := (2*sample + 1) * f.N / (2 * samples)
		row, column, err := o.rowAndColumn(i)
		if err != nil {
			return err
		}
		own := s.diagonal[i] + f.Shift
		for j, other := range s.diagonal {
			coupling := (f.Scale * row[j]) * (f.Scale * column[j])
			if j != i && coupling > rounding*own*(other+f.Shift) && inner(i) && inner(j) {
				f.Indefinite = true
			}
		}
	}
	return nil
}
