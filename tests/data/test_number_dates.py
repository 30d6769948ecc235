import io

import numpy as np
import pandas as pd
import pytest

from xper_core import InputError, read_table
from xper_core.data.number_dates import date_readings, with_dates
from xper_core.data.source import Source

DAYS = pd.Series(pd.date_range("1999-06-01", periods=120, freq="53D", unit="us"))
RANDOM = np.random.default_rng(0)


def since(start, unit):
    return (DAYS - pd.Timestamp(start)) // pd.Timedelta(1, unit)


SPELLINGS = {
    "Excel serial": since("1899-12-30", "D"),
    "SAS serial": since("1960", "D"),
    "SAS seconds": since("1960", "s"),
    "Unix time": since("1970", "s"),
    "Unix milliseconds": since("1970", "ms"),
    "YYYYMMDD": DAYS.dt.strftime("%Y%m%d"),
    "YYYYMM": DAYS.dt.strftime("%Y%m"),
    "YYMMDD": DAYS.dt.strftime("%y%m%d"),
    "DDMMYYYY": DAYS.dt.strftime("%d%m%Y"),
    "MMDDYY": DAYS.dt.strftime("%m%d%y").astype(int),
}


def read(values, kind=None):
    text = pd.DataFrame({"issue_date": values, "x": 1}).to_csv(index=False)
    return read_table(io.StringIO(text), types={"issue_date": kind} if kind else None)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_is_noticed_and_read(spelling):
    kind, table = f"date, {spelling}", read(SPELLINGS[spelling])
    expected = DAYS.map(lambda day: day.replace(day=1)) if spelling == "YYYYMM" else DAYS
    assert kind in [reading.type for reading in date_readings(table.issue_date)]
    assert list(read(SPELLINGS[spelling], kind).issue_date) == list(expected)
    converted = with_dates(Source("loans", table), "issue_date", kind)
    assert list(converted.table.issue_date) == list(expected)


def test_known_serials():
    assert list(read([44197, 44197.5], "date, Excel serial").issue_date.astype(str)) == [
        "2021-01-01 00:00:00",
        "2021-01-01 12:00:00",
    ]
    assert read([0, 21915], "date, SAS serial").issue_date.dt.year.tolist() == [1960, 2020]


def test_what_is_no_date_is_counted_or_refused():
    table = read([20240229, 20230229, 0, 99991231, 20241301], "date, YYYYMMDD")
    assert table.issue_date.count() == 1
    assert "is no date and counts as missing: 4 rows" in " ".join(table.attrs["notes"])
    with pytest.raises(InputError, match="No cell of “issue_date”"):
        read([44197, 44198], "date, YYYYMMDD")


@pytest.mark.parametrize(
    ("name", "spelling"),
    [
        *[(name, "Excel serial") for name in ("opened", "DT_CONTRATO", "Antragsdatum", "issue_d")],
        *[("x", spelling) for spelling in ("YYYYMMDD", "YYYYMM", "YYMMDD", "Unix time")],
        ("ApprovalDate", "SAS serial"),
        ("fecha_alta", "SAS serial"),
    ],
)
def test_the_likeliest_reading_comes_first(name, spelling):
    assert (
        date_readings(SPELLINGS[spelling].astype(int).rename(name))[0].type == f"date, {spelling}"
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *[
            (name, RANDOM.integers(43_000, 45_000, 300))
            for name in ("income", "x", "paid_to_date", "income at issue date", "monthly pay")
        ],
        ("funded", RANDOM.integers(1000, 40_000, 300)),
        ("approved", RANDOM.integers(300, 450, 300) * 100),
        ("x", RANDOM.integers(1, 65, 300) * 700),
        ("x", RANDOM.integers(100_000, 300_000, 300)),
        ("x", RANDOM.integers(10**9, 2 * 10**9, 300)),
        ("district", [110_000 + 100 * city + part for city in (1, 2, 3) for part in range(1, 15)]),
        ("issue year", RANDOM.integers(1995, 2020, 300)),
    ],
)
def test_amounts_and_codes_are_no_dates(name, values):
    assert date_readings(pd.Series(values, name=name)) == []
