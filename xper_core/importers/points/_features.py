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
from xper_core.importers.points._labels import as_number
from xper_core.importers.points.rows import Dialect, Row
from xper_core.models.codings import CodeCoding
from xper_core.models.scorecard.binning import holds_of
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.notes import Column, Note
from xper_core.text import label

_Parsed = Sequence[tuple[Row, Bin]]
_HOW_TO_WRITE = "Write an interval as [20, 30), a special code as Code -9, or Missing."
_LIKE_A_RANGE = re.compile(r"[<>≤≥]|\d ?\+$|\d ?(?:[-–]|to) ?\d|^[(\[]|[)\]]$")


def feature_bins(
    parsed: _Parsed, column: pd.Series, dialect: Dialect, matcher: Matcher
) -> FeatureBins:
    """The bins for this column, with what the table's own program gives the values that it omits.

    Raises
    ------
    InputError
        If bins overlap, leave a hole or repeat a value, or do not fit what the column holds.
    """
    if dialect == "own":
        parsed = _with_loose_levels(parsed, column, matcher)
    numeric = any(card_bin.interval or card_bin.codes for _, card_bin in parsed)
    if numeric:
        parsed = _in_order([(row, _with_codes(row, card_bin)) for row, card_bin in parsed])
    _require_distinct(parsed)
    bins = [_with_figures(row, card_bin) for row, card_bin in parsed]
    if dialect == "optbinning" and not numeric:
        # Its `score` gives an unknown level the index -1, which picks the last bin.
        bins = [replace(card_bin, other=card_bin.missing) for card_bin in bins]
    if dialect == "scorecardpy":
        # `scorecard_ply` finds no points for these, and its sum skips them.
        rest = Bin(missing=not any(card_bin.missing for card_bin in bins), other=not numeric)
        if not numeric and "missing" in matcher.texts(parsed[0][0].feature):
            bins = [
                replace(card_bin, levels=(*card_bin.levels, *["missing"] * card_bin.missing))
                for card_bin in bins
            ]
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
        of_numbers = FeatureBins(
            column.name, "numbers" if holds == "levels" else holds, tuple(bins)
        )
        coding = number_coding(column)
        if coding is None:
            raise parsed[0][0].fault(
                f"its bins are numbers, but “{column.name}” holds text such as "
                f"{listed(column.dropna().unique(), 3)}. Bring the column as the scorecard saw it."
            )
        if not isinstance(coding, CodeCoding):
            return of_numbers
        bins = _flags_as_levels(of_numbers)
    elif not is_categorical(column):
        _require_no_range_as_level(parsed, column)
    return _for_cells(parsed[0][0], bins, column, dialect, matcher)


def _with_loose_levels(parsed: _Parsed, column: pd.Series, matcher: Matcher) -> _Parsed:
    """Read "a,b" as two levels and "nan" as missing, unless the column or another bin says otherwise."""
    bins = [card_bin for _, card_bin in parsed]
    levels = {level for card_bin in bins for level in card_bin.levels}
    if not any("," in level or level.lower() == "nan" for level in levels):
        return parsed
    values = set(map(label, column.dropna().unique()))
    nans = set() if any(card_bin.missing for card_bin in bins) else {"nan", "NaN"} - values
    unlisted = (values | nans) - levels
    # Beside a bin of other levels, a value needs no bin, so one part that fits proves little.
    enough = all if any(card_bin.other for card_bin in bins) else any

    def parts(level: str) -> list[str]:
        is_list = level not in values and enough(part in unlisted for part in level.split(","))
        return level.split(",") if is_list else [level]

    read = []
    for row, card_bin in parsed:
        split = [part for level in card_bin.levels for part in parts(level)]
        kept = tuple(part for part in split if part not in nans)
        missing = card_bin.missing or len(kept) < len(split)
        read.append((row, replace(card_bin, levels=kept, missing=missing)))
    if lists := sorted(level for level in levels if len(parts(level)) > 1):
        text = f": each comma in {listed(lists)} was taken to part two levels."
        matcher.notes.append(Note("spelling", Column(column.name), text))
    return read


def _require_no_range_as_level(parsed: _Parsed, column: pd.Series) -> None:
    """Refuse a range such as "2+" that was read as a level, and so would take no number."""
    levels = {level for _, card_bin in parsed for level in card_bin.levels}
    if all(label(value) in levels for value in column.dropna().unique()):
        return
    for row, card_bin in parsed:
        if any(_LIKE_A_RANGE.search(level) for level in card_bin.levels):
            raise row.fault(
                f"“{row.bin}” was read as a list of levels, but “{column.name}” holds "
                f"{holds_of(column)}. {_HOW_TO_WRITE} An edge has a decimal point, and no "
                "separator of thousands."
            )


def _with_codes(row: Row, card_bin: Bin) -> Bin:
    codes = [as_number(level.strip()) for level in card_bin.levels]
    if None in codes or card_bin.other:
        raise row.fault(f"“{row.bin}” is no bin of numbers, as the others are. {_HOW_TO_WRITE}")
    return replace(
        card_bin, levels=(), codes=(*card_bin.codes, *(c for c in codes if c is not None))
    )


def _in_order(parsed: _Parsed) -> _Parsed:
    spans = sorted(
        ((card_bin.interval, row, card_bin) for row, card_bin in parsed if card_bin.interval),
        key=lambda span: span[0],
    )
    for ((_, end), before, _), ((start, _), row, _) in pairwise(spans):
        if start != end:
            what = "overlaps" if start < end else "leaves a hole after"
            raise row.fault(
                f"“{row.bin}” {what} “{before.bin}” in row {before.number}. "
                "Start each interval where the one before it ends."
            )
    return [*(span[1:] for span in spans), *(pair for pair in parsed if not pair[1].interval)]


def _require_distinct(parsed: _Parsed) -> None:
    first: dict[str, Row] = {}
    for row, card_bin in parsed:
        values = [f"the level “{level}”" for level in card_bin.levels]
        values += [f"the code {label(code)}" for code in card_bin.codes]
        values += ["“Missing”"] * card_bin.missing + ["“Other levels”"] * card_bin.other
        for value in values:
            if value in first:
                raise row.fault(f"{value} is in row {first[value].number} already. Keep it once.")
            first[value] = row


def _with_figures(row: Row, card_bin: Bin) -> Bin:
    count = None if row.count is None else int(row.count)
    rate = None if count == 0 else row.default_rate
    return replace(
        card_bin, points=row.points, count=count, default_rate=rate, woe=row.woe, iv=row.iv
    )


def _flags_as_levels(of_numbers: FeatureBins) -> list[Bin]:
    """Bins of 0 and 1, for a column that spells them False and True."""
    places = of_numbers.places(pd.Series([0, 1]))
    bins = []
    for place, card_bin in enumerate(of_numbers.bins):
        levels = tuple(str(flag) for flag in (False, True) if places[int(flag)] == place)
        bins.append(replace(card_bin, interval=None, codes=(), levels=levels))
    return [card_bin for card_bin in bins if card_bin.bare != Bin()]


def _for_cells(
    first: Row, bins: Sequence[Bin], column: pd.Series, dialect: Dialect, matcher: Matcher
) -> FeatureBins:
    """The bins, each also taking the table's tidy values for the cells that it took as written."""
    card = FeatureBins(column.name, "levels", tuple(bins))
    known = tuple(level for card_bin in bins for level in card_bin.levels)
    if not known:
        return card
    # Our own cards were fitted on tidy values, and those of other programs on the file's cells.
    cell_spellings, _ = spellings(column, pd.DataFrame() if dialect == "own" else matcher.written)
    levels, twins = ModelLevels([CodeCoding(column.name, known)]).assign(cell_spellings)
    if dialect == "own":
        levels = _tidy_levels(cell_spellings, levels, known)
    if column.count() and not set(levels) & set(known):
        hint = "" if is_categorical(column) else f" {_HOW_TO_WRITE}"
        raise first.fault(
            f"its bins list {quoted(known)}, and “{column.name}” holds none of these, but "
            f"{listed(map(label, column.dropna().unique()), 4)}. Bring the column as the "
            f"scorecard saw it.{hint}"
        )
    groups = defaultdict(list)
    for spelling, level in zip(cell_spellings, levels, strict=True):
        value = None if spelling.value is None else label(spelling.value)
        groups[value].append((spelling.text, level))
    for value, group in groups.items():
        # A tidy value that the card lists itself must keep its bin, for the sake of new rows.
        if value in known or (value is None and any(card_bin.missing for card_bin in bins)):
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
    pairs = zip(cell_spellings, levels, strict=True)
    unknown = [spelling for spelling, level in pairs if level is not None and level not in known]
    if unknown and (other := next((card_bin for card_bin in bins if card_bin.other), None)):
        matcher.notes.append(
            Note(
                "levels without a bin",
                Column(column.name),
                f": no bin lists {quoted(spelling.text for spelling in unknown)}, so "
                f"{sum(spelling.rows for spelling in unknown):,} rows get the "
                f"{other.points:.6g} points of other levels.",
            )
        )
    return card.respelt({value: group[0][1] for value, group in groups.items()})


def _tidy_levels(
    cell_spellings: Sequence[Spelling], assigned: Sequence[str | None], known: Sequence[str]
) -> list[str | None]:
    """Each value itself, or else a level that the table lacks and that tidying would merge it with."""
    texts = {spelling.text for spelling in cell_spellings}
    free = {level_key(level): level for level in known if level not in texts}
    levels: list[str | None] = []
    for spelling, level in zip(cell_spellings, assigned, strict=True):
        if spelling.value is None or spelling.text in known:
            levels.append(None if spelling.value is None else spelling.text)
        else:
            levels.append(free.get(level_key(level or spelling.text), spelling.text))
    return levels


def rows_near_edges(bins: FeatureBins, numbers: pd.Series, decimals: int) -> pd.Series:
    """Flags for the rows that edges rounded to so many decimals may put in a neighbouring bin."""
    near = pd.Series(False, numbers.index)
    for edge in bins.edges:
        near |= (numbers - edge).abs() <= 0.5 * 10.0**-decimals + math.ulp(edge)
    return near & ~numbers.isin([code for card_bin in bins.bins for code in card_bin.codes])
