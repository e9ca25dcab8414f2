package main

import "testing"

func TestRoundingComparesAMatrixWithItsSymmetricPart(t *testing.T) {
	needsChildren(t)
	for name, unit := range map[string]float64{"numpy": 0x1p-53, "float32": 0x1p-24} {
		o := bench(t, "rounding -pause 0 -n 200 -cases "+name)
		o.expect("Symmetric part", 3, 0, 1e-8)
		o.expect("Symmetric part", 6, 0, 0)
		o.expect("As computed", 3, 0, 1e-8)
		o.expect("As computed", 6, unit/2, 100*unit)
	}
}
