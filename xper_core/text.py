"""Numbers and names as they are shown to people."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd


def label(value: object) -> str:
    """Write a value as an id or a level: 1.0 becomes "1", and nothing is rounded."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def shown(value: object) -> str:
    """Format a cell for reading, with thousands grouped and about four digits kept."""
    if pd.isna(value):
        return "missing"
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value == value.normalize() else value)
    if isinstance(value, bool | np.bool_) or not isinstance(value, int | float | np.number):
        return str(value)
    number = float(value)
    if 1000 <= abs(number) < 1e15:
        return f"{number:.0f}" if _may_be_a_year(number) else f"{number:,.0f}"
    return f"{number:z.4g}"


def _may_be_a_year(value: object) -> bool:
    return isinstance(value, int | float | np.number) and 1900 <= float(value) <= 2100


def shown_span(start: object, end: object) -> str:
    """Two cells as a range, written alike: "1,680 to 1,950", but "1995 to 2010"."""
    ends = [shown(start), shown(end)]
    if _may_be_a_year(start) != _may_be_a_year(end):
        ends = [f"{int(text):,}" if text.isdigit() else text for text in ends]
    return " to ".join(ends)


def exactly(value: object) -> str:
    """Format a cell with all its digits, for a value that someone may act on."""
    if pd.isna(value) or isinstance(value, bool) or not isinstance(value, int | float | np.number):
        return shown(value)
    return format(float(value), "z.12g" if abs(float(value)) < 10_000 else ",.12g")


def percent(share: float) -> str:
    """Format a share as a percentage, with one decimal, or two if it is close to 0% or 100%.

    A share that would only round to 0% or 100% reads "under 0.01%" or "over 99.99%".
    """
    if 0 < share < 0.00005:
        return "under 0.01%"
    if 0.99995 <= share < 1:
        return "over 99.99%"
    return f"{share:.2%}" if 0 < abs(share) < 0.01 or 0.9995 <= share < 1 else f"{share:.1%}"


def p_value(p: float) -> str:
    """A p-value in a sentence: "p=0.03" or "p<0.001"."""
    return "p<0.001" if p < 0.001 else f"p={p:.2g}"


def percents_apart(first: float, second: float) -> tuple[str, str]:
    """Two shares, with as many decimals as it takes to tell them apart."""
    if percent(first) == percent(second):
        for digits in range(2, 8):
            if f"{first:.{digits}%}" != f"{second:.{digits}%}":
                return f"{first:.{digits}%}", f"{second:.{digits}%}"
    return percent(first), percent(second)


def amount(value: float, scale: float = 0.1, *, signed: bool = False) -> str:
    """A metric's value, with digits that suit values of size `scale`: 0.743 or 1,250."""
    if 0.02 < scale < 3:
        # Shares, such as an AUC, always read with three decimals.
        digits = 3
    else:
        magnitude = np.floor(np.log10(3 * scale or 0.1))
        digits = int(np.clip(2 - magnitude, 0, 8))
    return with_sign(value, digits) if signed else f"{value:z,.{digits}f}"


def with_sign(change: float, digits: int) -> str:
    """A change with its sign. One that would round to zero gets up to two more decimals: "-0.0003".

    A still smaller one reads as zero, with no sign.
    """
    for decimals in range(digits, digits + 3):
        if round(change, decimals):
            return f"{change:+,.{decimals}f}"
    return f"{0:.{digits}f}"


def duration(seconds: float) -> str:
    """A waiting time, rounded more coarsely as it grows."""
    if seconds < 10:
        return f"{max(1, round(seconds))} s"
    if seconds < 90:
        return f"{5 * round(seconds / 5)} s"
    return f"{seconds / 60:.0f} min"


def counted(count: int, one: str, many: str = "") -> str:
    """A count with its noun: "1 row" or "1,200 rows". Give `many` if it is not `one` and an s."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def joined(items: Iterable[object]) -> str:
    """The items as a phrase: a, b and c."""
    words = [str(item) for item in items]
    parts = [", ".join(words[:-1]), *words[-1:]]
    return " and ".join(part for part in parts if part)


def in_a_sentence(name: str) -> str:
    """A heading without its capital, unless it starts with an abbreviation such as PD."""
    return name if name[1:2].isupper() else name[:1].lower() + name[1:]


def shortened(text: object, most: int = 42) -> str:
    """Cut a long name in the middle, since names that share a start often differ at the end."""
    text = " ".join(str(text).split())
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


@dataclass(frozen=True)
class Units:
    """How predictions are written: PDs in percent, and their changes in percentage points."""

    name: str = "PD"
    title: str = "PD"
    steps: str = "percentage points"
    negligible: float = 0.001
    in_percent: bool = True

    @property
    def factor(self) -> int:
        """What a prediction is multiplied by on a chart's axis."""
        return 100 if self.in_percent else 1

    def formats(self, columns: Iterable[str]) -> dict[str, str]:
        """Table formats for columns in these units."""
        return dict.fromkeys(columns, "%" if self.in_percent else "%.4g")

    def level(self, prediction: float) -> str:
        """A prediction in words, such as "12.5%"."""
        return percent(prediction) if self.in_percent else shown(prediction)

    def size(self, change: float) -> str:
        """A change without its sign, such as "2.5 percentage points". Plain points are a scorecard's."""
        return (
            f"{100 * abs(change):.1f} percentage points" if self.in_percent else shown(abs(change))
        )
