package job

import (
	"fmt"

	"github.com/kaczmarz-go/kaczmarz/internal/machine"
	"github.com/kaczmarz-go/kaczmarz/solver"
)

// mappingLimit names, for a message, what makes a mapping fail.
const mappingLimit = "the limit on address space (ulimit -v or -d)"

// outsideGo is the memory that Go's runtime does not see: code, OpenBLAS's buffers and MPI's.
func (j *Job) outsideGo() int64 {
	const code, perThread, forMPI = 20 << 20, 8 << 20, 16 << 20
	bytes := code + perThread*int64(min(j.threads, machine.Cores()))
	if j.App.Team.Size() > 1 {
		bytes += forMPI
	}
	return bytes
}

// Limit bounds the resident size of the process, in bytes.
func (j *Job) Limit() int64 { return j.limit }

// InputLimit is what the limit leaves for the inputs and the solver, after room for the garbage collector.
func (j *Job) InputLimit() int64 { return j.limit - j.outsideGo() - 8<<20 - j.limit/50 }

// TooLittleMemory is the error for inputs of held bytes that leave no room.
func (j *Job) TooLittleMemory(held int64) error {
	limit := "--max-memory"
	if j.ulimited {
		limit = mappingLimit
	}
	return fmt.Errorf("%w: the program and its input need %s, and the limit is %s: raise %s",
		solver.ErrMemory, machine.Bytes(j.limit-j.InputLimit()+held), machine.Bytes(j.limit), limit)
}
