package machine

import (
	"testing"
	"testing/fstest"
	"unsafe"
)

func TestCgroupLimits(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  cgroupLimits
	}{
		"no cgroups": {},
		"version 2, tightest on the way up": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/cpu.max":    "max 100000\n",
			"sys/fs/cgroup/job/step/memory.max": "4096\n",
			"sys/fs/cgroup/job/cpu.max":         "150000 100000\n",
			"sys/fs/cgroup/job/memory.max":      "2048\n",
		}, cgroupLimits{1.5, 2048}},
		"version 1 in a container": {map[string]string{
			"proc/self/cgroup":                            "4:cpu,cpuacct:/docker/a\n3:memory:/docker/a\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us":  "100000\n",
			"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes":  "9223372036854771712\n",
		}, cgroupLimits{1, 0}},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := readCgroup(root); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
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
