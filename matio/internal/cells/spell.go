package cells

import (
	"math"
	"strconv"
	"time"
)

// This file spells the typed values of Parquet and .xlsx as pandas writes them in a CSV file.

const (
	// TimeOfDayLayout spells a time without a date.
	TimeOfDayLayout = "15:04:05.999999999"
	// SecondsPerDay ignores leap seconds, as the formats do.
	SecondsPerDay = 24 * 60 * 60
)

// SpellBool returns True or False.
func SpellBool(b bool) string {
	if b {
		return "True"
	}
	return "False"
}

// SpellNumber returns the shortest spelling that reads back as v, without an exponent where v could be a count or a code.
func SpellNumber(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1<<53 {
		return strconv.FormatInt(int64(v), 10)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// SpellTime spells an instant in UTC if it is zoned, and else as its clock shows it, with midnight as the bare date.
func SpellTime(t time.Time, zoned bool) string {
	t = t.UTC()
	switch {
	case zoned:
		return t.Format(time.DateOnly+" "+TimeOfDayLayout) + "+00:00"
	case t.Equal(t.Truncate(24 * time.Hour)):
		return t.Format(time.DateOnly)
	}
	return t.Format(time.DateOnly + " " + TimeOfDayLayout)
}
