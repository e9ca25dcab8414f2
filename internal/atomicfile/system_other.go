//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

func openStream(to destination) (*os.File, error) { return os.OpenFile(to.name, os.O_WRONLY, 0) }

func checkStream(destination) error       { return nil }
func keepOwner(*os.File, fs.FileInfo)     {}
func guardedByStickyBit(destination) bool { return false }
func isMountPoint(*os.File, string) bool  { return false }
