package matio

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

const secondsPerDay = 24 * 60 * 60

// parquetConverter returns what turns a value of a column into a cell, or nil if the column can hold only nulls.
func parquetConverter(t parquet.Type, half bool, decimal rune) func(parquet.Value) Cell {
	logical := t.LogicalType()
	if logical == nil {
		logical = &format.LogicalType{}
	}
	switch {
	case logical.Unknown != nil:
		return nil
	case half:
		return func(v parquet.Value) Cell { return floatCell(fromHalf(binary.LittleEndian.Uint16(v.ByteArray()))) }
	case logical.Decimal != nil:
		return func(v parquet.Value) Cell { return decimalCell(v, int(logical.Decimal.Scale)) }
	case logical.Date != nil:
		return func(v parquet.Value) Cell {
			return textCell(spellTime(time.Unix(secondsPerDay*integerOf(v), 0), false))
		}
	case logical.Timestamp != nil:
		return func(v parquet.Value) Cell {
			return textCell(spellTime(sinceEpoch(v, logical.Timestamp.Unit), logical.Timestamp.IsAdjustedToUTC))
		}
	case logical.Time != nil:
		return func(v parquet.Value) Cell { return textCell(sinceEpoch(v, logical.Time.Unit).Format(timeOfDayLayout)) }
	case logical.UUID != nil:
		return func(v parquet.Value) Cell {
			b := v.ByteArray()
			return textCell(fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]))
		}
	case logical.Integer != nil && !logical.Integer.IsSigned:
		return unsignedCell
	}
	return func(v parquet.Value) Cell { return physicalCell(v, decimal) }
}

func physicalCell(v parquet.Value, decimal rune) Cell {
	switch v.Kind() {
	case parquet.Boolean:
		return textCell(spellBool(v.Boolean()))
	case parquet.Int32, parquet.Int64:
		return integerCell(integerOf(v))
	case parquet.Float:
		return floatCell(float64(v.Float()))
	case parquet.Double:
		return floatCell(v.Double())
	case parquet.Int96: // the timestamps of Spark and Impala: nanoseconds, then a Julian day
		const julianDayOfEpoch = 2440588
		words := v.Int96()
		seconds := (int64(int32(words[2])) - julianDayOfEpoch) * secondsPerDay
		return textCell(spellTime(time.Unix(seconds, int64(words[1])<<32|int64(words[0])), false))
	}
	return parseCell(strings.TrimSpace(repaired(string(v.ByteArray()))), decimal)
}

func textCell(s string) Cell { return Cell{Kind: Text, Text: s} }

func floatCell(v float64) Cell {
	if math.IsNaN(v) {
		return Cell{Kind: Empty, Text: "NaN"}
	}
	return Cell{Number, v, spellNumber(v)}
}

func integerCell(n int64) Cell { return Cell{Number, float64(n), strconv.FormatInt(n, 10)} }

func integerOf(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsignedCell(v parquet.Value) Cell {
	n := v.Uint64()
	if v.Kind() == parquet.Int32 {
		n = uint64(v.Uint32())
	}
	return Cell{Number, float64(n), strconv.FormatUint(n, 10)}
}

// decimalCell goes through the digits, which rounds once where a division would round twice.
func decimalCell(v parquet.Value, scale int) Cell {
	n := new(big.Int)
	if kind := v.Kind(); kind == parquet.Int32 || kind == parquet.Int64 {
		n.SetInt64(integerOf(v))
	} else if b := v.ByteArray(); len(b) > 0 {
		if n.SetBytes(b); b[0] >= 0x80 { // two's complement
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	value, _ := strconv.ParseFloat(n.String()+"e"+strconv.Itoa(-scale), 64) // out of range, it is infinite
	return floatCell(value)
}

func sinceEpoch(v parquet.Value, unit format.TimeUnit) time.Time {
	switch n := integerOf(v); {
	case unit.Millis != nil:
		return time.UnixMilli(n).UTC()
	case unit.Micros != nil:
		return time.UnixMicro(n).UTC()
	default:
		return time.Unix(0, n).UTC()
	}
}
