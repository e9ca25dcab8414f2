package machine

import (
	"io/fs"
	"path"
	"strconv"
	"strings"
)

// cgroupLimits holds the tightest limits on the way up from this process's group. Zero means none.
type cgroupLimits struct {
	cores  float64
	memory int64
}

// eachGroup visits the folders of this process's groups and of their parents, at the usual mount points
// under root. Version 2 has the one controller "".
func eachGroup(root fs.FS, visit func(controller, folder string)) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // a system without the file has no limits
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		// A container sees its own group at the mount point, so the walk always ends there.
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			for controller := range strings.SplitSeq(fields[1], ",") {
				visit(controller, path.Join("sys/fs/cgroup", fields[1], group))
			}
			if group == "/" {
				break
			}
		}
	}
}

func readCgroup(root fs.FS) cgroupLimits {
	var l cgroupLimits
	eachGroup(root, func(controller, folder string) {
		read := func(file string, field int) float64 { return number(root, path.Join(folder, file), field) }
		switch controller {
		case "":
			l.tighten(read("cpu.max", 0), read("cpu.max", 1), read("memory.max", 0))
		case "cpu":
			l.tighten(read("cpu.cfs_quota_us", 0), read("cpu.cfs_period_us", 0), 0)
		case "memory":
			l.tighten(0, 0, read("memory.limit_in_bytes", 0))
		}
	})
	return l
}

// cgroupRoom lowers room to what each group has left. Cached files count as free, since the kernel drops them.
func cgroupRoom(root fs.FS, room int64) int64 {
	eachGroup(root, func(controller, folder string) {
		limitFile, usageFile, prefix := "memory.max", "memory.current", ""
		if controller == "memory" {
			limitFile, usageFile, prefix = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
		}
		limit := number(root, path.Join(folder, limitFile), 0)
		if limit <= 0 {
			return
		}
		used := number(root, path.Join(folder, usageFile), 0)
		stat, _ := fs.ReadFile(root, path.Join(folder, "memory.stat"))
		for line := range strings.Lines(string(stat)) {
			if key, value, _ := strings.Cut(strings.TrimSpace(line), " "); key == prefix+"active_file" || key == prefix+"inactive_file" {
				cached, _ := strconv.ParseFloat(value, 64)
				used -= cached
			}
		}
		if left := limit - max(0, used); left < float64(room) {
			room = int64(left)
		}
	})
	return max(0, room)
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
