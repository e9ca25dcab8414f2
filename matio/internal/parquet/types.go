package parquet

import (
	"encoding/binary"
	"math/big"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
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

	physical format.Type
	size     int // of a value in bytes, or 0 if that varies
}

var physicalTypes = map[format.Type]Type{
	format.Boolean: {Kind: Boolean, size: 1},
	format.Int32:   {Kind: Signed, size: 4},
	format.Int64:   {Kind: Signed, size: 8},
	format.Int96:   {Kind: Timestamp, size: 12},
	format.Float:   {Kind: Float, size: 4},
	format.Double:  {Kind: Float, size: 8},
}

func typeOf(element *format.SchemaElement) Type {
	t := physicalTypes[*element.Type]
	t.physical = *element.Type
	if t.physical == format.FixedLenByteArray && element.TypeLength != nil {
		t.size = int(*element.TypeLength)
	}
	annotated := element.LogicalType != nil && t.applyLogical(element.LogicalType)
	if !annotated && element.ConvertedType != nil {
		t.applyConverted(element)
	}
	return t
}

// applyLogical returns false for a type that does not change how values are read.
func (t *Type) applyLogical(logical *format.LogicalType) bool {
	switch {
	case logical.Unknown != nil:
		t.Kind = Null
	case logical.Float16 != nil:
		t.Kind = Float
	case logical.Decimal != nil:
		t.Kind, t.Scale = Decimal, int(logical.Decimal.Scale)
	case logical.Date != nil:
		t.Kind = Date
	case logical.Timestamp != nil:
		t.Kind, t.Unit, t.Zoned = Timestamp, unitOf(logical.Timestamp.Unit), logical.Timestamp.IsAdjustedToUTC
	case logical.Time != nil:
		t.Kind, t.Unit = TimeOfDay, unitOf(logical.Time.Unit)
	case logical.UUID != nil:
		t.Kind = UUID
	case logical.Integer != nil && !logical.Integer.IsSigned:
		t.Kind = Unsigned
	default:
		return false
	}
	return true
}

// applyConverted reads the annotations that came before logical types. Intervals have no other.
func (t *Type) applyConverted(element *format.SchemaElement) {
	switch *element.ConvertedType {
	case deprecated.Decimal:
		t.Kind = Decimal
		if element.Scale != nil {
			t.Scale = int(*element.Scale)
		}
	case deprecated.Date:
		t.Kind = Date
	case deprecated.TimestampMillis:
		t.Kind, t.Unit, t.Zoned = Timestamp, time.Millisecond, true
	case deprecated.TimestampMicros:
		t.Kind, t.Unit, t.Zoned = Timestamp, time.Microsecond, true
	case deprecated.TimeMillis:
		t.Kind, t.Unit = TimeOfDay, time.Millisecond
	case deprecated.TimeMicros:
		t.Kind, t.Unit = TimeOfDay, time.Microsecond
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		t.Kind = Unsigned
	case deprecated.Interval:
		t.Kind = Interval
	}
}

// unitOf returns 0 for a unit that it does not know.
func unitOf(unit format.TimeUnit) time.Duration {
	switch {
	case unit.Millis != nil:
		return time.Millisecond
	case unit.Micros != nil:
		return time.Microsecond
	case unit.Nanos != nil:
		return time.Nanosecond
	}
	return 0
}

func (t Type) isInteger() bool { return t.physical == format.Int32 || t.physical == format.Int64 }

// valid reports whether the stored form can hold the meaning.
func (t Type) valid() bool {
	fixed := t.physical == format.FixedLenByteArray && t.size > 0
	switch t.Kind {
	case Bytes:
		return fixed || t.physical == format.ByteArray
	case Unsigned, Date:
		return t.isInteger()
	case Float:
		return t.physical == format.Float || t.physical == format.Double || fixed && t.size == 2
	case Decimal:
		return t.isInteger() || fixed || t.physical == format.ByteArray
	case Timestamp:
		return t.physical == format.Int96 || t.isInteger() && t.Unit != 0
	case TimeOfDay:
		return t.isInteger() && t.Unit != 0
	case Interval:
		return fixed && t.size == 12
	case UUID:
		return fixed && t.size == 16
	}
	return true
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
	case t.physical == format.Int96: // as Spark and Impala write it: nanoseconds, then a Julian day
		return time.Unix(secondsPerDay*(Int(value[8:])-julianDayOfEpoch), Int(value[:8]))
	}
	ticks, perSecond := Int(value), int64(time.Second/t.Unit)
	return time.Unix(ticks/perSecond, ticks%perSecond*int64(t.Unit))
}
