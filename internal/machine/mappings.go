package machine

import (
	"io/fs"
	"strconv"
	"strings"
)

const (
	// heapArena is the step by which Go maps its heap, so the last allocation may take that much more than it asks.
	heapArena = 64 << 20
	// mallocArena is the address space that glibc reserves for each thread, unless MALLOC_ARENA_MAX is 1.
	mallocArena = 64 << 20
)

// mappingLimits are the limits under which a mapping fails, however little of it would be touched.
type mappingLimits struct {
	// space is ulimit -v and data is ulimit -d, or Unlimited.
	space, data int64
	// strict is true if the kernel does not overcommit.
	strict bool
}

// threadPlan is how many threads the process may come to have, and what each one maps.
type threadPlan struct{ count, stack, arena int64 }

// unmapped returns what the limits leave, beside the threads that are still to come and a last step of the heap.
func (l mappingLimits) unmapped(root fs.FS, threads threadPlan) int64 {
	const leastNewThreads = 2 // Go starts one whenever a call into C or the kernel takes long
	status := readCounts(root, "proc/self/status")
	newThreads := max(leastNewThreads, threads.count-status["Threads"])
	room := min(l.data-status["VmData"], l.space-status["VmSize"]-newThreads*threads.arena)
	if l.strict {
		system := readCounts(root, "proc/meminfo")
		room = min(room, system["CommitLimit"]-system["Committed_AS"])
	}
	return max(0, room-newThreads*threads.stack-heapArena)
}

// readCounts reads lines such as "VmSize: 12 kB" and "Threads: 5". Sizes come in bytes, and 0 stands for unknown.
func readCounts(root fs.FS, file string) map[string]int64 {
	text, _ := fs.ReadFile(root, file)
	counts := map[string]int64{}
	for line := range strings.Lines(string(text)) {
		key, value, _ := strings.Cut(line, ":")
		value, kibibytes := strings.CutSuffix(strings.TrimSpace(value), " kB")
		counts[key], _ = strconv.ParseInt(value, 10, 64)
		if kibibytes {
			counts[key] <<= 10
		}
	}
	return counts
}
