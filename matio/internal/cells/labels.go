package cells

import (
	"regexp"
	"slices"
)

// unnamed also matches what pandas and readr call a nameless column that they have read and saved again.
var unnamed = regexp.MustCompile(`^(|Unnamed: 0(\.\d+)*|\.\.\.1)$`)

// RowLabels returns how many of the first columns have no name, as those that hold the row labels of R or pandas.
func RowLabels(names []string) int {
	return max(0, slices.IndexFunc(names, func(name string) bool { return !unnamed.MatchString(name) }))
}
