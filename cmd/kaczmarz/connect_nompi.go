//go:build !mpi

package main

import "errors"

const mpiLinked = false

func connect() (transport, error) {
	return nil, errors.New("this build has no MPI: build one with 'make mpi', or start a single process")
}
