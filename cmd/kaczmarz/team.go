package main

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

const (
	// patience is how long a rank that has failed waits for the others before it aborts them.
	patience = 2 * time.Second
	// mostMessages bounds the different errors that are printed for one job.
	mostMessages = 4
	// mostCPUs is the size of Linux's affinity mask.
	mostCPUs = 1024
	// aloneVariable makes the processes of a parallel launch work independently.
	aloneVariable = "KACZMARZ_NO_MPI"
)

// rankPrefix starts an error that the solver passed on from another rank.
var rankPrefix = regexp.MustCompile(`^rank \d+: `)

// transport is what the command needs of an mpi.World.
type transport interface {
	solver.Ranks
	SumOnNode(x []float64) error
	Meet(ctx context.Context) error
	Close() error
	Abort(status int)
}

// team is the processes that run one command line: a single one, or the ranks of an MPI job.
type team struct {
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

func joinTeam(getenv func(string) string) (*team, error) {
	t := &team{size: launchSize(getenv), cores: machine.Cores(), memory: machine.SharedMemory()}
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
func (t *team) shareNode(cpus []int) error {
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

// leads reports whether this is the process that prints and writes.
func (t *team) leads() bool { return t.rank == 0 }

// ranks returns the value for Settings.Ranks.
func (t *team) ranks() solver.Ranks {
	if t.size == 1 {
		return nil
	}
	return t.world
}

// gather returns the value of v on every rank. All ranks must call it.
func (t *team) gather(v int64) ([]int64, error) {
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

// least returns the smallest v of any rank. All ranks must call it.
func (t *team) least(v int64) (int64, error) {
	all, err := t.gather(v)
	if err != nil {
		return 0, err
	}
	return slices.Min(all), nil
}

// leave reports how the command ended, and returns this process's exit code.
// If all ranks come here, the first prints for them. If some are still at work, a rank that failed aborts them.
func (t *team) leave(failure error) int {
	if t.world == nil {
		if failure != nil {
			complain(failure.Error())
		}
		return exitCode(failure)
	}
	ctx := context.Background()
	if errors.Is(failure, solver.ErrNotSolved) && !t.leads() {
		failure = nil // the first rank has the same verdict, and may need long to write x
	}
	if failure != nil && !errors.Is(failure, solver.ErrNotSolved) {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	code, err := t.settle(ctx, failure)
	if err != nil {
		if failure == nil {
			failure = err
		}
		complain(fmt.Sprintf("rank %d: %v", t.rank, failure))
		t.world.Abort(exitCode(failure))
	}
	if !t.leads() {
		return exitSolved // the launcher would kill the first rank on seeing another fail
	}
	return code
}

// settle meets the other ranks, prints each different failure once, and closes MPI.
// It returns the exit code of the first rank that failed.
func (t *team) settle(ctx context.Context, failure error) (code int, err error) {
	if err := t.world.Meet(ctx); err != nil {
		return 0, err
	}
	var message string
	if failure != nil {
		message = failure.Error()
	}
	codes, err := t.gather(int64(exitCode(failure)))
	if err != nil {
		return 0, err
	}
	digests, err := t.gather(int64(crc32.ChecksumIEEE([]byte(rankPrefix.ReplaceAllString(message, "")))))
	if err != nil {
		return 0, err
	}
	var printed []int64
	for rank, digest := range digests {
		if codes[rank] == exitSolved || slices.Contains(printed, digest) || len(printed) == mostMessages {
			continue
		}
		if len(printed) == 0 {
			code = int(codes[rank])
		}
		printed = append(printed, digest)
		text, err := t.textFrom(rank, message)
		if err != nil {
			return 0, err
		}
		if rank != 0 && !rankPrefix.MatchString(text) {
			text = fmt.Sprintf("rank %d: %s", rank, text)
		}
		if t.leads() {
			complain(text)
		}
	}
	return code, t.world.Close()
}

// textFrom returns the text that the rank root passes. All ranks must call it.
func (t *team) textFrom(root int, text string) (string, error) {
	lengths, err := t.gather(int64(len(text)))
	if err != nil {
		return "", err
	}
	letters := make([]float64, lengths[root])
	for i := range min(len(text), len(letters)) {
		letters[i] = float64(text[i])
	}
	if err := t.world.Broadcast(root, letters); err != nil {
		return "", err
	}
	received := make([]byte, len(letters))
	for i, letter := range letters {
		received[i] = byte(letter)
	}
	return string(received), nil
}
