//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// openStream copies a descriptor of our own, so that writes go on where the last one ended. To open its name would start at 0.
func openStream(to destination) (*os.File, error) {
	if to.own < 0 {
		return os.OpenFile(to.name, os.O_WRONLY|os.O_APPEND|unix.O_NOCTTY, 0)
	}
	copied, err := unix.FcntlInt(uintptr(to.own), unix.F_DUPFD_CLOEXEC, 3) // above the standard streams
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(copied), to.name), nil
}

// checkStream opens nothing: a pipe would wait for its reader, and then show it an end of file.
func checkStream(to destination) error {
	if to.own >= 0 {
		flags, err := unix.FcntlInt(uintptr(to.own), unix.F_GETFL, 0)
		if err != nil || flags&unix.O_ACCMODE == unix.O_RDONLY {
			return fmt.Errorf("descriptor %d is not open for writing", to.own)
		}
		return nil
	}
	if to.existing != nil && to.existing.Mode()&fs.ModeSocket != 0 {
		return errors.New("it is a socket")
	}
	return unix.Access(to.name, unix.W_OK)
}

// keepOwner does what is allowed: root may give a file away, and others may choose among their own groups.
func keepOwner(draft *os.File, old fs.FileInfo) {
	if ids := old.Sys().(*syscall.Stat_t); draft.Chown(int(ids.Uid), int(ids.Gid)) != nil {
		_ = draft.Chown(-1, int(ids.Gid))
	}
}

// guardedByStickyBit is true in a folder such as /tmp, where only root and the owners of the file or folder may replace a file.
func guardedByStickyBit(to destination) bool {
	owner := func(info fs.FileInfo) int { return int(info.Sys().(*syscall.Stat_t).Uid) }
	folder, err := os.Stat(to.folder())
	user := os.Geteuid()
	return err == nil && folder.Mode()&fs.ModeSticky != 0 && user != 0 && user != owner(folder) && user != owner(to.existing)
}

// isMountPoint compares Linux's mount numbers. Device numbers would miss a file that is bound from the same disk.
func isMountPoint(file *os.File, folder string) bool {
	parent, err := os.Open(folder)
	if err != nil {
		return false
	}
	defer func() { _ = parent.Close() }() // nothing was written
	return mountOf(file) != mountOf(parent)
}

// mountOf returns "" on a system that does not say.
func mountOf(file *os.File) string {
	info, _ := os.ReadFile(fmt.Sprint("/proc/self/fdinfo/", file.Fd()))
	_, rest, _ := strings.Cut(string(info), "mnt_id:")
	number, _, _ := strings.Cut(rest, "\n")
	return number
}
