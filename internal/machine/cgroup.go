package machine

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroupLimits holds the tightest limits on the way up from this process's group. Zero means none.
type cgroupLimits struct {
	cores  float64
	memory int64
}

// readCgroup reads versions 1 and 2 at their usual mount points under root.
func readCgroup(root fs.FS) cgroupLimits {
	var l cgroupLimits
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // a system without the file has no limits
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		controllers := strings.Split(fields[1], ",")
		// A container sees its own group at the mount point, so the walk always ends there.
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			read := func(file string, field int) float64 {
				return number(root, path.Join("sys/fs/cgroup", fields[1], group, file), field)
			}
			switch {
			case fields[1] == "":
				l.tighten(read("cpu.max", 0), read("cpu.max", 1), read("memory.max", 0))
			case slices.Contains(controllers, "cpu"):
				l.tighten(read("cpu.cfs_quota_us", 0), read("cpu.cfs_period_us", 0), 0)
			case slices.Contains(controllers, "memory"):
				l.tighten(0, 0, read("memory.limit_in_bytes", 0))
			}
			if group == "/" {
				break
			}
		}
	}
	return l
}

func (l *cgroupLimits) tighten(quota, period, memory float64) {
	if quota > 0 && period > 0 && (l.cores == 0 || quota/period < l.cores) {
		l.cores = quota / period
	}
	const unlimited = 1 << 62 // version 1 writes "no limit" as a number near 2⁶³
	if memory > 0 && memory < unlimited && (l.memory == 0 || int64(memory) < l.memory) {
		l.memory = int64(memory)
	}
}

// number returns a field of a file, or 0 if it is absent or a word such as "max".
func number(root fs.FS, file string, field int) float64 {
	text, _ := fs.ReadFile(root, file)
	if fields := strings.Fields(string(text)); field < len(fields) {
		value, _ := strconv.ParseFloat(fields[field], 64)
		return value
	}
	return 0
}
