"""The classes of a regression: which levels have terms, which is the reference, and their coding."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from xper_core.data.written import spellings
from xper_core.errors import InputError, listed
from xper_core.importers.coefficients._formulas import Level
from xper_core.importers.levels import ModelLevels
from xper_core.importers.matching import Matcher
from xper_core.models.codings import ContrastCoding, LevelCoding
from xper_core.notes import Column, Note

# What SAS, R and pandas call the level of the missing values.
MISSING_LEVELS = ("", ".", "NA", "<NA>", "nan")


@dataclass(frozen=True)
class Class:
    """A column whose `levels` have terms. None among them stands for the missing values.

    If `open`, no row shows the reference level, so any level without a term is taken for it.
    """

    feature: Hashable
    levels: tuple[str | None, ...]
    reference: str | None
    open: bool

    def coding(self, level: Level, *, effects: bool) -> ContrastCoding:
        """1 for the level. The reference level gets -1 among effects, and else 0 like the others."""
        of_reference = -1.0 if effects else 0.0
        values = {other: float(other == _level(level.level)) for other in self.levels}
        if self.reference is not None:
            values[self.reference] = of_reference
        return ContrastCoding(
            self.feature, tuple(values), tuple(values.values()), of_reference, self.open
        )


def _level(written: str) -> str | None:
    return None if written in MISSING_LEVELS else written


def rows_by_level(
    feature: Hashable, levels: Iterable[Hashable], matcher: Matcher
) -> Counter[str | None]:
    """How many rows have each level: one of the model's, one that it lacks, or None if missing."""
    cell_spellings, _ = spellings(matcher.table[feature], matcher.written)
    assigned, _ = ModelLevels([LevelCoding(feature, tuple(levels))]).assign(cell_spellings)
    rows: Counter[str | None] = Counter()
    for spelling, level in zip(cell_spellings, assigned, strict=True):
        rows[level] += spelling.rows
    return rows


def class_of(feature: Hashable, terms: Sequence[Level], matcher: Matcher, *, whole: bool) -> Class:
    """The class that these terms describe. If `whole`, every level of the model has a term.

    Raises
    ------
    InputError
        If the column has a level that is neither a term nor the one reference level.
    """
    levels = tuple(dict.fromkeys(_level(term.level) for term in terms))
    named = next((term.reference for term in terms if term.reference not in (None, *levels)), None)
    rows = rows_by_level(feature, (*levels, named), matcher)
    left = [level for level in rows if level is not None and level not in levels]
    absent = [level for level in levels if level is not None and level not in rows]
    reference = named or (left[0] if len(left) == 1 else None)
    if unknown := [level for level in left if whole or level != reference]:
        limit = "" if whole or named else ", and only one level can be the reference"
        others = f" No row has the model's {listed(absent)}." if absent else ""
        raise InputError(
            f"“{feature}” holds {listed(unknown)} in {sum(rows[level] for level in unknown):,} rows. The "
            f"model has no term for {'it' if len(unknown) == 1 else 'them'}{limit}.{others} Spell the "
            "levels as the model does, or add a row with a coefficient for each level that lacks one."
        )
    notes, is_open = [], reference is None and not whole
    if absent:
        notes.append(f"no row has the model's {listed(absent)}, which counts for new rows.")
    if is_open:
        notes.append("any level without a term is taken as the reference level.")
    elif reference is not None:
        notes.append(f"the reference level is “{reference}”.")
    if None not in levels and rows[None]:
        notes.append(
            f"{rows[None]:,} missing values have no term, and count as the reference level."
        )
    matcher.notes.extend(Note("levels", Column(feature), f": {note}") for note in notes)
    return Class(feature, levels, reference, is_open)
