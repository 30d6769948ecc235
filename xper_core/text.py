"""Numbers and names as they are shown to people."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


def label(value: Any) -> str:
    """A value as an id or a level: 1.0 reads "1", and nothing is rounded."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def shown(value: Any) -> str:
    """A cell for reading: thousands grouped, about four digits kept."""
    if pd.isna(value):
        return "missing"
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value == value.normalize() else value)
    if isinstance(value, bool | np.bool_) or not isinstance(value, int | float | np.number):
        return str(value)
    number = float(value)
    if 1000 <= abs(number) < 1e15:
        return f"{number:.0f}" if 1900 <= number <= 2100 else f"{number:,.0f}"
    return f"{number:.4g}"


def exactly(value: Any) -> str:
    """A cell with all its digits, for a value that someone may act on."""
    if pd.isna(value) or isinstance(value, bool) or not isinstance(value, int | float | np.number):
        return shown(value)
    return format(float(value), "z.12g" if abs(float(value)) < 10_000 else ",.12g")


def percent(share: float) -> str:
    """One decimal, or more where that would hide a small share."""
    return f"{share:.1%}" if share == 0 or abs(share) >= 0.01 else f"{share:.2%}"


def amount(value: float, scale: float = 0.1, *, signed: bool = False) -> str:
    """A metric's value, with digits that suit values of size `scale`: 0.743 or 1,250."""
    digits = int(np.clip(2 - np.floor(np.log10(3 * scale or 0.1)), 0, 8))
    digits = 3 if 0.02 < scale < 3 else digits
    return f"{value:{'+' if signed else ''}z,.{digits}f}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds)) if seconds < 10 else 5 * round(seconds / 5)} s"
    return f"{seconds / 60:.0f} min"


def joined(items: Iterable[object]) -> str:
    """ "a, b and c"."""
    words = [str(item) for item in items]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shortened(text: object, most: int = 42) -> str:
    """Long names lose their middle, since names that share a start often differ at the end."""
    text = " ".join(str(text).split())
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


@dataclass(frozen=True)
class Units:
    """How predictions are written: PDs in percent, and their changes in points."""

    name: str = "PD"
    title: str = "PD"
    steps: str = "PD points"
    negligible: float = 0.001
    in_percent: bool = True

    @property
    def factor(self) -> int:
        return 100 if self.in_percent else 1

    def formats(self, columns: Iterable[str]) -> dict[str, str]:
        """Table formats for columns in these units."""
        return dict.fromkeys(columns, "%" if self.in_percent else "%.4g")

    def level(self, prediction: float) -> str:
        return percent(prediction) if self.in_percent else shown(prediction)

    def size(self, change: float) -> str:
        return f"{100 * abs(change):.1f} points" if self.in_percent else shown(abs(change))
