package vecmath

import "math"

// 1 + c1·r + … + c11·r¹¹ is 2^r within 2e-17 for |r| ≤ ½. The coefficients
// interpolate (2^r − 1)/r at the Chebyshev nodes, so that 2⁰ is exactly 1.
const (
	c1  = 0.6931471805599453
	c2  = 0.24022650695910097
	c3  = 0.0555041086648216
	c4  = 0.009618129107606888
	c5  = 0.0013333558146416936
	c6  = 0.0001540353044173605
	c7  = 1.525273382983612e-05
	c8  = 1.321544258792169e-06
	c9  = 1.0178062445845774e-07
	c10 = 7.072585949269223e-09
	c11 = 4.4549605981865186e-10
)

const (
	// Adding rounder to a small number leaves the nearest integer in the low bits of the sum.
	rounder = 0x1.8p52
	// Powers of two below 2^minPower become zero. The product of two entries is
	// then never subnormal, which would be slow here and in the solver.
	minPower = -500
)

// fillTilesGo is the twin of the assembly. It differs only in not fusing every multiply and add.
func fillTilesGo(t *tiles) {
	size := t.features * panelWidth
	for r, row := range t.rows {
		if r > 0 && &row[0] == &t.rows[r-1][0] {
			copy(t.dst[r], t.dst[r-1])
			continue
		}
		for p := range t.panels {
			panel, out := t.columns[p*size:][:size], (*[panelWidth]float64)(t.dst[r][p*panelWidth:])
			if t.distance == Manhattan {
				sumMagnitudes(out, row, panel)
			} else {
				sumSquares(out, row, panel)
			}
		}
		out := t.dst[r][:t.panels*panelWidth]
		for j, d := range out {
			factor := 1.0
			if t.distance == Euclidean {
				d = math.Sqrt(d)
				factor = 1 + d*(t.linear+d*t.quadratic)
			}
			out[j] = scaledExp2(factor, d*t.slope)
		}
	}
}

func sumSquares(out *[panelWidth]float64, row, panel []float64) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for f := 0; f < len(panel); f += panelWidth {
		x, y := row[f], (*[panelWidth]float64)(panel[f:])
		d0, d1, d2, d3 := x-y[0], x-y[1], x-y[2], x-y[3]
		s0, s1, s2, s3 = s0+d0*d0, s1+d1*d1, s2+d2*d2, s3+d3*d3
		d4, d5, d6, d7 := x-y[4], x-y[5], x-y[6], x-y[7]
		s4, s5, s6, s7 = s4+d4*d4, s5+d5*d5, s6+d6*d6, s7+d7*d7
	}
	*out = [panelWidth]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

func sumMagnitudes(out *[panelWidth]float64, row, panel []float64) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for f := 0; f < len(panel); f += panelWidth {
		x, y := row[f], (*[panelWidth]float64)(panel[f:])
		s0, s1, s2, s3 = s0+math.Abs(x-y[0]), s1+math.Abs(x-y[1]), s2+math.Abs(x-y[2]), s3+math.Abs(x-y[3])
		s4, s5, s6, s7 = s4+math.Abs(x-y[4]), s5+math.Abs(x-y[5]), s6+math.Abs(x-y[6]), s7+math.Abs(x-y[7])
	}
	*out = [panelWidth]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

// scaledExp2 returns factor·2^x, for x ≤ 0.
func scaledExp2(factor, x float64) float64 {
	k := x + rounder
	if k < rounder+minPower {
		return 0
	}
	r := x - (k - rounder)
	r2 := r * r
	r4 := r2 * r2
	tail := (c2 + c3*r + r2*(c4+c5*r)) + r4*(c6+c7*r+r2*(c8+c9*r)+r4*(c10+c11*r))
	p := 1 + r*(c1+r*tail)
	return math.Float64frombits(math.Float64bits(p*factor) + math.Float64bits(k)<<52)
}
