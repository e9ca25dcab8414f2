package libsvm

import (
	"slices"
	"strings"
	"testing"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/note"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/store"
)

func TestMatches(t *testing.T) {
	for text, want := range map[string]bool{"1 1:2 3:4\n": true, "1:2 3:4\n": true, "1 2\n": false, "1 9:30\n2 10:05\n": false} {
		if Matches(text, true) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}

func TestAbsentIndicesAreZeros(t *testing.T) {
	table, err := Read(strings.NewReader("# note\n7 2:5\n"), store.Limits{MaxBytes: 1 << 20, Parts: 1}, &note.List{})
	if err != nil {
		t.Fatal(err)
	}
	if err := table.Expect([]string{"1", "2", "3"}); err != nil {
		t.Fatal(err)
	}
	row, err := table.Next()
	if err != nil || !slices.Equal(row, []cells.Cell{{}, {Value: 5}, {}, {Value: 7}}) || table.Position() != 2 {
		t.Errorf("got %v, %v on line %d", row, err, table.Position())
	}
}
