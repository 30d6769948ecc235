"""The SQL conditions that lead from a raw column of numbers, flags or levels to its bins."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.data.source import Source
from xper_core.data.written import spellings
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.report.sql_dialects import MYSQL, POSTGRES, STANDARD, Dialect
from xper_core.text import label

# A condition, and the place of the bin that it leads to. An empty condition takes all the rest.
Rule = tuple[str, int]
NO_BIN = -1
_FLAG_PAIRS = (("false", "true"), ("f", "t"), ("no", "yes"), ("n", "y"), ("0", "1"))
# False and true, as databases write them when a column is cast to text.
_FLAG_TEXTS = (
    ("0", "0.0", "0.00", "false", "False", "FALSE", "f"),
    ("1", "1.0", "1.00", "true", "True", "TRUE", "t"),
)


@dataclass(frozen=True, eq=False)
class RawColumn:
    """A feature's column in the bank's table, where the query calls it `name`."""

    name: str
    bins: FeatureBins
    source: Source
    missing_codes: tuple[float, ...]
    dialect: Dialect

    @property
    def values(self) -> pd.Series:
        return self.source.table[self.bins.feature]

    @property
    def missing(self) -> int:
        return self.bins.place_of(None)

    @cached_property
    def holds(self) -> str:
        """What the column holds: "dates", "text" or "numbers", which may also stand for levels."""
        if self.bins.holds == "levels":
            return "numbers" if self.values.dtype.kind in "iuf" else "text"
        return "dates" if self.bins.holds == "dates" or self.values.dtype.kind == "M" else "numbers"

    @cached_property
    def flag_levels(self) -> dict[int, str]:
        """The levels that stand for false (0) and true (1), if the column has no others."""
        distinct = self.values.dropna().unique()
        levels = [label(value) for value in distinct] if len(distinct) <= 2 else []
        for pair in _FLAG_PAIRS:
            truths = {pair.index(level.lower()): level for level in levels if level.lower() in pair}
            if truths and len(truths) == len(levels):
                return truths
        return {}

    @cached_property
    def was_widened(self) -> bool:
        """Whether the study holds 32-bit numbers with all their bits, as 0.699999988... for 0.7."""
        if self.values.dtype.kind != "f":
            return False
        numbers = self.values.dropna().to_numpy(dtype=float)
        with np.errstate(over="ignore"):
            narrow = numbers.astype(np.float32)
        return bool((narrow == numbers).all()) and any(
            float(str(number)) != float(number) for number in np.unique(narrow)
        )

    @property
    def as_text(self) -> str:
        if self.dialect is STANDARD and self.flag_levels:
            # The one cast to text that MySQL shares with the others.
            return f"CAST({self.name} AS CHAR(255))"
        return self.dialect.as_text.format(self.name)

    def text_rules(self, places: Mapping[str, int]) -> list[Rule]:
        """Rules that send each text to its place."""
        literals = {
            self.dialect.text(text): place
            for text, place in places.items()
            if self.dialect is not POSTGRES or "\0" not in text
        }
        return _grouped(self.as_text, literals)

    def gap_rules(self) -> list[Rule]:
        """Rules for the marks that the file had for missing numbers or dates, in a column of text."""
        if self.dialect is STANDARD:
            return []
        gaps = spellings(self.values[self.values.isna()], self.source.written)[0]
        return self.text_rules(dict.fromkeys(["", *(gap.text for gap in gaps)], self.missing))

    def no_number_rules(self) -> list[Rule]:
        template = self.dialect.no_number
        return [(template.format(self.name), NO_BIN)] if template else []

    def flag_places(self, places: Mapping[int, int]) -> dict[str, int]:
        """The place of each text that a false or a true may be cast to."""
        texts = {text: place for truth, place in places.items() for text in _FLAG_TEXTS[truth]}
        # MySQL casts a BIT to its byte.
        bits = {chr(truth): place for truth, place in places.items() if self.dialect is MYSQL}
        return texts | bits


def interval_rules(bins: FeatureBins, is_below: Callable[[float], str]) -> list[Rule]:
    """Rules for the intervals and the gaps between them, from the lowest up."""
    rules, reached = [], -math.inf
    for place, bin_ in enumerate(bins.bins):
        if bin_.interval:
            low, high = bin_.interval
            if low > reached:
                rules.append((is_below(low), NO_BIN))
            rules.append((is_below(high) if high < math.inf else "", place))
            reached = high
    return rules if reached == math.inf else [*rules, ("", NO_BIN)]


def number_rules(column: RawColumn) -> list[Rule]:
    """Rules for a column of numbers, which may be amounts, flags or the codes of levels."""
    bins, dialect = column.bins, column.dialect
    rules = column.gap_rules()
    if column.flag_levels:
        places = {truth: _place_of_number(column, truth) for truth in (0, 1)}
        rules += column.text_rules(column.flag_places(places))
        if bins.holds == "flags":
            return [*rules, ("", NO_BIN)]
    number = dialect.as_number.format(column.as_text if column.flag_levels else column.name)
    if dialect is STANDARD and column.flag_levels:
        number = f"CAST({column.as_text} AS DECIMAL(30, 10))"
    rules += column.no_number_rules()
    if dialect is not STANDARD:
        # Where there is a NaN, it counts as larger than any number.
        rules.append((f"ABS({number}) > 1E308", column.missing))
    exact = [*column.missing_codes, *(code for bin_ in bins.bins for code in bin_.codes)]
    exact += [float(level) for bin_ in bins.bins for level in bin_.levels if _is_number(level)]
    edges = [edge for bin_ in bins.bins for edge in bin_.interval or ()]
    singles = {value: _place_of_number(column, value) for value in exact}
    singles = _in_32_bits(column, [*exact, *edges]) | singles
    rules += _grouped(number, {dialect.number(value): place for value, place in singles.items()})
    if bins.holds == "levels":
        return [*rules, ("", _other(bins))]
    return [*rules, *interval_rules(bins, lambda edge: f"{number} < {dialect.number(edge)}")]


def level_rules(column: RawColumn) -> list[Rule]:
    """Rules for a column of text, which a database may have loaded as booleans or whole numbers."""
    bins = column.bins
    places = {level: place for place, bin_ in enumerate(bins.bins) for level in bin_.levels}
    places.setdefault("", column.missing)
    in_file = {
        spelling.text: bins.place_of(None if spelling.value is None else label(spelling.value))
        for spelling in spellings(column.values, column.source.written)[0]
    }
    places |= in_file
    if column.bins.feature in column.source.written:
        # A CHAR column loses its padding, and some loaders trim both ends.
        for trim in (str.rstrip, str.strip):
            places = {trim(text): place for text, place in in_file.items()} | places
    if column.flag_levels:
        truths = {truth: bins.place_of(level) for truth, level in column.flag_levels.items()}
        places = column.flag_places(truths) | places
    levels = [label(value) for value in column.values.dropna().unique()]
    if all(re.fullmatch("[0-9]{1,18}", level) for level in levels):
        unpadded = {str(int(level)): bins.place_of(level) for level in levels}
        if len(unpadded) == len(levels):
            places = unpadded | places
    other = _other(bins)
    listed = {text: place for text, place in places.items() if place != other}
    return [*column.text_rules(listed), ("", other)]


def _in_32_bits(column: RawColumn, boundaries: list[float]) -> dict[float, int]:
    """The 32-bit numbers that belong in another bin than their 64 bits say, with that bin's place.

    Such a column holds 0.7 as 0.699999988..., and exports it as 0.7. Only the number nearest to an
    edge or a code can change sides. It goes where the study's own numbers that round to it go.
    """
    if column.was_widened:
        return {}
    numbers = np.unique(as_numbers(column.values))
    with np.errstate(over="ignore"):
        narrow, nearest = numbers.astype(np.float32), np.array(boundaries, dtype=np.float32)
    moved = {}
    for held in nearest[np.isfinite(nearest)]:
        exported = numbers[narrow == held].tolist() or [float(str(held))]
        places = {_place_of_number(column, number) for number in exported}
        if _place_of_number(column, float(held)) not in places:
            moved[float(held)] = min(places)
    return moved


def _place_of_number(column: RawColumn, number: float) -> int:
    bins = column.bins
    if number in column.missing_codes:
        return column.missing
    if bins.holds == "levels":
        return bins.place_of(label(float(number)))
    by_code = (place for place, bin_ in enumerate(bins.bins) if number in bin_.codes)
    by_interval = (
        place
        for place, bin_ in enumerate(bins.bins)
        if bin_.interval and bin_.interval[0] <= number < bin_.interval[1]
    )
    return next(by_code, next(by_interval, NO_BIN))


def _is_number(level: str) -> bool:
    try:
        return math.isfinite(float(level)) and label(float(level)) == level
    except ValueError:
        return False


def _other(bins: FeatureBins) -> int:
    return next((place for place, bin_ in enumerate(bins.bins) if bin_.other), NO_BIN)


def _grouped(expression: str, places: Mapping[str, int]) -> list[Rule]:
    groups = defaultdict(list)
    for literal, place in places.items():
        groups[place].append(literal)
    return [(f"{expression} IN ({', '.join(group)})", place) for place, group in groups.items()]
