"""A scorecard's bins in the user's own words. Exports keep `FeatureBins.labels`, which read back."""

import math
from collections.abc import Iterable
from dataclasses import replace

from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.models.scorecard.bins import Bin, FeatureBins
from xper_core.notes import as_note
from xper_core.text import label


def edge_name(book: Book, bins: FeatureBins, edge: float) -> str:
    """An edge with its unit and all its digits. It is a number, even if a level has that code."""
    if bins.holds == "dates":
        return bins.written(edge)
    entry = replace(book.dictionary.entry(bins.feature), levels=())
    return Dictionary((entry,)).value(entry.column, edge, exact=True)


def _span(book: Book, bins: FeatureBins, low: float, high: float) -> str:
    below, above = ("before", "or later") if bins.holds == "dates" else ("under", "or more")
    if low == -math.inf:
        return "any value" if high == math.inf else f"{below} {edge_name(book, bins, high)}"
    start = edge_name(book, bins, low)
    if high == math.inf:
        return f"{start} {above}"
    # A unit that follows the number is said once.
    figure = start if bins.holds == "dates" else start.partition(" ")[0]
    return f"{figure} to {below} {edge_name(book, bins, high)}"


def _named_numbers(book: Book, bins: FeatureBins) -> list[float]:
    """The column's values if each stands for a level, so that an interval is a list of those."""
    if bins.holds == "flags":
        return [False, True]
    named = dict(book.dictionary.entry(bins.feature).levels)
    if bins.holds != "numbers" or not named:
        return []
    values = book.X[bins.feature].dropna().unique()
    return sorted(map(float, values)) if all(label(value) in named for value in values) else []


def level_name(book: Book, bins: FeatureBins, level: str | float) -> str:
    """A level, or a special code, which keeps its number."""
    name = dict(book.dictionary.entry(bins.feature).levels).get(label(level))
    if isinstance(level, str):
        return name or replace(bins, bins=(Bin(levels=(level,)),)).labels[0]
    return f"{name} (code {bins.written(level)})" if name else f"Code {bins.written(level)}"


def bin_names(book: Book, bins: FeatureBins) -> list[str]:
    """Name each bin, such as "under 1 year", "1 to under 4 years" or "car, house"."""
    numbers, codes = _named_numbers(book, bins), {code for part in bins.bins for code in part.codes}

    def name(part: Bin) -> str:
        parts = [level_name(book, bins, level) for level in part.levels]
        if part.interval:
            low, high = part.interval
            held = [number for number in numbers if low <= number < high and number not in codes]
            levels = [book.dictionary.level(bins.feature, number) for number in held]
            parts += levels or [_span(book, bins, low, high)]
        parts += [level_name(book, bins, code) for code in part.codes]
        return ", ".join(parts + ["Other levels"] * part.other + ["Missing"] * part.missing)

    return [name(part) for part in bins.bins]


def reworded(book: Book, note: str, bins: Iterable[FeatureBins] = ()) -> str:
    """A note of the card's, with its features and any of these `bins` in the user's words."""
    names: dict[str, str] = {}
    for feature_bins in bins:
        names |= zip(feature_bins.labels, bin_names(book, feature_bins), strict=True)
    return as_note(note).worded(
        lambda column: f"“{book.dictionary.name(column)}”",
        lambda label: f"“{names.get(label, label)}”",
    )
