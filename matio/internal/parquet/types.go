package parquet

import (
	"encoding/binary"
	"math/big"
	"time"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/schema"
)

// Kind says what the values of a column mean.
type Kind int

// The kinds of column. A value is in Parquet's plain encoding, where numbers are little-endian.
const (
	Bytes     Kind = iota // text, or anything else
	Null                  // no values at all
	Boolean               // one byte, which is 0 for false
	Signed                // see Int
	Unsigned              // see Uint
	Float                 // IEEE 754, in 2, 4 or 8 bytes
	Decimal               // see Type.Digits
	Date                  // see Type.Time
	Timestamp             // see Type.Time
	TimeOfDay             // an Int, in the type's Unit
	Interval              // months, days and milliseconds, in 4 bytes each
	UUID                  // 16 bytes
)

// Type is the meaning and the stored form of a column's values.
type Type struct {
	Kind  Kind
	Scale int           // a Decimal's digits after the point
	Unit  time.Duration // of a Timestamp or TimeOfDay
	Zoned bool          // a Timestamp is in UTC, not on an unnamed clock

	physical parquet.Type
	size     int // of a value in bytes, or 0 if that varies
}

var physicalTypes = map[parquet.Type]Type{
	parquet.Types.Boolean: {Kind: Boolean, size: 1},
	parquet.Types.Int32:   {Kind: Signed, size: 4},
	parquet.Types.Int64:   {Kind: Signed, size: 8},
	parquet.Types.Int96:   {Kind: Timestamp, size: 12},
	parquet.Types.Float:   {Kind: Float, size: 4},
	parquet.Types.Double:  {Kind: Float, size: 8},
}

var timeUnits = map[schema.TimeUnitType]time.Duration{
	schema.TimeUnitMillis: time.Millisecond,
	schema.TimeUnitMicros: time.Microsecond,
	schema.TimeUnitNanos:  time.Nanosecond,
}

// typeOf relies on arrow-go to have checked that the stored form can hold the meaning.
func typeOf(leaf *schema.Column) Type {
	t := physicalTypes[leaf.PhysicalType()]
	t.physical = leaf.PhysicalType()
	if t.physical == parquet.Types.FixedLenByteArray {
		t.size = leaf.TypeLength()
	}
	switch logical := leaf.LogicalType().(type) {
	case schema.NullLogicalType:
		t.Kind = Null
	case schema.Float16LogicalType:
		t.Kind = Float
	case schema.DecimalLogicalType:
		t.Kind = Decimal
		t.Scale = int(logical.Scale())
	case schema.DateLogicalType:
		t.Kind = Date
	case schema.TimestampLogicalType:
		t.Kind = Timestamp
		t.Unit = timeUnits[logical.TimeUnit()]
		t.Zoned = logical.IsAdjustedToUTC()
	case schema.TimeLogicalType:
		t.Kind = TimeOfDay
		t.Unit = timeUnits[logical.TimeUnit()]
	case schema.IntervalLogicalType:
		t.Kind = Interval
	case schema.UUIDLogicalType:
		t.Kind = UUID
	case schema.IntLogicalType:
		if !logical.IsSigned() {
			t.Kind = Unsigned
		}
	}
	return t
}

func (t Type) isInteger() bool {
	return t.physical == parquet.Types.Int32 || t.physical == parquet.Types.Int64
}

// Uint decodes a value of 4 or 8 bytes.
func Uint(value []byte) uint64 {
	if len(value) == 4 {
		return uint64(binary.LittleEndian.Uint32(value))
	}
	return binary.LittleEndian.Uint64(value)
}

// Int decodes a value of 4 or 8 bytes.
func Int(value []byte) int64 {
	if len(value) == 4 {
		return int64(int32(Uint(value)))
	}
	return int64(Uint(value))
}

// Digits decodes a Decimal, times 10 to the power of Scale.
func (t Type) Digits(value []byte) *big.Int {
	if t.isInteger() {
		return big.NewInt(Int(value))
	}
	n := new(big.Int).SetBytes(value)
	if len(value) > 0 && value[0] >= 0x80 { // two's complement, big-endian
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(value))))
	}
	return n
}

// Time decodes a Date or a Timestamp.
func (t Type) Time(value []byte) time.Time {
	const secondsPerDay, julianDayOfEpoch = 24 * 60 * 60, 2440588
	switch {
	case t.Kind == Date:
		return time.Unix(secondsPerDay*Int(value), 0)
	case t.physical == parquet.Types.Int96: // as Spark and Impala write it: nanoseconds, then a Julian day
		return time.Unix(secondsPerDay*(Int(value[8:])-julianDayOfEpoch), Int(value[:8]))
	}
	ticks := Int(value)
	perSecond := int64(time.Second / t.Unit)
	return time.Unix(ticks/perSecond, ticks%perSecond*int64(t.Unit))
}
