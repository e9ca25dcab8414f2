//go:build !unix

package main

import "os"

// notifyCheckpoint does nothing, since there is no SIGUSR1 here.
func notifyCheckpoint(chan<- os.Signal) {}
