//go:build mpi

package main

import "github.com/kaczmarz-go/kaczmarz/mpi"

const mpiLinked = true

func connect() (transport, error) { return mpi.Init() }
