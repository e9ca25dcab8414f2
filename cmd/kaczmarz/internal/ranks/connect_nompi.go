//go:build !mpi

package ranks

import "errors"

// MPILinked says whether this build can join other processes.
const MPILinked = false

func connect() (transport, error) {
	return nil, errors.New("this build has no MPI: build one with 'make mpi', or start a single process")
}
