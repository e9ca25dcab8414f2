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

func TestCgroupRoomCountsOtherProcessesButNotCache(t *testing.T) {
	root := fstest.MapFS{
		"proc/self/cgroup":                 {Data: []byte("0::/job/step\n")},
		"sys/fs/cgroup/job/memory.max":     {Data: []byte("1000\n")},
		"sys/fs/cgroup/job/memory.current": {Data: []byte("900\n")},
		"sys/fs/cgroup/job/memory.stat":    {Data: []byte("anon 600\nactive_file 100\ninactive_file 200\n")},
	}
	if roomy, tight := cgroupRoom(root, 5000), cgroupRoom(root, 50); roomy != 400 || tight != 50 {
		t.Errorf("got %d and %d, want 400 and 50", roomy, tight)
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
