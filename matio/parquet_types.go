package matio

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/kaczmarz-go/kaczmarz/matio/internal/float16"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/lines"
	"github.com/kaczmarz-go/kaczmarz/matio/internal/parquet"
)

// parquetConverter returns what turns a value of a column into a cell, or nil if the column can hold only nulls.
func parquetConverter(t parquet.Type, decimal rune) func(value []byte) Cell {
	switch t.Kind {
	case parquet.Null:
		return nil
	case parquet.Boolean:
		return func(v []byte) Cell { return textCell(spellBool(v[0] != 0)) }
	case parquet.Signed:
		return func(v []byte) Cell { return integerCell(parquet.Int(v)) }
	case parquet.Unsigned:
		return func(v []byte) Cell { return unsignedCell(parquet.Uint(v)) }
	case parquet.Float:
		return func(v []byte) Cell { return floatCell(floatOf(v)) }
	case parquet.Decimal:
		return func(v []byte) Cell { return decimalCell(t.Digits(v), t.Scale) }
	case parquet.Date, parquet.Timestamp:
		return func(v []byte) Cell { return timestampCell(v, t) }
	case parquet.TimeOfDay:
		return func(v []byte) Cell { return timeOfDayCell(parquet.Int(v), t.Unit) }
	case parquet.Interval:
		return intervalCell
	case parquet.UUID:
		return func(v []byte) Cell {
			return textCell(fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:]))
		}
	}
	return func(v []byte) Cell { return parseCell(strings.TrimSpace(lines.Repaired(string(v))), decimal) }
}

func textCell(s string) Cell { return Cell{Kind: Text, Text: s} }

func floatCell(v float64) Cell {
	if math.IsNaN(v) {
		return Cell{Kind: Empty, Text: "NaN"}
	}
	return Cell{Number, v, spellNumber(v)}
}

func integerCell(n int64) Cell { return Cell{Number, float64(n), strconv.FormatInt(n, 10)} }

func unsignedCell(n uint64) Cell { return Cell{Number, float64(n), strconv.FormatUint(n, 10)} }

func floatOf(value []byte) float64 {
	switch len(value) {
	case 2:
		return float16.Value(binary.LittleEndian.Uint16(value))
	case 4:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(value)))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(value))
}

// decimalCell goes through the digits, which rounds once where a division would round twice.
func decimalCell(digits *big.Int, scale int) Cell {
	value, _ := strconv.ParseFloat(digits.String()+"e"+strconv.Itoa(-scale), 64) // out of range, it is infinite
	return floatCell(value)
}

// isNotATime finds NumPy's NaT, which fastparquet stores as it is in a column without nulls.
func isNotATime(value []byte) bool { return len(value) == 8 && parquet.Int(value) == math.MinInt64 }

func timestampCell(value []byte, t parquet.Type) Cell {
	if isNotATime(value) {
		return Cell{Kind: Empty}
	}
	return textCell(spellTime(t.Time(value), t.Zoned))
}

func durationCell(value []byte) Cell {
	if isNotATime(value) {
		return Cell{Kind: Empty}
	}
	return integerCell(parquet.Int(value))
}

// timeOfDayCell does not wrap at midnight, since SQL has the time 24:00:00.
func timeOfDayCell(ticks int64, unit time.Duration) Cell {
	sign, size := "", uint64(ticks)
	if ticks < 0 {
		sign, size = "-", -size
	}
	perHour := uint64(time.Hour / unit)
	pastHour := time.Time{}.Add(time.Duration(size%perHour) * unit)
	return textCell(fmt.Sprintf("%s%02d:%s", sign, size/perHour, pastHour.Format("04:05.999999999")))
}

// intervalCell gives milliseconds. A month is 30 days, as when DuckDB and PostgreSQL compare intervals.
func intervalCell(value []byte) Cell {
	const daysPerMonth, millisecondsPerDay = 30, 1000 * secondsPerDay
	days := daysPerMonth*parquet.Uint(value[:4]) + parquet.Uint(value[4:8])
	return unsignedCell(millisecondsPerDay*days + parquet.Uint(value[8:]))
}
