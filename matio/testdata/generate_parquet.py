"""Writes one table with several writers and encodings, and two of durations. parquet_writers_test.go has the same formulas."""

import datetime
import decimal

import duckdb
import fastparquet
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = range(200)


def is_null(i: int) -> bool:
    return 64 <= i < 128 or i % 23 == 5


def signed(n: int, bits: int) -> int:
    return (n + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


def table() -> pa.Table:
    columns = {
        "flag": ([i * i // 997 % 2 == 1 for i in ROWS], pa.bool_()),
        "i32": ([signed(i * i * 0x9E3779B1, 32) for i in ROWS], pa.int32()),
        "u32": ([(i + 1) * 0x9E3779B1 % 2**32 for i in ROWS], pa.uint32()),
        "i64": ([signed(i * i * 0x9E3779B97F4A7C15, 64) for i in ROWS], pa.int64()),
        "real": ([i / 8 for i in ROWS], pa.float64()),
        "town": ([f"town{i // 7}" for i in ROWS], pa.string()),
        "price": ([decimal.Decimal(37 * i - 5000) / 100 for i in ROWS], pa.decimal128(20, 2)),
        "when": ([datetime.datetime(1969, 12, 30, 0, 30) + datetime.timedelta(hours=i) for i in ROWS], pa.timestamp("us")),
    }
    mask = pa.array([is_null(i) for i in ROWS]).to_numpy(zero_copy_only=False)
    arrays = [pa.array(values, kind, mask=mask) for values, kind in columns.values()]
    fields = [pa.field(name, kind) for name, (_, kind) in columns.items()]
    return pa.table([pa.array(ROWS), *arrays], pa.schema([pa.field("row", pa.int64(), nullable=False), *fields]))


def write_arrow(rows: pa.Table, name: str, version: str, codec: str, encodings: dict[str, str] | None = None) -> None:
    pq.write_table(
        rows, f"writer-arrow-{name}.parquet", data_page_version=version, compression=codec,
        use_dictionary=encodings is None, column_encoding=encodings, use_deprecated_int96_timestamps=encodings is None,
        row_group_size=150, max_rows_per_page=64, write_page_checksum=True, write_statistics=False, store_schema=False,
    )


def write_tables(rows: pa.Table) -> None:
    integers = ["row", "i32", "u32", "i64", "when"]
    deltas = dict.fromkeys(integers, "DELTA_BINARY_PACKED") | dict.fromkeys(["town", "price"], "DELTA_BYTE_ARRAY")
    streams = dict.fromkeys([*integers, "real", "price"], "BYTE_STREAM_SPLIT")
    write_arrow(rows, "dictionary", "1.0", "snappy")
    write_arrow(rows, "deltas", "2.0", "zstd", deltas | {"flag": "RLE"})
    write_arrow(rows, "streams", "2.0", "lz4", streams | {"town": "DELTA_LENGTH_BYTE_ARRAY"})
    duckdb.register("source", rows)
    duckdb.sql("copy source to 'writer-duckdb.parquet' (parquet_version v2, compression gzip)")
    pl.DataFrame(rows).write_parquet("writer-polars.parquet", compression="brotli", row_group_size=100)
    nullable = {pa.bool_(): pd.BooleanDtype(), pa.int32(): pd.Int32Dtype(), pa.uint32(): pd.UInt32Dtype(), pa.int64(): pd.Int64Dtype()}
    frame = rows.to_pandas(types_mapper=nullable.get).astype({"town": object, "price": float})
    frame["town"] = pd.Categorical(frame["town"])
    fastparquet.write("writer-fastparquet.parquet", frame, compression="SNAPPY", row_group_offsets=100)


def write_durations() -> None:
    duckdb.sql("""copy (from (values
        (interval '5 minutes', time '24:00:00'), (interval '2 days 1.5 seconds', time '00:00:01.25'), (interval '1 month', null)
    ) as t(wait, clock)) to 'durations-duckdb.parquet'""")
    frame = pd.DataFrame({
        "wait": pd.to_timedelta(["5min", "49h", None]).as_unit("ns"),
        "when": pd.to_datetime([None, "2024-01-20", "2024-01-21"]),
    })
    fastparquet.write("durations-fastparquet.parquet", frame, has_nulls=False)


if __name__ == "__main__":
    pd.set_option("future.infer_string", False)  # fastparquet cannot write Arrow's strings
    write_tables(table())
    write_durations()
