package matio

import (
	"reflect"
	"slices"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
)

func TestCellsHaveOneLayout(t *testing.T) {
	public, internal := reflect.TypeFor[Cell](), reflect.TypeFor[cells.Cell]()
	if public.Size() != internal.Size() || public.NumField() != internal.NumField() {
		t.Fatal("the types differ in their size or in their number of fields")
	}
	for k := range public.NumField() {
		a, b := public.Field(k), internal.Field(k)
		if a.Name != b.Name || a.Offset != b.Offset || a.Type.Kind() != b.Type.Kind() {
			t.Errorf("field %d is %v in one type and %v in the other", k, a, b)
		}
	}
	got := publicRow([]cells.Cell{{Kind: cells.Number, Value: 2, Text: "2"}, {Kind: cells.Text, Text: "a"}, {Kind: cells.Empty}})
	if !slices.Equal(got, []Cell{{Number, 2, "2"}, {Text, 0, "a"}, {Empty, 0, ""}}) {
		t.Errorf("got %v", got)
	}
	if publicRow(nil) != nil {
		t.Error("no row became an empty one")
	}
}
