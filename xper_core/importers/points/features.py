"""Turn one feature's rows of a points table into bins for a column of the loan table."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.reading.columns import level_key
from xper_core.data.written import Spelling, spellings
from xper_core.errors import listed
from xper_core.importers.levels import MergedLevels, ModelLevels, number_coding, quoted
from xper_core.importers.matching import Matcher
from xper_core.importers.points.labels import as_number
from xper_core.importers.points.rows import Dialect, Row
from xper_core.models.codings import CodeCoding
from xper_core.models.scorecard.binning import holds_of
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.notes import Column, Note
from xper_core.text import label

Parsed = Sequence[tuple[Row, Bin]]
_HOW_TO_WRITE = "Write an interval as [20, 30), a special code as Code -9, or Missing."
_LIKE_A_RANGE = re.compile(r"[<>≤≥]|\d ?\+$|\d ?(?:[-–]|to) ?\d|^[(\[]|[)\]]$")


def feature_bins(
    parsed: Parsed, column: pd.Series, dialect: Dialect, matcher: Matcher
) -> FeatureBins:
    """The bins for this column, with what the table's own program gives the values that it omits.

    Raises
    ------
    InputError
        If bins overlap, leave a hole or repeat a value, or do not fit what the column holds.
    """
    if dialect == "own":
        parsed = _with_loose_levels(parsed, column, matcher)
    numeric = any(own.interval or own.codes for _, own in parsed)
    if numeric:
        parsed = _in_order([(row, _with_codes(row, own)) for row, own in parsed])
    _require_distinct(parsed)
    bins = [_with_figures(row, own) for row, own in parsed]
    if dialect == "optbinning" and not numeric:
        # Its `score` gives an unknown level the index -1, which picks the last bin.
        bins = [replace(own, other=own.missing) for own in bins]
    if dialect == "scorecardpy":
        # `scorecard_ply` finds no points for these, and its sum skips them.
        rest = Bin(missing=not any(own.missing for own in bins), other=not numeric)
        if not numeric and "missing" in matcher.texts(parsed[0][0].feature):
            bins = [replace(own, levels=(*own.levels, *["missing"] * own.missing)) for own in bins]
        bins += [rest] * (rest != Bin())
        if rest.missing and (empty := int(column.isna().sum())):
            matcher.notes.append(
                Note(
                    "missing without a bin",
                    Column(column.name),
                    f": {empty:,} missing values have no bin, and get 0 points.",
                )
            )
    if numeric:
        holds = holds_of(column)
        found = FeatureBins(column.name, "numbers" if holds == "levels" else holds, tuple(bins))
        coding = number_coding(column)
        if coding is None:
            raise parsed[0][0].fault(
                f"its bins are numbers, but “{column.name}” holds text such as "
                f"{listed(column.dropna().unique(), 3)}. Bring the column as the scorecard saw it."
            )
        if not isinstance(coding, CodeCoding):
            return found
        bins = _flags_as_levels(found)
    elif not is_categorical(column):
        _require_no_range_as_level(parsed, column)
    return _for_cells(parsed[0][0], bins, column, dialect, matcher)


def _with_loose_levels(parsed: Parsed, column: pd.Series, matcher: Matcher) -> Parsed:
    """Read "a,b" as two levels and "nan" as missing, unless the column or another bin says otherwise."""
    bins = [own for _, own in parsed]
    levels = {level for own in bins for level in own.levels}
    if not any("," in level or level.lower() == "nan" for level in levels):
        return parsed
    values = set(map(label, column.dropna().unique()))
    nans = set() if any(own.missing for own in bins) else {"nan", "NaN"} - values
    unlisted = (values | nans) - levels
    # Beside a bin of other levels, a value needs no bin, so one part that fits proves little.
    enough = all if any(own.other for own in bins) else any

    def parts(level: str) -> list[str]:
        is_list = level not in values and enough(part in unlisted for part in level.split(","))
        return level.split(",") if is_list else [level]

    read = []
    for row, own in parsed:
        split = [part for level in own.levels for part in parts(level)]
        kept = tuple(part for part in split if part not in nans)
        read.append((row, replace(own, levels=kept, missing=own.missing or len(kept) < len(split))))
    if lists := sorted(level for level in levels if len(parts(level)) > 1):
        text = f": each comma in {listed(lists)} was taken to part two levels."
        matcher.notes.append(Note("spelling", Column(column.name), text))
    return read


def _require_no_range_as_level(parsed: Parsed, column: pd.Series) -> None:
    """As a level, "2+" would take no number, and leave its rows to the bin of other levels."""
    levels = {level for _, own in parsed for level in own.levels}
    if all(label(value) in levels for value in column.dropna().unique()):
        return
    for row, own in parsed:
        if any(_LIKE_A_RANGE.search(level) for level in own.levels):
            raise row.fault(
                f"“{row.bin}” was read as a list of levels, but “{column.name}” holds "
                f"{holds_of(column)}. {_HOW_TO_WRITE} An edge has a decimal point, and no "
                "separator of thousands."
            )


def _with_codes(row: Row, own: Bin) -> Bin:
    codes = [as_number(level.strip()) for level in own.levels]
    if None in codes or own.other:
        raise row.fault(f"“{row.bin}” is no bin of numbers, as the others are. {_HOW_TO_WRITE}")
    return replace(own, levels=(), codes=(*own.codes, *(c for c in codes if c is not None)))


def _in_order(parsed: Parsed) -> Parsed:
    spans = sorted(
        ((own.interval, row, own) for row, own in parsed if own.interval), key=lambda own: own[0]
    )
    for ((_, end), before, _), ((start, _), row, _) in pairwise(spans):
        if start != end:
            what = "overlaps" if start < end else "leaves a hole after"
            raise row.fault(
                f"“{row.bin}” {what} “{before.bin}” in row {before.number}. "
                "Start each interval where the one before it ends."
            )
    return [*(span[1:] for span in spans), *(pair for pair in parsed if not pair[1].interval)]


def _require_distinct(parsed: Parsed) -> None:
    first: dict[str, Row] = {}
    for row, own in parsed:
        values = [f"the level “{level}”" for level in own.levels]
        values += [f"the code {label(code)}" for code in own.codes]
        for value in values + ["“Missing”"] * own.missing + ["“Other levels”"] * own.other:
            if value in first:
                raise row.fault(f"{value} is in row {first[value].number} already. Keep it once.")
            first[value] = row


def _with_figures(row: Row, own: Bin) -> Bin:
    count = None if row.count is None else int(row.count)
    rate = None if count == 0 else row.default_rate
    return replace(own, points=row.points, count=count, default_rate=rate, woe=row.woe, iv=row.iv)


def _flags_as_levels(found: FeatureBins) -> list[Bin]:
    """Bins of 0 and 1, for a column that spells them False and True."""
    places = found.places(pd.Series([0, 1]))
    bins = []
    for place, own in enumerate(found.bins):
        levels = tuple(str(flag) for flag in (False, True) if places[int(flag)] == place)
        bins.append(replace(own, interval=None, codes=(), levels=levels))
    return [own for own in bins if own.bare != Bin()]


def _for_cells(
    first: Row, bins: Sequence[Bin], column: pd.Series, dialect: Dialect, matcher: Matcher
) -> FeatureBins:
    """The bins, each also taking the table's tidy values for the cells that it took as written."""
    card = FeatureBins(column.name, "levels", tuple(bins))
    known = tuple(level for own in bins for level in own.levels)
    if not known:
        return card
    # Our own cards were fitted on tidy values, and those of other programs on the file's cells.
    found, _ = spellings(column, pd.DataFrame() if dialect == "own" else matcher.written)
    levels, twins = ModelLevels([CodeCoding(column.name, known)]).assign(found)
    if dialect == "own":
        levels = _tidy_levels(found, levels, known)
    if column.count() and not set(levels) & set(known):
        hint = "" if is_categorical(column) else f" {_HOW_TO_WRITE}"
        raise first.fault(
            f"its bins list {quoted(known)}, and “{column.name}” holds none of these, but "
            f"{listed(map(label, column.dropna().unique()), 4)}. Bring the column as the "
            f"scorecard saw it.{hint}"
        )
    groups = defaultdict(list)
    for own, level in zip(found, levels, strict=True):
        groups[None if own.value is None else label(own.value)].append((own.text, level))
    for value, group in groups.items():
        # A tidy value that the card lists itself must keep its bin, for the sake of new rows.
        if value in known or (value is None and any(own.missing for own in bins)):
            group.append((value or "", value))
        if len({card.place_of(level) for _, level in group}) > 1:
            raise MergedLevels(column.name, [text for text, _ in group])
    if twins:
        matcher.notes.append(
            Note(
                "spelling",
                Column(column.name),
                f": the scorecard does not know {quoted(twins)} as written, so they "
                f"take its {quoted(twins.values())}.",
            )
        )
    pairs = zip(found, levels, strict=True)
    unknown = [own for own, level in pairs if level is not None and level not in known]
    if unknown and (other := next((own for own in bins if own.other), None)):
        matcher.notes.append(
            Note(
                "levels without a bin",
                Column(column.name),
                f": no bin lists {quoted(own.text for own in unknown)}, so "
                f"{sum(own.rows for own in unknown):,} rows get the {other.points:.6g} points "
                "of other levels.",
            )
        )
    return card.respelt({value: group[0][1] for value, group in groups.items()})


def _tidy_levels(
    found: Sequence[Spelling], assigned: Sequence[str | None], known: Sequence[str]
) -> list[str | None]:
    """Each value itself, or else a level that the table lacks and that tidying would merge it with."""
    texts = {own.text for own in found}
    free = {level_key(level): level for level in known if level not in texts}
    levels: list[str | None] = []
    for own, level in zip(found, assigned, strict=True):
        if own.value is None or own.text in known:
            levels.append(None if own.value is None else own.text)
        else:
            levels.append(free.get(level_key(level or own.text), own.text))
    return levels


def rows_near_edges(bins: FeatureBins, numbers: pd.Series, decimals: int) -> pd.Series:
    """Flags for the rows that edges rounded to so many decimals may put in a neighbouring bin."""
    near = pd.Series(False, numbers.index)
    for edge in bins.edges:
        near |= (numbers - edge).abs() <= 0.5 * 10.0**-decimals + math.ulp(edge)
    return near & ~numbers.isin([code for own in bins.bins for code in own.codes])
