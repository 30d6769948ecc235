"""The SQL conditions that lead from a raw column of dates or times to its bins."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from fractions import Fraction

from xper_core.data.reading.dates import COUNTS, EARLIEST, LATEST, Offsets
from xper_core.report._sql_rules import NO_BIN, RawColumn, Rule, interval_rules
from xper_core.report.sql_dialects import MYSQL, POSTGRES, STANDARD

_ISO_DATE = "'____-__-__%'"
_EPOCH = datetime(1970, 1, 1)
_MICROSECONDS_A_DAY = 86_400_000_000
_FIRST, _END = (datetime.fromisoformat(str(day)) for day in (EARLIEST, LATEST))


def date_rules(column: RawColumn, shown_at: int) -> list[Rule]:
    """Rules for dates. MySQL is told to show instants `shown_at` minutes ahead of UTC."""
    name, dialect = column.name, column.dialect
    clock = dialect.as_clock.format(name)
    if dialect is STANDARD:
        return _binned(column, lambda moment: f"{clock} < '{_in_full(moment)}'")
    if kind := column.source.reading.number_date_type(column.bins.feature):
        in_numbers = _count_rules(column, kind) if kind in COUNTS else _digit_rules(column, kind)
        return [*column.gap_rules(), *column.no_number_rules(), *in_numbers]
    rules = column.gap_rules()
    written = _in_full if dialect is POSTGRES else _shortest
    if dialect is POSTGRES:
        # It would read other text by the connection's order of day and month.
        is_text = f"CAST(pg_typeof({name}) AS TEXT) IN ('text', 'character varying', 'character')"
        rules.append((f"{is_text} AND {column.as_text} NOT LIKE {_ISO_DATE}", NO_BIN))
    else:
        rules.append((f"{clock} NOT LIKE {_ISO_DATE}", NO_BIN))
    by_clock = _binned(column, lambda moment: f"{clock} < '{written(moment)}'")
    offsets = offsets_of(column)
    if not dialect.is_zoned or (dialect is MYSQL and not needs_timestamp(column, shown_at)):
        return [*rules, *by_clock]

    def is_before(moment: datetime) -> str:
        minutes = _nearest_offset(offsets, moment) if offsets else 0
        if dialect is MYSQL:
            return f"{clock} < '{written(moment + timedelta(minutes=shown_at - minutes))}'"
        return f"CAST({name} AS TIMESTAMPTZ) < TIMESTAMPTZ '{moment}{offset_text(minutes)}'"

    is_zoned = dialect.is_zoned.format(name)
    for condition, place in [("", NO_BIN)] if offsets == () else _binned(column, is_before):
        rules.append((f"{is_zoned} AND {condition}" if condition else is_zoned, place))
    return [*rules, *by_clock]


def offsets_of(column: RawColumn) -> Offsets | None:
    """The offsets that the column had in the study's file. None if it had no zone."""
    return column.source.reading.offsets.get(str(column.bins.feature))


def needs_timestamp(column: RawColumn, shown_at: int) -> bool:
    """Whether MySQL's one zone for the query fails to show the column's times as the file did."""
    return any(minutes != shown_at for _, _, minutes in offsets_of(column) or ())


def offset_text(minutes: int) -> str:
    """Write an offset from UTC as in "+01:00"."""
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def _nearest_offset(offsets: Offsets, moment: datetime) -> int:
    seconds = (moment - _EPOCH).total_seconds()
    return min(offsets, key=lambda run: max(run[0] - seconds, seconds - run[1]))[2]


def _binned(column: RawColumn, is_before: Callable[[datetime], str]) -> list[Rule]:
    codes = [
        (f"NOT ({is_before(moment)}) AND {is_before(moment + timedelta(microseconds=1))}", place)
        for place, bin_ in enumerate(column.bins.bins)
        for moment in map(_moment, bin_.codes)
    ]
    return [*codes, *interval_rules(column.bins, lambda edge: is_before(_moment(edge)))]


def _moment(days: float) -> datetime:
    """The first microsecond that is not below an edge, within the years that databases have."""
    days = min(max(days, -719_000.0), 2_932_896.0)
    microseconds = round(Fraction(days) * _MICROSECONDS_A_DAY)
    microseconds += microseconds / _MICROSECONDS_A_DAY < days
    return _EPOCH + timedelta(microseconds=microseconds)


def _in_full(moment: datetime) -> str:
    return str(moment).removesuffix(" 00:00:00")


def _shortest(moment: datetime) -> str:
    """Write a moment without closing zeros, so that ISO text of it or a later one sorts after it."""
    return str(moment).rstrip("0") if moment.microsecond else re.sub("([ :]00)+$", "", str(moment))


def _count_rules(column: RawColumn, kind: str) -> list[Rule]:
    """Rules for dates held as days or seconds since some start, which the reader rounds to a second."""
    start, unit = COUNTS[kind]
    number = column.dialect.as_number.format(column.name)

    def is_before(moment: datetime) -> str:
        seconds = math.ceil((moment - datetime.fromisoformat(start)) / timedelta(seconds=1))
        limit = float((seconds - Fraction(1, 2)) / Fraction(str(unit)))
        # A half goes to the even second.
        return f"{number} {'<=' if seconds % 2 else '<'} {column.dialect.number(limit)}"

    no_date = f"{is_before(_FIRST)} OR NOT ({is_before(_END)})"
    return [(no_date, column.missing), *_binned(column, is_before)]


def _digit_rules(column: RawColumn, kind: str) -> list[Rule]:
    """Rules for dates held as digits, such as DDMMYYYY. An impossible date is missing, as in the reader."""
    order = kind.removeprefix("date, ")
    whole = f"CAST({column.name} AS DECIMAL(20, 0))"

    def field(letter: str) -> str:
        low, high = (
            10 ** (len(order) - at) for at in (order.rindex(letter) + 1, order.index(letter))
        )
        return f"(({whole} % {high} - {whole} % {low}) / {low})"

    year, month, day = field("Y"), field("M"), field("D") if "D" in order else "1"
    if order.count("Y") == 2:
        year = f"(({year} + 50) % 100 + 1950)"
    digits = whole if order == "YYYYMMDD" else f"{year} * 10000 + {month} * 100 + {day}"

    def is_before(moment: datetime) -> str:
        last_day = moment - timedelta(microseconds=1)
        return f"{digits} <= {last_day.year * 10_000 + last_day.month * 100 + last_day.day}"

    no_date = [
        f"{whole} NOT BETWEEN 1 AND {10 ** len(order) - 1}",
        f"{month} NOT BETWEEN 1 AND 12 OR {day} NOT BETWEEN 1 AND 31",
        f"{month} * 100 + {day} IN (230, 231, 431, 631, 931, 1131)",
        f"{month} * 100 + {day} = 229 AND ({year} % 4 <> 0 OR {year} = 2100)",
        f"{digits} < {_FIRST:%Y%m%d} OR {digits} >= {_END:%Y%m%d}",
    ]
    return [*((condition, column.missing) for condition in no_date), *_binned(column, is_before)]
