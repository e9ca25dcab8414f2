package xlsx

import (
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/cells"
)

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

// dateStyles says of each cell style whether it shows a number as a date or a time.
func (w *workbook) dateStyles() []bool {
	styles := w.file.Styles
	if styles.CellXfs == nil {
		return nil
	}
	custom := map[int]string{}
	if styles.NumFmts != nil {
		for _, f := range styles.NumFmts.NumFmt {
			custom[f.NumFmtID] = f.FormatCode
		}
	}
	dates := make([]bool, len(styles.CellXfs.Xf))
	for k, style := range styles.CellXfs.Xf {
		if style.NumFmtID != nil {
			dates[k] = isDateFormat(*style.NumFmtID, custom[*style.NumFmtID])
		}
	}
	return dates
}
