package kernel

import (
	"context"
	"fmt"

	"github.com/kaczmarz-go/kaczmarz/solver"
)

func (f *fitter) tune(context.Context, solver.Store) error {
	return fmt.Errorf("%w: this build cannot tune", solver.ErrSettings)
}
