"""How a choice's value is spelt in an address. What reads it back raises ValueError if it cannot."""

import json
import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")
Number = TypeVar("Number", int, float)


class PartlyUsable(ValueError):
    """Only some of several values are on offer. It carries those."""


def written(value: object) -> str:
    """A value as an address holds it."""
    match value:
        case np.generic():
            return written(value.item())
        case None:
            return ""
        case bool():
            return "on" if value else "off"
        case float():
            return repr(float(value)).removesuffix(".0")
        case list() | tuple():
            parts = [written(part) for part in value]
            return json.dumps(parts, ensure_ascii=False, separators=(",", ":"))
    return str(value)


def _listed(text: str) -> list[str]:
    if not isinstance(parts := json.loads(text), list):
        raise ValueError(text)
    return [written(part) for part in parts]


def one_of(options: Sequence[T], text: str) -> T:
    return options[[written(option) for option in options].index(text)]


def some_of(options: Sequence[T], text: str) -> list[T]:
    offered, wanted = {written(option): option for option in options}, set(_listed(text))
    usable = [offered[part] for part in dict.fromkeys(_listed(text)) if part in offered]
    if len(usable) < len(wanted):
        raise PartlyUsable(usable)
    return usable


def number(kind: type[Number], lowest: float | None, highest: float | None, text: str) -> Number:
    value = kind(text)
    low, high = -math.inf if lowest is None else lowest, math.inf if highest is None else highest
    if not (math.isfinite(value) and low <= value <= high):
        raise ValueError(text)
    return value


def ends(lowest: float | None, highest: float | None, text: str) -> tuple[float, float]:
    low, high = (number(float, lowest, highest, end) for end in _listed(text))
    if low > high:
        raise ValueError(text)
    return low, high
