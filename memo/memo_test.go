package memo

import (
	"math"
	"slices"
	"testing"
)

func mustSchedule(t *testing.T, o Options) *Schedule {
	t.Helper()
	s, err := NewSchedule(o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestEverySweepMeetsEveryUnitOnce(t *testing.T) {
	for _, units := range []int{1, 7, 64, 65} {
		s := mustSchedule(t, Options{Units: units, BlockUnits: min(units, 8), Partitions: 3, Seed: 1})
		sampler, used := s.NewSampler(), map[int]bool{}
		for range 7 {
			met := make([]int, units)
			for step := range s.PerSweep() {
				upcoming := sampler.Next()
				block := s.Block(upcoming[0])
				used[upcoming[0]] = true
				if len(upcoming) != s.PerSweep()-step || len(block) > 8 || !slices.IsSorted(block) {
					t.Fatalf("block %v, with %v to come", block, upcoming)
				}
				for _, unit := range block {
					met[unit]++
				}
			}
			if slices.Min(met) != 1 || slices.Max(met) != 1 {
				t.Fatalf("a sweep met the units %v times", met)
			}
		}
		if len(used) != s.Reused() {
			t.Errorf("%d of %d blocks came up", len(used), s.Reused())
		}
	}
}

func TestPartitionsAreTakenUpGradually(t *testing.T) {
	sampler := mustSchedule(t, Options{Units: 1, BlockUnits: 1, Partitions: 3, FirstPartitions: 1, SweepsPerPartition: 3}).NewSampler()
	var got []int
	for range 11 {
		got = append(got, sampler.Next()[0])
	}
	if want := []int{0, 0, 0, 1, 0, 1, 2, 0, 1, 2, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlineDrawsAsManyBlocksAsThePaperExpects(t *testing.T) {
	const steps, eagerness = 20000, 200.0
	for _, limit := range []int{1 << 20, 300} {
		sampler, drawn := mustSchedule(t, Options{Sampling: Online, Units: 100, BlockUnits: 10, Eagerness: eagerness, MaxBlocks: limit}).NewSampler(), 0
		for range steps {
			drawn = max(drawn, sampler.Next()[0]+1)
		}
		if want := min(float64(limit), eagerness*(1+math.Log(steps/eagerness))); math.Abs(float64(drawn)-want) > 4*math.Sqrt(want) || drawn > limit {
			t.Errorf("drew %d blocks, want about %.0f", drawn, want)
		}
	}
}

func TestFreshBlocksAreUniform(t *testing.T) {
	const units, size, steps = 50, 10, 4000
	s := mustSchedule(t, Options{Sampling: Fresh, Units: units, BlockUnits: size, Seed: 3})
	sampler, met := s.NewSampler(), make([]float64, units)
	for range steps {
		for _, unit := range slices.Compact(s.Block(sampler.Next()[0])) {
			met[unit]++
		}
	}
	var chiSquare float64
	for _, count := range met {
		const mean = steps * size / units
		chiSquare += (count - mean) * (count - mean) / (mean * (1 - 1.0*size/units))
	}
	if chiSquare < 20 || chiSquare > 95 { // 49 degrees of freedom, each tail near 1e-4
		t.Errorf("χ² = %.1f", chiSquare)
	}
}

func TestCacheKeepsToItsBudget(t *testing.T) {
	c := NewCache[string](mustSchedule(t, Options{Units: 4, BlockUnits: 1, Partitions: 1}), 10)
	first, second := "first", "second"
	got := []bool{c.Put(0, &first, 6), c.Put(0, &second, 1), c.Put(1, &second, 6), c.Put(9, &second, 1), c.Put(2, &second, 4)}
	if !slices.Equal(got, []bool{true, false, false, false, true}) || c.Get(0) != &first || c.Get(1) != nil || c.Get(9) != nil {
		t.Errorf("Put gave %v", got)
	}
}

func TestImpossibleSchedulesAreRefused(t *testing.T) {
	for _, o := range []Options{{}, {Units: 2, BlockUnits: 3, Partitions: 1}, {Units: 2, BlockUnits: 1}, {Sampling: Online, Units: 2, BlockUnits: 1}} {
		if _, err := NewSchedule(o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}
