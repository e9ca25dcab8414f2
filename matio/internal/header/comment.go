package header

import (
	"slices"
	"strings"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/record"
)

// namesInComment returns the names in a comment as numpy.savetxt writes it, or in a header whose first name is a mark such as #.
func (s *Sample) namesInComment() []string {
	for _, text := range []string{strings.TrimLeft(s.Comment.Text, "#%/ "), s.Comment.Text} {
		fields := record.Split(nil, text, s.Delimiter)
		for len(fields) > s.width() && fields[len(fields)-1] == "" {
			fields = fields[:len(fields)-1]
		}
		if len(fields) == s.width() && (s.firstNameIsMark(fields) || all(fields, isText)) {
			return fields
		}
	}
	return nil
}

// After a name that is just the mark of a comment, the others may be numbers, such as years.
func (s *Sample) firstNameIsMark(fields []string) bool {
	return (fields[0] == "#" || fields[0] == "%") && s.Delimiter != ' ' && len(fields) > 1 && !slices.Contains(fields, "")
}

// commentOutranks reports whether a comment that holds names is the header, given what was found among the rows.
func (s *Sample) commentOutranks(h Header) bool {
	switch {
	case s.Choice == No:
		return false
	case h.Names == nil:
		return true
	}
	return s.takenForBeingFirst(h) && s.commentIsCutLikeTable()
}

// A first row with no word above numbers and no gap above labels could as well be data.
func (s *Sample) takenForBeingFirst(h Header) bool {
	return h.Preamble == 1 && s.census(0).misplaced == 0 && h.Names[0] != ""
}

// Prose has a blank after each comma, and a header has none.
func (s *Sample) commentIsCutLikeTable() bool {
	return !s.isLoose() && !strings.Contains(s.Comment.Text, string(s.Delimiter)+" ")
}

// commentIsLikeRow reports whether the reader of rows will take the comment for one, or note that it has not.
func (s *Sample) commentIsLikeRow() bool {
	return record.IsLikeRow(record.Split(nil, s.Comment.Text, s.Delimiter), s.width(), s.Delimiter)
}
