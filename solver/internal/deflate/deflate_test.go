package deflate_test

import (
	"fmt"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/solver/internal/deflate"
	fixture "github.com/kaczmarz-go/kaczmarz/solver/internal/iterate/iteratetest"
)

func TestTheBlockRemovesTheLargeSingularValues(t *testing.T) {
	const n, spikes, shift = 203, 20, 0.25 // the last group is not whole
	values := fixture.Falling(n, 2)
	for i, fall := range fixture.Falling(spikes, 100) {
		values[i] = 1000 * fall
	}
	shifted, want := fixture.General(1, n, n, values), fixture.Gaussian(2, n, 3)
	steps := func(t *testing.T, config deflate.Config) int {
		matrix := fixture.Open(t, fixture.Shifted(shifted, -shift), fixture.Options{Shift: shift})
		config.StepCycles = 1e6
		method, err := deflate.New(matrix, config)
		fixture.Must(t, err)
		task := fixture.NewTask(t, matrix, fixture.Product(shifted, want), nil)
		fixture.Solves(t, method, task, want, 1e-7)
		return fixture.Steps(task)
	}
	without := steps(t, deflate.Config{})
	for _, single := range []bool{false, true} {
		t.Run(fmt.Sprint("float32 ", single), func(t *testing.T) {
			if with := steps(t, deflate.Config{Kept: 24, Single: single}); 2*with > without {
				t.Errorf("%d steps with the block, and %d without", with, without)
			}
		})
	}
}
