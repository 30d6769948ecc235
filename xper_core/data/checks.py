"""What may be wrong with a book, each finding with a remedy."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from xper_core.arrays import is_categorical, rarer_count
from xper_core.data.book import Book
from xper_core.data.outcomes import words_of
from xper_core.data.roles import Roles
from xper_core.data.splits import Split
from xper_core.data.suspects import suspects
from xper_core.text import label, shown

_RELIABLE_BADS = 100
_MISSING_CODE = re.compile(r"-[79]|-?9{2,}[78]?|-?9{4,}\.\d+")
_PARTY = re.compile(r"\b(name|symbol|ticker|firm|company|customer|client|borrower|obligor|id)\b")


@dataclass(frozen=True)
class Check:
    """A finding. The `remedy` is to take these roles and this split. A `settled` one needs nothing."""

    message: str
    remedy: str
    roles: Roles
    split: Split
    settled: bool = False


def check_book(book: Book) -> list[Check]:
    """All findings on the book's columns, rows and split, the open ones first."""
    found = [
        *_suspect_columns(book),
        *_missing_value_codes(book),
        *_duplicates(book),
        *_repeated_parties(book),
        *_few_bads(book),
    ]
    return sorted(found, key=lambda check: check.settled)


def _suspect_columns(book: Book) -> list[Check]:
    roles = book.roles
    in_other_roles = (roles.id, roles.date, roles.weight, book.split.column, *roles.attributes)
    checks = []
    for name, suspect in suspects(book.source, roles).items():
        if name in roles.features:
            others = tuple(feature for feature in roles.features if feature != name)
            without = replace(roles, features=others)
            checks.append(Check(f"“{name}” {suspect.reason}.", "Leave it out", without, book.split))
        elif name not in in_other_roles:
            message = f"“{name}” is left out: it {suspect.reason}."
            used = replace(roles, features=(*roles.features, name))
            checks.append(Check(message, "Use it anyway", used, book.split, settled=True))
    return checks


def _missing_value_codes(book: Book) -> list[Check]:
    checks = []
    for name, column in book.X.select_dtypes("number").items():
        for code in {column.min(), column.max()}:
            if not _MISSING_CODE.fullmatch(label(code)):
                continue
            rest = column[column != code].dropna()
            if rest.nunique() < 2 or not _stands_apart(code, rest):
                continue
            roles = replace(
                book.roles, missing_codes=(*book.roles.missing_codes, (name, float(code)))
            )
            message = (
                f"“{name}” is {label(code)} in {(column == code).sum():,} rows, and otherwise between "
                f"{shown(rest.min())} and {shown(rest.max())}. That may be a code for missing."
            )
            checks.append(Check(message, "Treat it as missing", roles, book.split))
    return checks


def _stands_apart(code: float, rest: pd.Series) -> bool:
    only_negative = code < 0 <= rest.min()
    far_larger = abs(code) > 1.5 * rest.abs().max()
    far_below = code < 0 and code < 3 * rest.min()
    return bool(only_negative or far_larger or far_below)


def _duplicates(book: Book) -> list[Check]:
    if book.roles.drop_duplicates or not book.source.repeats.any():
        return []
    count = int(book.source.repeats.sum())
    message = f"{count:,} rows repeat an earlier row exactly, and may both train and test."
    roles = replace(book.roles, drop_duplicates=True)
    return [Check(message, "Keep one of each", roles, book.split)]


def _repeated_parties(book: Book) -> list[Check]:
    if book.split.method != "random":
        return []
    table = book.source.table
    for name in table:
        if not _PARTY.search(words_of(name)):
            continue
        distinct = table[name].nunique()
        # Too many values to be a category, and too few to be one for each row.
        if max(50, len(table) / 50) < distinct < 0.8 * table[name].count():
            message = (
                f"“{name}” has {distinct:,} values in {len(table):,} rows. If these are "
                "borrowers, a random split puts the same one on both sides and flatters the model."
            )
            by_party = replace(book.split, method="group", column=name)
            return [Check(message, "Split by it", book.roles, by_party)]
    return []


def _few_bads(book: Book) -> list[Check]:
    if book.continuous or rarer_count(book.y.dropna().to_numpy()) >= _RELIABLE_BADS:
        return []
    rare = rarer_count(book.test.y)
    message = f"The test sample has only {rare} rows of the rarer outcome, so every score is rough."
    if book.split.test_share >= 0.5 or book.split.method == "column":
        return [Check(message, "", book.roles, book.split)]
    halves = replace(book.split, test_share=0.5)
    return [Check(message, "Test on half of the rows", book.roles, halves)]


def summary(book: Book) -> pd.DataFrame:
    """A row for each column of the table: its role, type, missing share and range."""
    role_of = _role_names(book.roles)
    lines = []
    for name, stored in book.source.table.items():
        column = book.X.get(name, stored)
        if is_categorical(column) or not column.count():
            kind = "text"
            most_common = shown(column.mode().iloc[0]) if column.count() else ""
            values = ["", most_common, ""]
        else:
            kind = "date" if column.dtype.kind == "M" else "number"
            values = [shown(value) for value in (column.min(), column.median(), column.max())]
        role = role_of.get(name, "ignored")
        lines.append((name, role, kind, column.isna().mean(), column.nunique(), *values))
    names = ["Column", "Role", "Type", "Missing", "Distinct", "Lowest", "Typical", "Highest"]
    return pd.DataFrame(lines, columns=names)


def _role_names(roles: Roles) -> dict[str | None, str]:
    """Each column's role in words. Of a column's two roles, the later one here is named."""
    names: dict[str | None, str] = dict.fromkeys(roles.attributes, "attribute")
    names |= {roles.id: "id", roles.date: "date", roles.weight: "weight", roles.target: "outcome"}
    for name in roles.features:
        names[name] = "categorical code" if name in roles.codes else "feature"
    return names
