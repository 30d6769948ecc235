"""A Parquet table's many types as numbers, dates and text."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from xper_core.data.reading.context import Log
from xper_core.data.reading.dates import local_time_note, offset_runs

# From here on, a float cannot hold every whole number.
_EXACT = 2**53


def parquet_frame(table: pa.Table, log: Log) -> pd.DataFrame:
    """The columns, after any index that pandas saved under a name."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    first = [
        pd.Series(range(level["start"], level["stop"], level["step"]), name=level["name"])
        for level in index
        if isinstance(level, dict)
        and level["name"]
        and len(range(level["start"], level["stop"], level["step"])) == len(table)
    ]
    others = []
    has_names = any(isinstance(n, str) and not n.startswith("__index_level_") for n in index)
    for at, name in enumerate(table.column_names):
        if name not in index:
            others.append(_column(table, at, log).rename(name))
        elif has_names:
            first.append(_column(table, at, log).rename(name))
    return pd.concat([*first, *others], axis=1) if first or others else pd.DataFrame()


def _column(table: pa.Table, at: int, log: Log) -> pd.Series:
    field, column = table.field(at), table.column(at)
    is_extension = b"ARROW:extension:name" in (field.metadata or {})
    if is_extension or isinstance(field.type, pa.BaseExtensionType):
        # Periods and intervals, which only pandas' own record in the file explains.
        frame = table.select([at]).to_pandas()
        return frame.iloc[:, 0].reset_index(drop=True) if frame.shape[1] else pd.Series(frame.index)
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        column = _number_or_id(column)
    elif pa.types.is_null(kind) or pa.types.is_floating(kind):
        column = column.cast(pa.float64())
    elif pa.types.is_date(kind):
        column = column.cast(pa.timestamp("us"))
    elif pa.types.is_timestamp(kind) and kind.tz:
        log.notes.append(local_time_note(field.name))
        zoned = column.to_pandas()
        local = zoned.dt.tz_localize(None)
        minutes = (local - zoned.dt.tz_convert(None)) / pd.Timedelta(minutes=1)
        log.offsets[field.name.strip()] = offset_runs(local, minutes)
        return local
    elif pa.types.is_duration(kind):
        log.notes.append(f"“{field.name}” holds lengths of time, which were read as days.")
        return column.to_pandas() / pd.Timedelta(days=1)
    elif pa.types.is_time(kind):
        column = column.cast(pa.time64("us"), safe=False)
    elif kind in (pa.binary(), pa.large_binary()) or pa.types.is_fixed_size_binary(kind):
        try:
            column = column.cast(pa.large_binary()).cast(pa.large_string())
        except pa.ArrowInvalid:
            log.notes.append(f"“{field.name}” holds bytes that are no text, shown in hexadecimal.")
            return column.to_pandas().map(bytes.hex, na_action="ignore")
    return column.to_pandas()


def _number_or_id(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Floats, or text where a float would lose a whole number's digits."""
    is_decimal = pa.types.is_decimal(column.type)
    # By way of text, a decimal becomes the same float as it would from a CSV.
    numbers = (column.cast(pa.string()) if is_decimal else column).cast(pa.float64(), safe=False)
    if (pc.max(pc.abs(numbers)).as_py() or 0) < _EXACT:
        return numbers
    digits = pc.replace_substring_regex(column.cast(pa.string()), r"^0E-\d+$", "0")
    return pc.replace_substring_regex(digits, r"\.0+$", "")
