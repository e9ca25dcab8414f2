// Package ranks joins the processes that run one command line, and ends them together.
package ranks

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

const (
	// mostCPUs is the size of Linux's affinity mask.
	mostCPUs = 1024
	// aloneVariable makes the processes of a parallel launch work independently.
	aloneVariable = "KACZMARZ_NO_MPI"
)

// transport is what the command needs of an mpi.World.
type transport interface {
	solver.Ranks
	SumOnNode(x []float64) error
	Meet(ctx context.Context) error
	Close() error
	Abort(status int)
}

// Team is the processes that run one command line: a single one, or the ranks of an MPI job.
type Team struct {
	world      transport // nil without MPI
	rank, size int
	// cores and memory are this process's share of its machine. A ulimit is not shared, and comes on top.
	cores  int
	memory int64
}

// launchSize returns the number of processes that mpirun or srun says it started, or 1.
func launchSize(getenv func(string) string) int {
	if getenv(aloneVariable) != "" {
		return 1
	}
	// SLURM_NTASKS would not do: a batch script has it too, around a single process.
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if n, err := strconv.Atoi(getenv(name)); err == nil {
			return max(n, 1)
		}
	}
	return 1
}

// Join connects this process to the others that its launcher started, if there are any.
func Join(getenv func(string) string) (*Team, error) {
	t := &Team{size: launchSize(getenv), cores: machine.Cores(), memory: machine.SharedMemory()}
	if t.size == 1 {
		return t, nil
	}
	world, err := connect()
	if err == nil && world.Size() == 1 {
		err = errors.New("MPI did not connect them: use mpirun, or srun --mpi=pmix")
	}
	if err != nil {
		return nil, fmt.Errorf("started as one of %d processes, but %w (set %s=1 if each has its own files)", t.size, err, aloneVariable)
	}
	t.world, t.rank, t.size = world, world.Rank(), world.Size()
	return t, t.shareNode(allowedCPUs())
}

// shareNode divides the memory among the ranks of a machine, and each CPU among those that may run on it.
func (t *Team) shareNode(cpus []int) error {
	users := make([]float64, mostCPUs+1)
	for _, cpu := range cpus {
		users[cpu] = 1
	}
	users[mostCPUs] = 1
	if err := t.world.SumOnNode(users); err != nil {
		return err
	}
	share := 0.0
	for _, cpu := range cpus {
		share += 1 / users[cpu] / float64(len(cpus))
	}
	t.cores = max(1, int(float64(t.cores)*share+1e-6))
	t.memory /= int64(users[mostCPUs])
	return nil
}

// Rank is the number of this process, from 0.
func (t *Team) Rank() int { return t.rank }

// Size is the number of processes.
func (t *Team) Size() int { return t.size }

// Cores is this process's share of the cores of its machine.
func (t *Team) Cores() int { return t.cores }

// Memory is this process's share of the memory of its machine, in bytes.
func (t *Team) Memory() int64 { return t.memory }

// Leads reports whether this is the process that prints and writes.
func (t *Team) Leads() bool { return t.rank == 0 }

// ForSolver returns the value for Settings.Ranks.
func (t *Team) ForSolver() solver.Ranks {
	if t.size == 1 {
		return nil
	}
	return t.world
}

// Gather returns the value of v on every rank. All ranks must call it.
func (t *Team) Gather(v int64) ([]int64, error) {
	if t.size == 1 {
		return []int64{v}, nil
	}
	slots := make([]float64, t.size)
	slots[t.rank] = float64(v)
	if err := t.world.Sum(slots); err != nil {
		return nil, err
	}
	all := make([]int64, t.size)
	for i, slot := range slots {
		all[i] = int64(slot)
	}
	return all, nil
}

// Least returns the smallest v of any rank. All ranks must call it.
func (t *Team) Least(v int64) (int64, error) {
	all, err := t.Gather(v)
	if err != nil {
		return 0, err
	}
	return slices.Min(all), nil
}
