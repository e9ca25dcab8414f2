//go:build !linux

package ranks

// allowedCPUs has every rank claim the same CPU, so that the cores are divided evenly.
func allowedCPUs() []int { return []int{0} }
