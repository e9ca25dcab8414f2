package matio

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/fault"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
)

// sheetRecords spells the rows of a sheet as lines of CSV.
type sheetRecords struct {
	rows     *excelize.Rows
	survey   *sheetSurvey
	from1904 bool
	decimal  rune // of the numbers that are stored as text, and so of all
	row      int
	line     []byte
}

func (s *sheetRecords) next() (r record, err error) {
	defer fault.Survive(".xlsx", &err)
	if s.row == s.survey.lastRow {
		return r, io.EOF
	}
	var values []string
	for first := max(s.row+1, s.survey.firstRow); s.row < first; s.row++ {
		if !s.rows.Next() {
			return r, damagedWorkbook(fmt.Errorf("row %d is missing", s.row+1))
		}
		if values, err = s.rows.Columns(excelize.Options{RawCellValue: true}); err != nil {
			return r, damagedWorkbook(fmt.Errorf("row %d: %w", s.row+1, err))
		}
	}
	s.line = s.line[:0]
	for j := range s.survey.width {
		kind := sheetNumber
		if typed := s.survey.typed; len(typed) > 0 && int(typed[0].row) == s.row && int(typed[0].column) == j+1 {
			kind, s.survey.typed = typed[0].kind, typed[1:]
		}
		if j > 0 {
			s.line = append(s.line, ',')
		}
		if j < len(values) && values[j] != "" {
			s.line = append(s.line, quotedIfNeeded(s.spell(values[j], kind))...)
		}
		if len(s.line) > lines.MaxLength { // many cells can share one long string
			return r, fmt.Errorf("row %d is longer than the limit of %d MiB", s.row, lines.MaxLength>>20)
		}
	}
	return record{s.row, string(s.line)}, nil
}

func quotedIfNeeded(cell string) string {
	if !strings.ContainsAny(cell, `,"`) && !isComment(cell) {
		return cell
	}
	return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
}

func (s *sheetRecords) spell(stored string, kind sheetType) string {
	switch kind {
	case sheetText:
		return stored
	case sheetBool:
		return cells.SpellBool(stored == "1" || stored == "true")
	case sheetISODate:
		if t, err := time.Parse("2006-01-02T15:04:05", strings.TrimSuffix(stored, "Z")); err == nil {
			return cells.SpellTime(t, false)
		}
		return stored
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(stored), 64)
	const firstDayOfYear1, lastDayOfYear9999 = -693593, 2958465
	switch {
	case err != nil:
		return stored
	case kind == sheetSerialDate && firstDayOfYear1 <= v && v < lastDayOfYear9999+1:
		return spellSerialDate(v, s.from1904)
	}
	return strings.Replace(cells.SpellNumber(v), ".", string(s.decimal), 1)
}

// spellSerialDate spells a number of days to the millisecond, which is all that a spreadsheet resolves.
func spellSerialDate(days float64, from1904 bool) string {
	// Excel counts a 29 February 1900, as day 60, that never was.
	const phantomDay = 60
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	} else if 1 <= days && days < phantomDay {
		epoch = epoch.AddDate(0, 0, 1)
	}
	t := time.UnixMilli(epoch.UnixMilli() + int64(math.Round(days*cells.SecondsPerDay*1000))).UTC()
	if 0 <= days && days < 1 {
		return t.Format(cells.TimeOfDayLayout)
	}
	return cells.SpellTime(t, false)
}

var (
	formatLiteral = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)
	elapsedTime   = regexp.MustCompile(`(?i)\[(h+|m+|s+)\]`)
)

// isDateFormat reports whether a number format shows a date or a time of day. The code of a built-in one is "".
// An elapsed time such as [h]:mm is not one: it stays a number of days.
func isDateFormat(id int, code string) bool {
	if code == "" { // the ranges of ECMA-376, part 1, 18.8.30, with those of East Asia and Thailand
		return 14 <= id && id <= 22 || 27 <= id && id <= 36 || id == 45 || id == 47 || 50 <= id && id <= 58 || 71 <= id && id <= 81 && id != 79
	}
	return !elapsedTime.MatchString(code) && strings.ContainsAny(formatLiteral.ReplaceAllString(code, ""), "ymdhsYMDHS")
}
