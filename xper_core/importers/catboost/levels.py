"""Find how training spelt the table's levels. A CatBoost model holds only their hashes."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from xper_core.data.written import Spelling, spellings
from xper_core.errors import InputError
from xper_core.importers.catboost._steps import Dummies, Statistics
from xper_core.importers.catboost.json_form import CatBoostCore
from xper_core.importers.levels import EMPTY, quoted
from xper_core.importers.matching import Matcher
from xper_core.models.city_hash import level_hash
from xper_core.models.codings import STYLES, HashCoding
from xper_core.models.model import Model, innermost
from xper_core.notes import Column, Note

# CatBoost takes no missing value in a category, so training has filled them with some text.
_FILLS = {
    spelt
    for text in (*EMPTY, "missing", "_missing_", "__missing__", "unknown", "-1", "-999", "-9999")
    for spelt in (text, text.upper(), text.title())
}


def hash_coding(core: CatBoostCore, place: int, feature: Hashable, matcher: Matcher) -> HashCoding:
    """The coding of the input at `place`, with notes on what was assumed.

    A column is refused if the model knows none of its values, or cannot place its missing ones.
    """
    known, complete = _known_hashes(core, place)
    cell_spellings = spellings(matcher.table[feature], matcher.written)[0]

    def recognised(texts: Iterable[str], style: str = "written") -> set[str]:
        return {text for text in texts if level_hash(STYLES[style](text)) in known}

    texts = {cell.text for cell in cell_spellings} - {""}
    style = max(
        STYLES, key=lambda name: len({STYLES[name](text) for text in recognised(texts, name)})
    )
    seen = recognised(texts, style)
    empty = [
        cell for cell in cell_spellings if cell.text not in seen and _is_missing(cell, complete)
    ]
    levels = texts - {cell.text for cell in empty}
    notes = []
    if style != "written":
        example = min(text for text in seen if STYLES[style](text) != text)
        notes.append(
            f"the model spells levels otherwise, as “{STYLES[style](example)}” for “{example}”."
        )
    if complete and levels and not seen:
        raise InputError(
            f"The model knows none of the values of “{feature}”, which are {quoted(sorted(levels))}. "
            "Bring the table as the model saw it in training."
        )
    if complete and (unknown := levels - seen):
        rows = sum(cell.rows for cell in cell_spellings if cell.text in unknown)
        notes.append(
            f"the model does not know {quoted(sorted(unknown))}, so {rows:,} rows count as a new level."
        )
    elif known and levels and not seen:
        notes.append(
            "the model singles out levels that no row has. Check that they are spelt alike."
        )
    spelt = {STYLES[style](text) for text in seen}
    fills = sorted(recognised(_FILLS) - spelt) or sorted(recognised(EMPTY))
    if empty and any(place in step.sources for step in core.steps):
        rows = sum(cell.rows for cell in empty)
        all_placed = known and known <= set(map(level_hash, spelt))
        if len(fills) != 1 and (fills or not all_placed):
            raise InputError(
                f"“{feature}” has {rows:,} missing values. CatBoost takes none in a category, and its "
                "file does not show which text filled them in training. Fill them with that text."
            )
        fate = f"take the model's level “{fills[0]}”" if fills else "count as a new level"
        notes.append(f"{rows:,} rows with a missing value {fate}.")
    matcher.notes.extend(Note("levels", Column(feature), f": {note}") for note in notes)
    return HashCoding(feature, tuple(sorted(levels)), style, fills[0] if len(fills) == 1 else "nan")


def with_known_levels(model: Model, coding: HashCoding, texts: Iterable[str]) -> HashCoding:
    """Add to one of a model's codings those of a new file's `texts` that the model knows."""
    core = innermost(model.core)
    assert isinstance(core, CatBoostCore)
    known, _ = _known_hashes(core, model.encoder.codings.index(coding))
    new = {text for text in texts if level_hash(STYLES[coding.style](text)) in known}
    return replace(coding, levels=tuple(sorted({*coding.levels, *(new - {"", "nan"})})))


def _is_missing(spelling: Spelling, complete: bool) -> bool:
    """Whether training took a cell for missing, given that the model has no hash of its text."""
    marks = spelling.text in EMPTY, spelling.value is None
    # Unless the hashes are complete, the text may be a level that no tree singles out.
    return any(marks) if complete else all(marks) and spelling.text != "nan"


def _known_hashes(core: CatBoostCore, place: int) -> tuple[set[int], bool]:
    """The hashes that the model holds for an input, and whether training saw no others."""
    known: set[int] = set()
    complete = False
    for step in core.steps:
        if isinstance(step, Dummies) and step.source == place:
            known.update(step.hashes)
        elif isinstance(step, Statistics) and (step.categories, step.conditions) == ((place,), ()):
            known.update(step.sole_hashes())
            complete = True
    return known, complete
