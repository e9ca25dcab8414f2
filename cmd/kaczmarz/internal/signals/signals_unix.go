//go:build unix

package signals

import (
	"os"
	"os/signal"
	"syscall"
)

func notifyCheckpoint(c chan<- os.Signal) { signal.Notify(c, syscall.SIGUSR1) }
