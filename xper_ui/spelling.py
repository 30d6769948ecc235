"""Write a choice's value for an address, and read it back. Readers raise ValueError on bad text."""

import json
import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")
Number = TypeVar("Number", int, float)


class PartlyUsable(ValueError):
    """Raised when only some of several values are on offer. Its argument is the list of those."""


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
    """The option that `text` spells."""
    return options[[written(option) for option in options].index(text)]


def some_of(options: Sequence[T], text: str) -> list[T]:
    """The options that `text` lists, each once."""
    offered, wanted = {written(option): option for option in options}, set(_listed(text))
    usable = [offered[part] for part in dict.fromkeys(_listed(text)) if part in offered]
    if len(usable) < len(wanted):
        raise PartlyUsable(usable)
    return usable


def number(kind: type[Number], lowest: float | None, highest: float | None, text: str) -> Number:
    """The finite number that `text` spells, which must lie within any bounds given."""
    value = kind(text)
    low, high = -math.inf if lowest is None else lowest, math.inf if highest is None else highest
    if not (math.isfinite(value) and low <= value <= high):
        raise ValueError(text)
    return value


def ends(lowest: float | None, highest: float | None, text: str) -> tuple[float, float]:
    """The low and high end of the range that `text` spells."""
    low, high = (number(float, lowest, highest, end) for end in _listed(text))
    if low > high:
        raise ValueError(text)
    return low, high
