package job

import (
	"fmt"

	"github.com/kaczmarz-go/kaczmarz/blas"
	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// prepareBackend warns of a slow OpenBLAS, and turns to pure Go if there is no room for it and the user did not name it.
func (j *Job) prepareBackend() error {
	backend := &j.flags.Settings.Backend
	if *backend == solver.PureGo {
		return nil
	}
	if warning := blas.Describe().Warning; warning != "" {
		j.App.Notef("warning: %s", warning)
	}
	err := ReserveBuffers(min(j.threads, machine.Cores()))
	if err != nil && *backend == solver.OpenBLAS {
		return fmt.Errorf("%w: %w, or use --backend go", solver.ErrMemory, err)
	}
	if err != nil {
		j.App.Notef("warning: the slower pure Go is used, since %v", err)
		*backend = solver.PureGo
	}
	return nil
}

// ReserveBuffers has OpenBLAS map its buffers while there is room, and fails if not even one fits.
func ReserveBuffers(threads int) error {
	open, linked := blas.OpenBLAS()
	if linked && open.Reserve(threads) == 0 {
		return fmt.Errorf("OpenBLAS needs a buffer of 128 MiB beside the data, and %s leaves %s: raise it", mappingLimit, machine.Bytes(machine.Unmapped()))
	}
	return nil
}
