//go:build mpi

package ranks

import "github.com/kaczmarz-go/kaczmarz/mpi"

// MPILinked says whether this build can join other processes.
const MPILinked = true

func connect() (transport, error) { return mpi.Init() }
