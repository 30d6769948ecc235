import datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.data.files import read, written

DAY, LONG = datetime.date(2024, 2, 29), 12345678901234567
NOON = datetime.datetime(2024, 2, 29, 12)
COLUMNS = {
    "int8": (pa.array([-128, None], pa.int8()), -128),
    "uint64": (pa.array([2**64 - 1, None], pa.uint64()), str(2**64 - 1)),
    "long": (pa.array([LONG, None]), str(LONG)),
    "long and negative": (pa.array([-LONG, None]), str(-LONG)),
    "decimal": (pa.array([Decimal("1.234"), None], pa.decimal128(12, 3)), 1.234),
    "decimal zero": (pa.array([Decimal(0), None], pa.decimal128(38, 10)), 0),
    "decimal id": (pa.array([Decimal(LONG), None], pa.decimal128(38, 10)), str(LONG)),
    "float32": (pa.array([0.5, None], pa.float32()), 0.5),
    "flag": (pa.array([True, None]), "True"),
    "levels": (pa.array(["own", None]).dictionary_encode(), "own"),
    "codes": (pa.array([3, None]).dictionary_encode(), 3),
    "large text": (pa.array(["own", None], pa.large_string()), "own"),
    "bytes": (pa.array(["été".encode(), None]), "été"),
    "hash": (pa.array([b"\xff\xab", None], pa.binary(2)), "ffab"),
    "date32": (pa.array([DAY, None], pa.date32()), pd.Timestamp(DAY)),
    "date64": (pa.array([DAY, None], pa.date64()), pd.Timestamp(DAY)),
    "open end": (pa.array([datetime.date.max, None]), pd.Timestamp("9999-12-31")),
    # Stored in UTC, and read as the clock showed it in Kolkata.
    "zoned": (
        pa.array([NOON, None], pa.timestamp("ns", "Asia/Kolkata")),
        NOON + datetime.timedelta(hours=5.5),
    ),
    "time": (pa.array([NOON.time(), None], pa.time64("ns")), "12:00:00"),
    "duration": (pa.array([datetime.timedelta(hours=36), None]), 1.5),
}
TABLE = pa.table({name: column for name, (column, _) in COLUMNS.items()} | {"null": pa.nulls(2)})


@pytest.mark.parametrize("decimal", [None, ","])
@pytest.mark.parametrize(
    "write",
    [
        lambda file: parquet.write_table(TABLE, file),
        lambda file: TABLE.to_pandas(types_mapper=pd.ArrowDtype).to_parquet(file),
    ],
    ids=["arrow", "pandas"],
)
def test_every_type_with_a_null(write, decimal):
    found = read(written(write), decimal=decimal, types={"float32": "number"})
    assert found.iloc[0].dropna().to_dict() == {name: v for name, (_, v) in COLUMNS.items()}
    assert found.iloc[1].isna().all()


def test_pandas_own_types():
    table = pd.DataFrame(
        {
            "late": pd.array([2, None], "Int64"),
            "cards": pd.array([None, None], "Int64"),
            "rate": pd.array([0.5, None], "Float64"),
            "month": pd.PeriodIndex(["2024-03", None], freq="M"),
        }
    )
    found = read(written(table.to_parquet))
    assert found.iloc[0].dropna().to_dict() == {
        "late": 2,
        "rate": 0.5,
        "month": pd.Timestamp("2024-03"),
    }
    assert found.iloc[1].isna().all()


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.Index([7, 3, 4]), {}),
        (pd.Index([7, 3, 4], name="loan"), {"loan": [7, 3, 4]}),
        (pd.RangeIndex(5, 8, name="loan"), {"loan": [5, 6, 7]}),
        (pd.period_range("2021", periods=3, freq="Y", name="year"), {"year": [2021, 2022, 2023]}),
    ],
)
def test_a_named_index_is_the_first_column(index, expected):
    found = read(written(pd.DataFrame({"x": [1, 2, 3]}, index).to_parquet))
    assert list(found.to_dict("list").items()) == [*expected.items(), ("x", [1, 2, 3])]
