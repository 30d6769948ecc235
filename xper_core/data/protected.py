"""Recognise traits that lending law commonly protects, and record why one is allowed as a feature.

Only names, labels and levels are read, by the lists in protected.toml. A proxy, such as a postcode, is
not found this way: that is what testing fairness by an attribute is for.
"""

import re
import tomllib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.dictionary import Entry
from xper_core.data.roles import Roles
from xper_core.data.vocabulary import any_of, plain_words
from xper_core.errors import InputError

AGE = "age"
LONGEST_REASON = 500
# With more levels than this, a column holds names or places, and a few match by accident.
_MOST_LEVELS = 30
_SHARE_OF_LEVELS = 0.25
_NOTHING = "(?!)"


@dataclass(frozen=True)
class _Trait:
    """One trait's lists, compiled. protected.toml says what each is for."""

    name: str
    words: re.Pattern[str]
    alone: re.Pattern[str]
    levels: re.Pattern[str]
    also: re.Pattern[str]
    codes: tuple[re.Pattern[str], ...]


_LISTS = tomllib.loads(files(__package__).joinpath("protected.toml").read_text("utf-8"))
_FILLERS, _THINGS, _BLANKS, _NAMELESS = (
    any_of(_LISTS[key]) for key in ("fillers", "things", "blanks", "nameless")
)


@cache
def _traits() -> tuple[_Trait, ...]:
    return tuple(
        _Trait(
            lists["name"],
            any_of(lists["words"], lists.get("inside", "")),
            any_of(lists.get("alone", _NOTHING)),
            any_of(lists.get("levels", _NOTHING)),
            any_of(lists.get("also", _NOTHING)),
            tuple(map(any_of, lists.get("codes", ()))),
        )
        for lists in _LISTS["traits"].values()
    )


@dataclass(frozen=True)
class ProtectedFeature:
    """A feature that seems to hold protected `traits`, with any `reason` recorded for allowing it."""

    column: str
    traits: tuple[str, ...]
    reason: str = ""


def traits_in(column: pd.Series, entry: Entry) -> tuple[str, ...]:
    """The names of the traits, age included, that a column's name, label or levels speak of."""
    names = [plain_words(name) for name in (entry.column, entry.label) if name]
    levels = _levels(column, entry)
    is_of_a_thing = any(_THINGS.search(name) for name in names)
    return tuple(
        trait.name
        for trait in _traits()
        if any(_is_named(trait, name) for name in names)
        or _has_its_levels(trait, levels)
        or (not is_of_a_thing and _has_its_codes(trait, levels))
    )


def _levels(column: pd.Series, entry: Entry) -> set[str]:
    """The column's levels and the names of its codes in plain words, without those for "unknown"."""
    cells = [] if column.dtype.kind in "iufbM" else list(column.dropna().unique())
    if max(len(cells), len(entry.levels)) > _MOST_LEVELS:
        return set()
    named = dict(entry.levels)
    levels = map(plain_words, [*named.values(), *(cell for cell in cells if cell not in named)])
    return {level for level in levels if level and not _BLANKS.fullmatch(level)}


def _is_named(trait: _Trait, name: str) -> bool:
    bare = " ".join(_FILLERS.sub("", name).split())
    return bool(trait.words.search(name) or trait.alone.fullmatch(bare))


def _has_its_levels(trait: _Trait, levels: set[str]) -> bool:
    telling = {level for level in levels if trait.levels.search(level)}
    fitting = telling | {level for level in levels if trait.also.fullmatch(level)}
    return bool(telling) and len(fitting) >= _SHARE_OF_LEVELS * len(levels)


def _has_its_codes(trait: _Trait, levels: set[str]) -> bool:
    return len(levels) > 1 and any(all(map(codes.fullmatch, levels)) for codes in trait.codes)


def protected_features(book: Book, among: Iterable[Hashable]) -> list[ProtectedFeature]:
    """Those of these features of the book that seem to hold a protected trait other than age."""
    reasons, features = dict(book.roles.allowed), []
    for name in map(str, among):
        traits = traits_in(book.X[name], book.dictionary.entry(name))
        if traits := tuple(trait for trait in traits if trait != AGE):
            features.append(ProtectedFeature(name, traits, reasons.get(name, "")))
    return features


def age_features(book: Book, among: Iterable[Hashable]) -> list[str]:
    """Those of these features of the book that seem to hold the borrower's age."""
    names = map(str, among)
    return [name for name in names if AGE in traits_in(book.X[name], book.dictionary.entry(name))]


def nameless_features(book: Book, among: Iterable[Hashable]) -> list[str]:
    """Those of these features whose name and label say nothing of what they hold, such as x17."""
    names = map(str, among)
    return [name for name in names if _NAMELESS.fullmatch(plain_words(book.dictionary.name(name)))]


def with_allowed(roles: Roles, column: str, reason: str) -> Roles:
    """Record why a protected trait is allowed as a feature. An empty reason withdraws that."""
    reason = " ".join(reason.split())
    if len(reason) > LONGEST_REASON:
        raise InputError(
            f"The reason for allowing “{column}” has {len(reason):,} letters. "
            f"Shorten it to {LONGEST_REASON}."
        )
    reasons = dict(roles.allowed) | {column: reason}
    return replace(roles, allowed=tuple(sorted(pair for pair in reasons.items() if pair[1])))
