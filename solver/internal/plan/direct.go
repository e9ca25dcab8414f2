package plan

import (
	"github.com/kaczmarz-go/kaczmarz/solver/internal/cost"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/dense"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/direct"
	"github.com/kaczmarz-go/kaczmarz/solver/internal/system"
)

// DirectStage prices the dense factorization that the inspection points to. The factors beside the
// operation counts are the measured distance of each from the rate of GEMM.
func DirectStage(m cost.Model) Stage {
	st := Stage{Method: Direct, Name: "direct", Reason: "as asked", SwitchRatio: 1, Stored: 1, KeepsDual: true}
	f, h := m.System, m.Hardware
	long, short := direct.StackedShape(f)
	l, s := float64(long), float64(short)
	switch {
	case f.M != f.N || f.Damp > 0:
		// The panels are factored on one core, at the speed of the cache.
		st.Memory, _ = dense.PseudoinverseBytes(long, short)
		st.Cycles = 1.3*h.Compute(2*s*s*(l-s/3)) + l*s*min(s, 64)/2
	case f.NotSemidefinite == nil:
		st.Memory, st.Cycles = dense.CholeskyBytes(f.N, false), h.Compute(s*s*s/3)*(1+600/s)
	default:
		st.Memory, st.Cycles = dense.LUBytes(f.N), 1.1*h.Compute(2*s*s*s/3)+16*s*s
	}
	st.Memory += m.VectorBytes(1) + int64(h.Threads)*8*system.RowsAtOnce*int64(max(f.M, f.N))
	st.Cycles += m.Copy()
	// Pivoted QR is one call on one core, half of it at the speed of the memory.
	st.SingularCycles = st.Cycles + 2*h.Compute(2*s*s*(l-s/3)) + s*s*s/2
	return st
}
