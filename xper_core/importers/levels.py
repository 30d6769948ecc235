"""Translate the levels of a model that was trained elsewhere into the values that a table holds.

The model saw cells as they were written: " rent", "?", "36 months". The table holds them tidied.
A reader gives its codings the model's own levels, and `translated` adds the aliases that lead from
the table's values to them. So the work is done once, and predicting costs nothing more.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.reading import cells
from xper_core.data.reading.numbers import readings
from xper_core.data.vocabulary import words_of
from xper_core.data.written import Spelling, spellings
from xper_core.errors import InputError, listed
from xper_core.models.codings import CodeCoding, Coding, HashCoding, LevelCoding, NumberCoding
from xper_core.notes import Column, Note
from xper_core.text import label

# Stands for each letter that a model's file has lost from a level's name.
LOST = "\ufffd"
# What pandas reads as missing unless told otherwise.
EMPTY = frozenset(
    {"", "NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NULL", "null", "None"}
)
# The levels that missing values become when they are filled, or turned into text.
_EMPTY_LEVELS = ("", "nan")
_FLAGS = {"false": "0", "true": "1"}
_NUMBER = re.compile(r"([-+]?)0*(\d+)(?:\.0*)?|[-+]?\d*\.?\d+(?:e[-+]?\d+)?")
_SIGNS = re.compile(r"[<>≤≥+]|^-(?=\d)")
_MOST_LEVELS = 1000


class MergedLevels(InputError):
    """The table holds one value in `column` for spellings that the model tells apart."""

    def __init__(self, column: Hashable, texts: Sequence[str]) -> None:
        self.column, self.texts = column, texts
        super().__init__(
            f"The model tells {quoted(texts)} apart in “{column}”, but they were read as one value. "
            "Bring this model before any other, and give that column no other role. In Python, read "
            "the table with pandas."
        )


def quoted(texts: Iterable[str]) -> str:
    """List spellings for a message, each once, with "(empty)" for the empty text."""
    return listed(text or "(empty)" for text in dict.fromkeys(texts))


class ModelLevels:
    """The levels that a model knows in one column, gathered from its `codings` of that column."""

    def __init__(self, codings: Sequence[LevelCoding | CodeCoding]) -> None:
        self.column = codings[0].feature
        levels = [level for coding in codings for level in coding.levels]
        self.texts = [label(level) for level in levels if level is not None]
        self.known = set(self.texts)
        self.flags_missing = None in levels
        # Dummies leave out a reference level, and their names may have lost spaces and signs.
        self.are_dummies = all(isinstance(coding, LevelCoding) for coding in codings)
        # CatBoost's file names no levels, so `texts` are only those that were met in a table.
        self.are_hashed = isinstance(codings[0], HashCoding)
        self.for_missing = next((text for text in _EMPTY_LEVELS if text in self.known), None)

    def __contains__(self, level: str | None) -> bool:
        return level is None or level in self.known

    def assign(
        self, cell_spellings: Sequence[Spelling], beside: Sequence[Spelling] = ()
    ) -> tuple[list[str | None], dict[str, str]]:
        """Each spelling's level: None for missing, and its own text if the model does not know it.

        Also the spellings that were taken for a level that is written otherwise, with that level.
        That is done only for a level that no cell spells the model's way. For a new file those cells
        include the study's, `beside`, and what holds for the study's own spellings holds here too.
        """
        if beside:
            _, before = self.assign(beside)
            seen = {spelling.text for spelling in beside}
            _, twins = self.assign([*cell_spellings, *beside])
            twins = {text: level for text, level in twins.items() if text not in seen} | before
            texts = [spelling.text for spelling in cell_spellings]
            levels = [twins.get(cell.text, self._level(cell)) for cell in cell_spellings]
            return levels, {text: twins[text] for text in texts if text in twins}
        levels = [self._level(spelling) for spelling in cell_spellings]
        pairs = list(zip(cell_spellings, levels, strict=True))
        unknown = [spelling for spelling, level in pairs if level not in self]
        taken = set(levels)
        free = [text for text in self.texts if text not in taken]
        if not unknown or not free:
            return levels, {}
        twins = self._completed(free, unknown)
        if self.are_dummies or not self.known.intersection(taken) - set(_EMPTY_LEVELS):
            twins |= _twins(free, unknown)
        return [twins.get(spelling.text, level) for spelling, level in pairs], twins

    def _level(self, spelling: Spelling) -> str | None:
        text = spelling.text
        if spelling.verbatim and text in self.known:
            return text
        if spelling.value is None or text in EMPTY or text.strip().lower() in cells.MISSING:
            return self.for_missing
        alike = self._by_value.get(_parsed(text), [])
        if len(alike) > 1 and not spelling.verbatim:
            raise InputError(
                f"The model tells {quoted(alike)} apart in “{self.column}”, but the column was read "
                "as numbers or dates. Set its type to text."
            )
        return (
            alike[0] if len(alike) == 1 and (self._were_parsed or not spelling.verbatim) else text
        )

    @cached_property
    def _by_value(self) -> dict[str, list[str]]:
        by_value = defaultdict(list)
        for text in self.known:
            by_value[_parsed(text)].append(text)
        return {value: sorted(texts) for value, texts in by_value.items()}

    @cached_property
    def _were_parsed(self) -> bool:
        """Whether the levels read as software prints numbers, flags and dates: 7, but not 007."""
        printed = r"(?i)true|false|-?(0|[1-9]\d*)(\.0|\.\d*[1-9])?|\d{4}-\d\d-\d\d 00:00:00"
        return all(re.fullmatch(printed, text) for text in self.known - set(_EMPTY_LEVELS))

    def _completed(self, free: Sequence[str], unknown: Sequence[Spelling]) -> dict[str, str]:
        cut = [level for level in free if LOST in level]
        completed = completions(cut, {spelling.text for spelling in unknown}, self.column)
        return {text: level for level, text in zip(cut, completed, strict=True) if text != level}

    def remarks(
        self,
        cell_spellings: Sequence[Spelling],
        levels: Sequence[str | None],
        twins: dict[str, str],
    ) -> list[str]:
        """Notes on the spellings that the model does not know as they are."""
        notes = []
        if taken := [spelling for spelling in cell_spellings if spelling.text in twins]:
            notes.append(
                f"the model does not know {quoted(twins)} as written, so {_rows(taken)} take its "
                f"{quoted(twins.values())}."
            )
        assigned = list(zip(cell_spellings, levels, strict=True))
        missing = [
            spelling
            for spelling, level in assigned
            if level == self.for_missing and spelling.text != "nan"
        ]
        if self.for_missing is not None and missing:
            notes.append(
                f"{_rows(missing)} with a missing value take the model's level “{self.for_missing}”."
            )
        elif self.flags_missing and (marks := [cell for cell in missing if cell.text not in EMPTY]):
            notes.append(
                f"the model has no dummy for {quoted(mark.text for mark in marks)}, so "
                f"{_rows(marks)} take its dummy for missing values."
            )
        unknown = [spelling for spelling, level in assigned if level not in self]
        if unknown and not self.are_dummies:
            fate = "missing" if self.for_missing is None else "an unknown level"
            fate = "a new level." if self.are_hashed else f"{fate}. It knows {quoted(self.texts)}."
            notes.append(
                f"the model does not know {quoted(cell.text for cell in unknown)}, so "
                f"{_rows(unknown)} count as {fate}"
            )
        return [Note("spelling", Column(self.column), f": {note}") for note in notes]


def _rows(cell_spellings: Iterable[Spelling]) -> str:
    return f"{sum(spelling.rows for spelling in cell_spellings):,} rows"


def _parsed(text: str) -> str:
    """One text for all the ways to write a number, a flag or a day."""
    bare = text.strip().lower()
    if number := _NUMBER.fullmatch(bare):
        # Whole numbers stay digits, since a float cannot hold a long code.
        return number[1].strip("+") + number[2] if number[2] else label(float(bare))
    return _FLAGS.get(bare) or re.sub(r"(?<=^\d{4}-\d\d-\d\d)[ T]00:00:00$", "", text)


def _twins(levels: Sequence[str], unknown: Sequence[Spelling]) -> dict[str, str]:
    """Spellings that differ from just one of `levels` by case, spaces, punctuation or a unit."""

    def key(text: str) -> str:
        bare = _parsed(text)
        return bare if _NUMBER.fullmatch(bare) else words_of(text).replace(" ", "") or bare.strip()

    def signs_clash(first: str, second: str) -> bool:
        signs = _SIGNS.findall(first), _SIGNS.findall(second)
        return all(signs) and signs[0] != signs[1]

    by_key = defaultdict(set)
    for level, number in zip(
        levels, readings(pd.Series(levels, dtype=str).str.strip()).point, strict=True
    ):
        by_key[key(level)].add(level)
        by_key[label(number)].add(level)
    claims = defaultdict(list)
    for spelling in unknown:
        alike = by_key.get(key(spelling.text)) or by_key.get(key(label(spelling.value))) or set()
        if len(alike := {level for level in alike if not signs_clash(level, spelling.text)}) == 1:
            claims[alike.pop()].append(spelling)
    return {
        claimant.text: level
        for level, claimants in claims.items()
        if len({spelling.value for spelling in claimants}) == 1
        for claimant in claimants
    }


def completions(names: Sequence[str], texts: Iterable[str], column: Hashable) -> list[str]:
    """Each name with its `LOST` letters taken from the one text that fits it, or as it is if none does.

    Raises
    ------
    InputError
        If the texts fit the names in more ways than one.
    """
    spare = set(texts) - set(names)
    fits = {
        at: {
            text for text in spare if len(text) == len(name) and text.startswith(name.rstrip(LOST))
        }
        for at, name in enumerate(names)
        if LOST in name
    }
    done = list(names)
    while fits := {at: fitting for at, fitting in fits.items() if fitting}:
        options = list(fits.values())
        sure = next((at for at, fit in fits.items() if len(fit) == options.count(fit) == 1), None)
        if sure is None:
            raise InputError(
                f"XGBoost stores category names with letters such as é cut short, and what is left of "
                f"those of “{column}” does not tell {quoted(sorted(set().union(*options)))} apart. "
                "Train the model on names in plain ASCII, or on whole-number codes."
            )
        (done[sure],) = fits.pop(sure)
        fits = {at: fitting - {done[sure]} for at, fitting in fits.items()}
    return done


def level_codings(codings: Iterable[Coding]) -> dict[Hashable, list[LevelCoding | CodeCoding]]:
    """The codings that take levels, by their column."""
    by_column = defaultdict(list)
    for coding in codings:
        if isinstance(coding, LevelCoding | CodeCoding):
            by_column[coding.feature].append(coding)
    return dict(by_column)


def translated(
    codings: Sequence[Coding], table: pd.DataFrame, written: pd.DataFrame, notes: list[str]
) -> tuple[Coding, ...]:
    """The codings, each giving a value of the table what the model gives the cell as it was written.

    Parameters
    ----------
    codings : sequence of Coding
        With the model's own levels.
    table, written : pandas.DataFrame
        The tidy table, and the texts of the columns that tidying changed.
    notes : list of str
        Gets a note on each column with spellings that the model does not know.

    Raises
    ------
    MergedLevels
        If tidying merged spellings that the model tells apart.
    InputError
        If the model knows none of a column's values.
    """
    aliases = {
        name: _aliases(ModelLevels(of_column), table[name], written, notes)
        for name, of_column in level_codings(codings).items()
        if is_categorical(table[name]) or any(coding.levels != (None,) for coding in of_column)
    }
    return tuple(
        coding.aliased(aliases[coding.feature])
        if isinstance(coding, LevelCoding | CodeCoding) and coding.feature in aliases
        else coding
        for coding in codings
    )


def _aliases(
    model: ModelLevels, column: pd.Series, written: pd.DataFrame, notes: list[str]
) -> dict[str | None, str | None]:
    cell_spellings, _ = spellings(column, written)
    levels, twins = model.assign(cell_spellings)
    filled = [level for level in levels if level is not None]
    if filled and not model.are_dummies and not model.known.intersection(filled):
        raise InputError(
            f"The model knows none of the values of “{column.name}”: the table has {quoted(filled)}, "
            f"and the model {quoted(model.texts)}. Bring the table as the model saw it in training."
        )
    groups = defaultdict(list)
    for spelling, level in zip(cell_spellings, levels, strict=True):
        groups[None if spelling.value is None else label(spelling.value)].append((spelling, level))
    for group in groups.values():
        if len({level if level in model else False for _, level in group}) > 1:
            raise MergedLevels(column.name, [spelling.text for spelling, _ in group])
    notes += model.remarks(cell_spellings, levels, twins)
    marks = [text for text in model.texts if text.strip().lower() in cells.MISSING]
    if None in levels and marks and not set(marks) & set(levels):
        notes.append(
            Note(
                "level in no cell",
                Column(column.name),
                f": the model knows {quoted(marks)} as a level, which no cell holds. "
                "The empty cells count as missing, and not as that level.",
            )
        )
    absent = sorted(model.known - set(levels))
    if model.are_dummies and absent and (near := _twins(absent, cell_spellings)):
        notes.append(
            Note(
                "dummy in no cell",
                Column(column.name),
                f": no cell is written {quoted(near.values())}, so that dummy is 0 "
                "throughout this table.",
            )
        )
    aliases: dict[str | None, str | None] = {None: model.for_missing}
    if not is_categorical(column):
        aliases |= {_parsed(level): level for level in absent}
    return aliases | {value: group[0][1] for value, group in groups.items()}


def own_levels(column: pd.Series, written: pd.DataFrame) -> tuple[str, ...]:
    """The categories that pandas would make of the column, for a model that does not list its own."""
    texts = {spelling.text for spelling in spellings(column, written)[0]} - EMPTY
    if all(_NUMBER.fullmatch(_parsed(text)) for text in texts):
        one_each = {_parsed(text): text for text in sorted(texts)}
        if len(one_each) < len(texts):
            texts = set(one_each)
        return tuple(sorted(texts, key=lambda text: float(_parsed(text))))
    return tuple(sorted(texts))


def has_level(column: pd.Series, written: pd.DataFrame, level: str) -> bool:
    """Whether some cell is this level of a model's, in any spelling."""
    cell_spellings = spellings(column, written)[0][:_MOST_LEVELS]
    return level in ModelLevels([LevelCoding(column.name, (level,))]).assign(cell_spellings)[0]


def share_known(cell_spellings: Sequence[Spelling], levels: Iterable[str]) -> float:
    """The share of a column's spellings that are among these levels, as written or by their value."""
    known = {_parsed(level) for level in levels}
    hits = [
        _parsed(spelling.text) in known or _parsed(label(spelling.value)) in known
        for spelling in cell_spellings
        if spelling.value is not None
    ]
    return sum(hits) / max(len(hits), 1)


def number_coding(column: pd.Series) -> Coding | None:
    """The coding of a column for a model that takes numbers, or None if it holds other text.

    Flags give 0 and 1, and 007 gives 7.
    """
    if not is_categorical(column):
        return NumberCoding(column.name)
    texts = {label(value).lower() for value in column.dropna().unique()}
    if all(_NUMBER.fullmatch(text) for text in texts):
        return NumberCoding(column.name)
    is_flag = all(_parsed(text) in _FLAGS.values() for text in texts)
    return CodeCoding(column.name, ("False", "True")) if is_flag else None
