"""A scorecard as one SQL query on the bank's own table."""

import json
import math
import textwrap
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.book import Book
from xper_core.data.written import spellings
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.models.scorecard.card import Scorecard
from xper_core.text import label

# A condition, and the place of the bin that it leads to. -1 is no bin.
_Rule = tuple[str, int]
_FLAG_DIGITS = {"false": "0", "true": "1"}


def to_sql(card: Scorecard, book: Book) -> str:
    """A query that adds each feature's points, the score and the PD to the rows of a table "loans".

    It takes the columns as the book's file had them: levels in every spelling that the file used,
    and the numbers that the book counts as missing. Its head says what else it expects.
    """
    taken = {str(name).casefold() for name in book.source.table}
    names = [_free_name(f"{own.feature}_points", taken) for own in card.bins]
    score, pd_name = _free_name("score", taken), _free_name("pd", taken)
    cases = [
        f"{_case(own, _rules(own, card, book))} AS {name}"
        for own, name in zip(card.bins, names, strict=True)
    ]
    base = [_number(card.base_points)] if card.base_points else []
    total = "\n    + ".join([*base, *(f"p.{name}" for name in names)])
    offset, factor = _number(card.scaling.offset), _number(card.scaling.factor)
    lines = [
        *_head(card, book),
        "SELECT",
        "  s.*,",
        f"  1 / (1 + EXP((s.{score} - ({offset})) / ({factor}))) AS {pd_name}",
        "FROM (",
        "  SELECT",
        "    p.*,",
        f"    {total} AS {score}",
        "  FROM (",
        "    SELECT",
        ",\n".join(["      t.*", *cases]),
        "    FROM loans t",
        "  ) p",
        ") s;",
    ]
    return "\n".join(lines) + "\n"


def _head(card: Scorecard, book: Book) -> list[str]:
    def named(features: Iterable[Hashable]) -> str:
        # As JSON, so that no line break in a name can end the comment.
        return ", ".join(json.dumps(str(name)) for name in features)

    table = book.source.table
    levels = [name for name in card.features if is_categorical(table[name])]
    dates = [name for name in card.features if table[name].dtype.kind == "M"]
    flags = [name for name in card.features if table[name].dtype.kind == "b"]
    numbers = [name for name in card.features if name not in (*levels, *dates, *flags)]
    tidied = [name for name in numbers if name in book.source.written]
    paragraphs = [
        f"A scorecard from XPER Dashboard: {card.scaling}. The query adds the points of each "
        'feature, the score and the PD to each row. Put your table in place of "loans", at its end.',
        "A missing value is NULL. A value that no bin takes makes the score NULL.",
        numbers
        and f"Numeric columns, with no NaN or infinity: {named(numbers)}. Each edge has the digits "
        "that give back its 64 bits, and a value on an edge belongs to the bin above.",
        tidied
        and f"The study's file held text in {named(tidied)}, such as units, separators or marks "
        "for missing values. Turn it into numbers or NULL first, as the study's notes describe.",
        levels
        and f"Columns of levels: {named(levels)}. Each level is listed in every spelling that the "
        "study's file had. Any other spelling is an unknown level, so compare with a collation "
        "that heeds case and spaces.",
        dates and f"Dates or timestamps, in UTC if they have a zone: {named(dates)}.",
        flags and f"Booleans: {named(flags)}.",
        "Quoting is that of standard SQL. MySQL needs the modes ANSI_QUOTES and NO_BACKSLASH_ESCAPES.",
    ]
    return [
        f"-- {line}" for text in paragraphs if text for line in textwrap.wrap(str(text), width=97)
    ]


def _free_name(wanted: str, taken: set[str]) -> str:
    while wanted.casefold() in taken:
        wanted += "_"
    taken.add(wanted.casefold())
    return _identifier(wanted)


def _identifier(name: Hashable) -> str:
    return '"' + str(name).replace('"', '""') + '"'


def _text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _number(number: float) -> str:
    return repr(float(number)).upper()


def _case(bins: FeatureBins, rules: Sequence[_Rule]) -> str:
    def points(place: int) -> str:
        return "NULL" if place < 0 else _number(bins.bins[place].points)

    lines = ["CASE"]
    for condition, place in rules:
        lines.append(
            f"  WHEN {condition} THEN {points(place)}" if condition else f"  ELSE {points(place)}"
        )
    return "\n".join(f"      {line}" for line in [*lines, "END"])


def _rules(bins: FeatureBins, card: Scorecard, book: Book) -> list[_Rule]:
    """The conditions in the order that they are tried. An empty one takes all the rest."""
    # With the table's name, since SQLite takes an unknown name in quotes for text.
    name, column = f"t.{_identifier(bins.feature)}", book.source.table[bins.feature]
    missing = bins.place_of(None)
    rules = [(f"{name} IS NULL", missing)]
    codes = [code for feature, code in book.roles.missing_codes if feature == bins.feature]
    if card.encoder.missing_in_table is not None and column.dtype.kind in "iuf":
        codes.append(card.encoder.missing_in_table)
    if codes:
        rules.append((_among(name, map(_number, dict.fromkeys(codes))), missing))
    if bins.holds == "levels":
        return [*rules, *_level_rules(name, bins, column, book.source.written)]
    if column.dtype.kind == "b":
        places = bins.places(pd.Series([False, True]))
        return [*rules, (f"{name} = FALSE", places[0]), (f"{name} = TRUE", places[1])]

    def literal(number: float) -> str:
        if bins.holds != "dates":
            return _number(number)
        return _text(bins.written(number))

    for place, own in enumerate(bins.bins):
        if own.codes:
            rules.append((_among(name, map(literal, own.codes)), place))
    reached = -math.inf
    for place, own in enumerate(bins.bins):
        if own.interval:
            low, high = own.interval
            if low > reached:
                rules.append((f"{name} < {literal(low)}", -1))
            rules.append((f"{name} < {literal(high)}" if high < math.inf else "", place))
            reached = high
    return rules


def _level_rules(
    name: str, bins: FeatureBins, column: pd.Series, written: pd.DataFrame
) -> list[_Rule]:
    places = {level: place for place, own in enumerate(bins.bins) for level in own.levels}
    values = column.dropna().unique()
    if len(values) and all(isinstance(value, bool | np.bool_) for value in values):
        literals = {str(flag).upper(): bins.place_of(str(flag)) for flag in (False, True)}
    elif column.dtype.kind in "iuf":
        numbers = pd.to_numeric(pd.Series(list(places), dtype=object), errors="coerce")
        literals = {
            level: places[level]
            for level, number in zip(places, numbers, strict=True)
            if math.isfinite(number) and label(float(level)) == level
        }
    else:
        places.setdefault("", bins.place_of(None))
        for own in spellings(column, written)[0]:
            places[own.text] = bins.place_of(None if own.value is None else label(own.value))
        # Most loaders make booleans of a file's True and False, which some databases hold as 1 and 0.
        if flags := _written_flags(column):
            places = {_FLAG_DIGITS[own.casefold()]: bins.place_of(own) for own in flags} | places
        literals = {_text(text): place for text, place in places.items()}
    other = next((place for place, own in enumerate(bins.bins) if own.other), -1)
    groups = defaultdict(list)
    for literal, place in literals.items():
        if place != other:
            groups[place].append(literal)
    return [*((_among(name, own), place) for place, own in groups.items()), ("", other)]


def _written_flags(column: pd.Series) -> list[str]:
    """The column's levels if they are all the words true and false, and else none."""
    levels = [label(value) for value in column.dropna().unique()]
    return levels if all(own.casefold() in _FLAG_DIGITS for own in levels) else []


def _among(name: str, literals: Iterable[str]) -> str:
    return f"{name} IN ({', '.join(literals)})"
