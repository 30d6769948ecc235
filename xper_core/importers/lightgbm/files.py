"""Read a model from LightGBM's text file, and find which inputs its categories belong to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.written import spellings
from xper_core.errors import InputError, listed
from xper_core.importers._gate import ModelFormat, checking
from xper_core.importers.levels import number_coding, share_known
from xper_core.importers.lightgbm.text_form import LightGbmCore, are_unnamed, parse_lightgbm
from xper_core.importers.matching import Matcher
from xper_core.models.encoding import Encoder
from xper_core.models.model import Model
from xper_core.models.soundness import require
from xper_core.text import label

# No library reads the file, so our own parser is all the check that it needs.
_LIGHTGBM = ModelFormat("LightGBM", 'Save it again with model.booster_.save_model("model.txt").')


def load_lightgbm(content: bytes) -> LightGbmCore:
    """The model in a text file, or an `InputError`."""
    with checking(_LIGHTGBM, content):
        return parse_lightgbm(content)


def read_lightgbm(content: bytes, matcher: Matcher) -> Model:
    """The model in a LightGBM file, with its inputs matched with the table."""
    core = load_lightgbm(content)
    names = matcher.unnamed(len(core.names)) if are_unnamed(core.names) else core.names
    columns = [
        None if name is None else matcher.table[name] for name in map(matcher.column_of, names)
    ]
    with checking(_LIGHTGBM, content):
        levels = _levels(core, names, columns, matcher.written)
    codings = matcher.codings(names, levels)
    return Model("imported lightgbm", Encoder(tuple(codings)), core, {})


def _seen(span: str) -> Array:
    """The numbers in a span: "[lowest:highest]", a category's codes, or "none" for a constant."""
    try:
        return np.array([] if span == "none" else span.strip("[]").split(":"), dtype=float)
    except ValueError:
        return np.array([np.nan])


def _levels(
    core: LightGbmCore,
    names: Sequence[str],
    columns: Sequence[pd.Series | None],
    written: pd.DataFrame,
) -> list[list[str] | None]:
    """Each input's levels, or None where it takes the table's numbers as they are.

    The file lists the levels of each pandas category column, in order but without its name. Those
    need not be the inputs that LightGBM treats as categories: an ordered column counts as a number,
    and whole numbers can be declared categories. So the lists go where they fit best.
    """
    lists = [[label(level) for level in levels] for levels in core.categories]
    require(len(lists) <= len(names), "it lists more categories than inputs")
    # (lists, inputs)
    fits = np.full((len(lists), len(names)), -np.inf)
    for place, (span, column) in enumerate(zip(core.spans, columns, strict=True) if lists else ()):
        fits[:, place] = _fits(lists, span, column, written)
    first = _best_places(fits)
    last = [len(names) - 1 - place for place in _best_places(fits[::-1, ::-1])][::-1]
    read = {source for step in core.steps for source in step.sources}
    unsure = {
        place
        for levels, *places in zip(lists, first, last, strict=True)
        # Levels that are their own codes change nothing.
        if places[0] != places[1] and levels != [str(code) for code in range(len(levels))]
        for place in places
    }
    if unsure & read and all(columns[place] is not None for place in unsure):
        raise InputError(
            "This LightGBM file lists categories without their columns, and they fit more than one "
            f"of {listed(names[place] for place in sorted(unsure))}. In Python, pass the fitted "
            "model itself, or train it on categories with names."
        )
    by_place = dict(zip(first, lists, strict=True))
    return [by_place.get(place) for place in range(len(names))]


def _fits(
    lists: Sequence[list[str]], span: str, column: pd.Series | None, written: pd.DataFrame
) -> list[float]:
    """How well each list fits an input, or minus infinity if training saw other values than its codes."""
    declared = span != "none" and not span.startswith("[")
    seen = _seen(span)
    # Among categories -1 stands for all others.
    are_codes = ((seen >= -declared) & (seen == np.trunc(seen))).all()
    if not are_codes:
        return [-np.inf] * len(lists)
    # Flags and digits can go in as numbers, so only other text needs a list.
    is_text = column is not None and number_coding(column) is None
    cell_spellings = [] if column is None else spellings(column, written)[0][:1000]

    def fit(levels: list[str]) -> float:
        if seen.max(initial=-1) >= len(levels):
            return -np.inf
        # In whole numbers, so that equal sums tie exactly.
        shared = round(2000 * share_known(cell_spellings, levels))
        return 4000 * is_text + shared + 1000 * declared

    return [fit(levels) for levels in lists]


def _best_places(fits: Array) -> list[int]:
    """For each row a column, in rising order, with the largest sum. Ties go to the earliest."""
    totals, before = [], np.zeros(fits.shape[1])
    for row in fits:
        totals.append(row + before)
        before = np.r_[-np.inf, np.maximum.accumulate(totals[-1])[:-1]]
    require(not totals or totals[-1].max() > -np.inf, "its categories fit none of its inputs")
    places = [fits.shape[1]]
    for total in reversed(totals):
        places.append(int(total[: places[-1]].argmax()))
    return places[:0:-1]
