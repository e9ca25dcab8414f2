package output

import (
	"gonum.org/v1/gonum/mat"

	"github.com/kaczmarz-go/kaczmarz/matio"
)

// WriteColumns writes a single column as a vector, which NumPy then loads with one dimension.
func WriteColumns(path string, m *mat.Dense) error {
	if _, cols := m.Dims(); cols == 1 {
		return matio.WriteVectorFile(path, mat.Col(nil, 0, m))
	}
	return matio.WriteFile(path, m)
}
