//go:build !unix

package signals

import "os"

// notifyCheckpoint does nothing, since there is no SIGUSR1 here.
func notifyCheckpoint(chan<- os.Signal) {}
