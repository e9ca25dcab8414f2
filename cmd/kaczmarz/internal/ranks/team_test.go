package ranks

import "testing"

// node is the other ranks of a machine, each given by the CPUs that it may use.
type node struct {
	transport
	others [][]int
}

func (n node) SumOnNode(x []float64) error {
	for _, cpus := range n.others {
		for _, cpu := range cpus {
			x[cpu]++
		}
		x[mostCPUs]++
	}
	return nil
}

func TestRanksDivideANode(t *testing.T) {
	first, second := []int{0, 1, 2, 3, 4, 5}, []int{6, 7, 8, 9, 10, 11}
	for name, c := range map[string]struct {
		others      [][]int
		quota, want int
	}{
		"a socket each":      {[][]int{second}, 6, 6},
		"two on each socket": {[][]int{first, second, second}, 6, 3},
		"three, unbound":     {[][]int{first, first}, 6, 2},
		"a shared quota":     {[][]int{first}, 4, 2},
		"more than cores":    {[][]int{first, first, first}, 2, 1},
	} {
		team := Team{world: node{others: c.others}, cores: c.quota, memory: 1200}
		if err := team.shareNode(first); err != nil || team.cores != c.want || team.memory != int64(1200/(len(c.others)+1)) {
			t.Errorf("%s: %d cores and %d bytes (error: %v)", name, team.cores, team.memory, err)
		}
	}
}
