"""The unit of a master scale's bounds. What the file does not settle is refused, never guessed."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from xper_core.data.reading.cells import plain
from xper_core.errors import InputError


class Unit(NamedTuple):
    """A unit of PDs. `words` is a pattern for what a file calls it, and `whole` is 100% in it."""

    name: str
    words: str
    whole: int


_FRACTIONS = Unit("fractions of 1", "", 1)
_PERCENT = Unit("percent", r"%|per ?cent|pct", 100)
_PER_MILLE = Unit("per mille", r"‰|p(?:er|ro|our)[ _-]?mille?|per (?:thousand|1[,. ]?000)\b", 1000)
_BASIS_POINTS = Unit(
    "basis points",
    r"‱|(?<![a-z])(?:bps?|bips)(?![a-z])|basis[ _-]?(?:points?|pts|punkten?)|points? de base"
    r"|per 10[,. ]?000\b",
    10_000,
)
_UNITS = (_PERCENT, _PER_MILLE, _BASIS_POINTS)
_BOUND = re.compile(
    r"([-+]?(?:\d{1,20}[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?) ?"
    f"({'|'.join(unit.words for unit in _UNITS)})?",
    re.IGNORECASE,
)
# Such as 1,500, which may be a thousand times 1.5.
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SAY_UNIT = (
    "Write the unit after every bound, as in “0.5%” or “50 bp”, or in the heading, as in "
    "“Upper PD (bp)”."
)


class Bound(NamedTuple):
    """A cell's number as it is written, and any unit that follows it."""

    digits: str
    unit: Unit | None

    @property
    def number(self) -> Decimal:
        return Decimal(self.digits.replace(",", "."))


class Reading(NamedTuple):
    """The PD that each bound stands for, and the units that this took."""

    pds: dict[Bound, Decimal]
    units: list[Unit]


def bound_in(cell: str) -> Bound | None:
    """The bound in a cell, or None if it holds anything else."""
    if not (match := _BOUND.fullmatch(plain(cell))):
        return None
    return Bound(match[1], next(iter(units_in([match[2] or ""])), None))


def units_in(texts: Iterable[str]) -> list[Unit]:
    """The units that these texts name."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=PD)", " ", plain("\n".join(texts)))
    return [unit for unit in _UNITS if re.search(unit.words, text, re.IGNORECASE)]


def read_bounds(
    bounds: Sequence[Bound],
    headings: Sequence[str],
    remarks: Sequence[str],
    *,
    is_sheet: bool,
    is_open: bool,
) -> Reading:
    """Turn a scale's bounds into PDs.

    Parameters
    ----------
    bounds : sequence of Bound
        The lower and upper bounds. One with a unit of its own is read in that unit.
    headings : sequence of str
        Those of the bounds' columns.
    remarks : sequence of str
        The file's other texts, such as a title, which may name a unit too.
    is_sheet : bool
        Whether the file is a spreadsheet, which stores a cell that shows 100% as 1.
    is_open : bool
        Whether a grade has no upper PD, so that no bound shows what 100% is.

    Returns
    -------
    Reading

    Raises
    ------
    InputError
        If the bounds could be read in more than one way.
    """
    headed, in_cells = units_in(headings), [bound.unit for bound in bounds if bound.unit]
    bare = [bound for bound in bounds if not bound.unit and bound.number != 0]
    if not bare:
        unit = next(iter([*in_cells, *headed]), _PERCENT)
    elif len(headed) > 1:
        raise _unclear(f"the headings name both {headed[0].name} and {headed[1].name}")
    elif headed and headed != [_PERCENT]:
        unit = headed[0]
        if max(bound.number for bound in bare) <= 1:
            raise _unclear(f"the heading says {unit.name}, but the bounds look like fractions")
    elif not headed and (smaller := [unit for unit in in_cells if unit != _PERCENT]):
        raise _unclear(f"some bounds are in {smaller[0].name}, and “{bare[0].digits}” has no unit")
    elif not headed and not in_cells and (remarked := _remarked_unit(bare, remarks)):
        unit = remarked
    else:
        unit = _percent_or_fractions(bare, bool(headed), bool(in_cells), is_sheet, is_open)
    units = [bound.unit or unit for bound in bounds]
    mark = None if is_open else _thousands_mark(bounds, units)
    pds = {
        bound: _number(bound, its_unit, mark).scaleb(1 - len(str(its_unit.whole)))
        for bound, its_unit in zip(bounds, units, strict=True)
    }
    return Reading(pds, list(dict.fromkeys([unit, *in_cells])))


def _unclear(why: str, remedy: str = _SAY_UNIT) -> InputError:
    return InputError(f"The unit is not clear: {why}. {remedy}")


def _is_whole(bound: Bound, unit: Unit) -> bool:
    grouped = _GROUPED.fullmatch(bound.digits)
    return unit.whole in (bound.number, grouped and 1000 * bound.number)


def _remarked_unit(bare: Sequence[Bound], remarks: Sequence[str]) -> Unit | None:
    """A title or another column may speak of something else, so the bounds must bear it out."""
    smaller = [unit for unit in units_in(remarks) if unit != _PERCENT]
    for unit in smaller:
        if any(_is_whole(bound, unit) for bound in bare):
            return unit
    if smaller:
        raise _unclear(f"the file speaks of {smaller[0].name}, but not in the bounds' heading")
    return None


def _percent_or_fractions(
    bare: Sequence[Bound], headed: bool, in_cells: bool, is_sheet: bool, is_open: bool
) -> Unit:
    """`headed` and `in_cells` say whether a heading and whether some other bounds name percent."""
    values = sorted({bound.number for bound in bare})
    if values[-1] > 100 and not headed:
        raise _unclear(f"{values[-1]:f} cannot be percent, as a PD is at most 100%")
    if in_cells:
        is_clear = headed or values == [100]
    elif values[-1] == 1 and not is_open:
        if is_sheet or not headed:
            return _FRACTIONS
        is_clear = False
    elif is_open and values[-1] <= 1:
        is_clear = headed and not is_sheet
    elif is_open and values[0] >= 1 and not headed:
        raise _unclear(f"“{bare[0].digits}” could be percent, per mille or basis points")
    elif values[-1] == 100 and len(values) > 1 and values[-2] < 1:
        is_clear = headed
    else:
        return _PERCENT if headed or values[-1] > 1 else _FRACTIONS
    if not is_clear:
        doubtful = next(bound for bound in bare if bound.number != 100)
        raise _unclear(
            f"“{doubtful.digits}” could be {doubtful.number:f}% or {float(100 * doubtful.number):g}%",
            "Write % after every bound, or give fractions that end at 1 under no heading with a %.",
        )
    return _PERCENT


def _thousands_mark(bounds: Sequence[Bound], units: Sequence[Unit]) -> str | None:
    """The mark in a last bound such as 10,000 bp, if the scale reaches 100% in no other way."""
    ends = [
        (bound, unit) for bound, unit in zip(bounds, units, strict=True) if _is_whole(bound, unit)
    ]
    if not ends or any(bound.number == unit.whole for bound, unit in ends):
        return None
    return ends[0][0].digits[-4]


def _number(bound: Bound, unit: Unit, thousands_mark: str | None) -> Decimal:
    grouped = _GROUPED.fullmatch(bound.digits)
    if unit in (_FRACTIONS, _PERCENT) or not grouped or 1000 * bound.number > unit.whole:
        return bound.number
    if thousands_mark is None:
        raise InputError(
            f"“{bound.digits}” could be {float(bound.number):g} or {1000 * bound.number:.0f} "
            f"{unit.name}. Write it with no mark between thousands, or with fewer or more decimals."
        )
    return Decimal(bound.digits.replace(thousands_mark, "").replace(",", "."))
