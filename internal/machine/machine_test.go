package machine

import (
	"testing"
	"testing/fstest"
	"unsafe"
)

func filesOf(texts map[string]string) fstest.MapFS {
	root := fstest.MapFS{}
	for file, text := range texts {
		root[file] = &fstest.MapFile{Data: []byte(text)}
	}
	return root
}

const unifiedMount = "30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"

func TestCgroupLimits(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  cgroupLimits
	}{
		"no cgroups": {},
		"version 2, tightest on the way up": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"proc/self/mountinfo":               unifiedMount,
			"sys/fs/cgroup/job/step/cpu.max":    "max 100000\n",
			"sys/fs/cgroup/job/step/memory.max": "4096\n",
			"sys/fs/cgroup/job/cpu.max":         "150000 100000\n",
			"sys/fs/cgroup/job/memory.max":      "2048\n",
		}, cgroupLimits{1.5, 2048}},
		"version 2, with memory.high": {map[string]string{
			"proc/self/cgroup":                   "0::/job/step\n",
			"proc/self/mountinfo":                unifiedMount,
			"sys/fs/cgroup/job/step/memory.high": "max\n",
			"sys/fs/cgroup/job/step/memory.max":  "4096\n",
			"sys/fs/cgroup/job/memory.high":      "1024\n",
		}, cgroupLimits{0, 1024}},
		"version 1 in a container, which sees only its own group": {map[string]string{
			"proc/self/cgroup": "4:cpu,cpuacct:/docker/a\n3:memory:/docker/a\n",
			"proc/self/mountinfo": "31 30 0:27 /docker/a /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n" +
				"32 30 0:28 /docker/a /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n" +
				"33 30 0:28 /docker/ab /other ro - cgroup cgroup rw,memory\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us":  "100000\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes":  "9223372036854771712\n",
			"other/memory.limit_in_bytes":                 "512\n",
		}, cgroupLimits{1, 0}},
		"version 1, listed as cpuacct,cpu and mounted as cpu,cpuacct": {map[string]string{
			"proc/self/cgroup":    "5:cpuset:/other\n4:cpuacct,cpu:/slurm/job\n",
			"proc/self/mountinfo": "31 30 0:27 / /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpuacct,cpu\n",
			"sys/fs/cgroup/cpu,cpuacct/slurm/job/cpu.cfs_quota_us":  "300000\n",
			"sys/fs/cgroup/cpu,cpuacct/slurm/job/cpu.cfs_period_us": "100000\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us":            "-1\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us":           "100000\n",
		}, cgroupLimits{3, 0}},
		"both versions, mounted elsewhere": {map[string]string{
			"proc/self/cgroup": "3:memory:/job\n0::/job\n",
			"proc/self/mountinfo": `31 30 0:27 / /my\040groups rw - cgroup none rw,memory` +
				"\n32 30 0:28 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n",
			"my groups/job/memory.limit_in_bytes": "8192\n",
			"sys/fs/cgroup/unified/job/cpu.max":   "200000 100000\n",
		}, cgroupLimits{2, 8192}},
	} {
		if got := readCgroup(filesOf(c.files)); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func FuzzCgroupFiles(f *testing.F) {
	f.Add("0::/job\n", unifiedMount, "150000 100000\n")
	f.Add("0::/../..\n:\n", "1 2 3 /.. / - cgroup2 x\n", "NaN -1")
	f.Fuzz(func(t *testing.T, groups, mounts, limit string) {
		got := readCgroup(filesOf(map[string]string{
			"proc/self/cgroup": groups, "proc/self/mountinfo": mounts,
			"sys/fs/cgroup/job/cpu.max": limit, "sys/fs/cgroup/job/memory.max": limit,
		}))
		if got.cores < 0 || got.memory < 0 {
			t.Errorf("got %+v", got)
		}
	})
}

func TestRoomUnderLimitsOnMappings(t *testing.T) {
	const mib = 1 << 20
	root := filesOf(map[string]string{
		"proc/self/status": "Name:\tkaczmarz\nVmSize:\t 1024000 kB\nVmData:\t  102400 kB\nThreads:\t5\n",
		"proc/meminfo":     "CommitLimit:     2048000 kB\nCommitted_AS:    1536000 kB\n",
	})
	threads := threadPlan{count: 8, stack: 8 * mib, arena: 64 * mib}
	for limits, want := range map[mappingLimits]int64{
		{space: 2000 * mib, data: Unlimited}:              2000 - 1000 - 3*(8+64) - 64,
		{space: 2000 * mib, data: 400 * mib}:              400 - 100 - 3*8 - 64,
		{space: Unlimited, data: Unlimited, strict: true}: 2000 - 1500 - 3*8 - 64,
		{space: 1001 * mib, data: Unlimited}:              0,
	} {
		if got := limits.unmapped(root, threads); got != want*mib {
			t.Errorf("%+v leaves %d MiB, want %d", limits, got/mib, want)
		}
	}
}

func TestFloatsAreAligned(t *testing.T) {
	for _, n := range []int{1, 7, 1000, 2 << 20} {
		if x := Floats[float32](n); len(x) != n || uintptr(unsafe.Pointer(&x[0]))%64 != 0 {
			t.Errorf("n=%d: length %d at %p", n, len(x), &x[0])
		}
	}
}

func TestBytes(t *testing.T) {
	for n, want := range map[int64]string{0: "0 B", 1024: "1.0 KiB", 3 << 29: "1.5 GiB", 1<<63 - 1: "8.0 EiB"} {
		if got := Bytes(n); got != want {
			t.Errorf("Bytes(%d) = %q, want %q", n, got, want)
		}
	}
}
