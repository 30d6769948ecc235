"""Find the day, month, quarter, half or year in a file's name."""

import re
from dataclasses import dataclass

import pandas as pd

from xper_core.data.calendar import unit_name
from xper_core.data.vocabulary import words_of

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_YEAR = r"(?P<year>199\d|20[0-4]\d)"
_ANY_YEAR = r"(?P<year>199\d|20[0-4]\d|[0-4]\d)"
_MONTH = r"(?P<month>0[1-9]|1[0-2])"
_DAY = r"(?P<day>0[1-9]|[12]\d|3[01])"
_MONTH_NAME = rf"(?<![a-z])(?P<month>{'|'.join(f'{m}|{m[:3]}' for m in _MONTHS)}|sept)(?![a-z])"
_PART = r"(?<![a-z])(?P<part>q[1-4]|h[12]|[1-4]q(?![a-z]))"
# Matched against a name's words, the most exact first. What one has matched, no later one sees.
_FORMS = [
    re.compile(rf"(?<!\d){form}(?!\d)")
    for form in (
        rf"{_YEAR} ?{_MONTH} ?{_DAY}(?:[ t]?\d{{6}})?",
        rf"(?P<first>[0-3]\d)(?P<gap> ?)(?P<second>[0-3]\d)(?P=gap){_YEAR}",
        rf"{_MONTH_NAME} ?(?P<day>\d\d?) {_YEAR}",
        rf"(?:(?P<day>\d\d?) ?)?{_MONTH_NAME} ?{_YEAR}",
        rf"{_YEAR} ?{_MONTH_NAME}(?: ?{_DAY})?",
        rf"{_YEAR} ?{_PART}",
        rf"{_PART} ?{_YEAR}",
        rf"{_YEAR} ?m? ?{_MONTH}",
        rf"{_MONTH} ?{_YEAR}",
        rf"{_PART} ?{_ANY_YEAR}",
        rf"{_ANY_YEAR} ?{_PART}",
        rf"(?:(?P<day>\d\d?) ?)?{_MONTH_NAME} ?{_ANY_YEAR}",
    )
]


@dataclass(frozen=True)
class Span:
    """A day, month, quarter, half or year, from its first day to its last."""

    name: str
    start: pd.Timestamp
    end: pd.Timestamp


def span_in_name(file_name: str) -> Span | None:
    """The one date in a name such as "2024Q1.csv", "loans 2024-03" or "Mar 2024".

    A bare year counts only where there is nothing more exact. A name with two dates, or with one such
    as 01-04-2024 that does not show its day, gives None.
    """
    words = words_of(file_name)
    spans: set[Span | None] = set()
    for form in _FORMS:
        spans |= {_span(match.groupdict()) for match in form.finditer(words)}
        words = form.sub("|", words)
    years = re.finditer(rf"(?<!\d){_YEAR}(?!\d| ?(?:rows|loans|obs)\b)", words)
    spans = spans or {_span(match.groupdict()) for match in years}
    return spans.pop() if len(spans) == 1 else None


def _span(fields: dict[str, str]) -> Span | None:
    year = int(fields["year"]) + (2000 if len(fields["year"]) == 2 else 0)
    month, day, part = fields.get("month"), fields.get("day"), fields.get("part")
    if "first" in fields:
        month, day = sorted([fields["first"], fields["second"]])
        if month != day and int(day) <= 12:
            return None
    if part and part.startswith("h"):
        first = pd.Period(f"{year}Q{2 * int(part[1]) - 1}")
        return Span(f"{year} {part.upper()}", first.start_time, (first + 1).end_time.normalize())
    if part:
        period = pd.Period(f"{year}Q{part.strip('q')}")
    elif month:
        number = int(month) if month.isdigit() else [m[:3] for m in _MONTHS].index(month[:3]) + 1
        try:
            period = pd.Timestamp(year, number, int(day or 1)).to_period("D" if day else "M")
        except ValueError:
            return None
    else:
        period = pd.Period(str(year), "Y")
    return Span(unit_name(period), period.start_time, period.end_time.normalize())
