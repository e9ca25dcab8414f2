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

// unified is the one controller of version 2.
const unified = ""

func readCgroup(root fs.FS) cgroupLimits {
	var l cgroupLimits
	for _, controller := range []string{unified, "cpu", "memory"} {
		for _, folder := range groupFolders(root, controller) {
			read := func(file string, field int) float64 { return number(root, path.Join(folder, file), field) }
			switch controller {
			case unified:
				l.tightenCores(read("cpu.max", 0), read("cpu.max", 1))
				l.tightenMemory(read("memory.max", 0))
				l.tightenMemory(read("memory.high", 0)) // past this the kernel slows the process to a crawl
			case "cpu":
				l.tightenCores(read("cpu.cfs_quota_us", 0), read("cpu.cfs_period_us", 0))
			case "memory":
				l.tightenMemory(read("memory.limit_in_bytes", 0))
			}
		}
	}
	return l
}

// groupFolders lists the folders of this process's group under a controller, and of the parents that it can see.
func groupFolders(root fs.FS, controller string) (folders []string) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // a system without the file has no limits
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		if len(fields) < 3 || !slices.Contains(strings.Split(fields[1], ","), controller) {
			continue
		}
		for _, m := range cgroupMounts(root, controller) {
			below, visible := strings.CutPrefix(fields[2]+"/", strings.TrimSuffix(m.group, "/")+"/")
			if !visible {
				continue
			}
			for group := path.Join("/", below); ; group = path.Dir(group) {
				folders = append(folders, path.Join(m.point, group)[1:])
				if group == "/" {
					break
				}
			}
		}
	}
	return folders
}

// cgroupMount shows a group, and those below it, at a mount point.
type cgroupMount struct{ group, point string }

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// cgroupMounts asks the kernel where a controller is mounted, since the folder's name need not match the controller's.
func cgroupMounts(root fs.FS, controller string) (mounts []cgroupMount) {
	table, _ := fs.ReadFile(root, "proc/self/mountinfo")
	for line := range strings.Lines(string(table)) {
		before, after, _ := strings.Cut(line, " - ")
		place, system := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(system) < 2 || !path.IsAbs(place[4]) {
			continue
		}
		kind, options := system[0], strings.Split(system[len(system)-1], ",")
		if kind == "cgroup2" && controller == unified || kind == "cgroup" && slices.Contains(options, controller) {
			mounts = append(mounts, cgroupMount{mountEscapes.Replace(place[3]), mountEscapes.Replace(place[4])})
		}
	}
	return mounts
}

func (l *cgroupLimits) tightenCores(quota, period float64) {
	if quota > 0 && period > 0 && (l.cores == 0 || quota/period < l.cores) {
		l.cores = quota / period
	}
}

func (l *cgroupLimits) tightenMemory(bytes float64) {
	const unlimited = 1 << 62 // version 1 writes "no limit" as a number near 2⁶³
	if bytes > 0 && bytes < unlimited && (l.memory == 0 || int64(bytes) < l.memory) {
		l.memory = int64(bytes)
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
