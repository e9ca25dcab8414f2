package ranks

import "golang.org/x/sys/unix"

// allowedCPUs lists the CPUs that this process may run on. Ranks that cannot tell all claim the same one.
func allowedCPUs() []int {
	var mask unix.CPUSet
	if unix.SchedGetaffinity(0, &mask) != nil {
		return []int{0}
	}
	var cpus []int
	for cpu := range mostCPUs {
		if mask.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}
