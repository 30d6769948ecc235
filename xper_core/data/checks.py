"""What may be wrong with a book, each finding with a remedy."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.book import Book
from xper_core.data.outcomes import words_of
from xper_core.data.roles import Roles
from xper_core.data.splits import Split
from xper_core.data.suspects import suspects
from xper_core.text import label, shown

_RELIABLE_BADS = 100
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
    """Open findings first."""
    found = [
        *_columns(book),
        *_gap_codes(book),
        *_duplicates(book),
        *_repeated_parties(book),
        *_few_bads(book),
    ]
    return sorted(found, key=lambda check: check.settled)


def _columns(book: Book) -> list[Check]:
    roles, checks = book.roles, []
    table = book.source.table.loc[book.y.index].drop(columns=roles.target)
    table[list(book.X)] = book.X
    for name, suspect in suspects(table, book.y).items():
        if name in roles.features:
            without = replace(roles, features=tuple(f for f in roles.features if f != name))
            checks.append(Check(f"“{name}” {suspect.reason}.", "Leave it out", without, book.split))
        elif name not in (roles.id, roles.date, roles.weight, book.split.column, *roles.attributes):
            used = replace(roles, features=(*roles.features, name))
            checks.append(
                Check(
                    f"“{name}” is left out: it {suspect.reason}.",
                    "Use it anyway",
                    used,
                    book.split,
                    True,
                )
            )
    return checks


def _gap_codes(book: Book) -> list[Check]:
    checks = []
    for name, column in book.X.select_dtypes("number").items():
        for code in {column.min(), column.max()} - {np.nan}:
            rest = column[column != code].dropna()
            if (
                not re.fullmatch(r"-[79]|-?9{2,}[78]?|-?9{4,}\.\d+", label(code))
                or rest.nunique() < 2
            ):
                continue
            if (
                (code < 0 <= rest.min())
                or abs(code) > 1.5 * rest.abs().max()
                or (code < 0 and code < 3 * rest.min())
            ):
                roles = replace(book.roles, gap_codes=(*book.roles.gap_codes, (name, float(code))))
                message = (
                    f"“{name}” is {label(code)} in {(column == code).sum():,} rows, and otherwise between "
                    f"{shown(rest.min())} and {shown(rest.max())}. That may be a code for missing."
                )
                checks.append(Check(message, "Treat it as missing", roles, book.split))
    return checks


def _duplicates(book: Book) -> list[Check]:
    count = 0 if book.roles.drop_duplicates else int(book.source.repeats.sum())
    message = f"{count:,} rows repeat an earlier row exactly, and may both train and test."
    return [
        Check(message, "Keep one of each", replace(book.roles, drop_duplicates=True), book.split)
    ] * (count > 0)


def _repeated_parties(book: Book) -> list[Check]:
    table = book.source.table
    for name in table if book.split.method == "random" else ():
        if (
            _PARTY.search(words_of(name))
            and max(50, len(table) / 50) < table[name].nunique() < 0.8 * table[name].count()
        ):
            message = (
                f"“{name}” has {table[name].nunique():,} values in {len(table):,} rows. If these are "
                "borrowers, a random split puts the same one on both sides and flatters the model."
            )
            return [
                Check(
                    message,
                    "Split by it",
                    book.roles,
                    replace(book.split, method="group", column=name),
                )
            ]
    return []


def _few_bads(book: Book) -> list[Check]:
    rare = int(min(book.test.y.sum(), (1 - book.test.y).sum()))
    if book.continuous or min(book.y.sum(), (1 - book.y).sum()) >= _RELIABLE_BADS:
        return []
    message = f"The test sample has only {rare} rows of the rarer outcome, so every score is rough."
    if book.split.test_share >= 0.5 or book.split.method == "column":
        return [Check(message, "", book.roles, book.split)]
    return [
        Check(message, "Test on half of the rows", book.roles, replace(book.split, test_share=0.5))
    ]


def summary(book: Book) -> pd.DataFrame:
    """A row for each column of the table."""
    roles, lines = book.roles, []
    role: dict[object, str] = {
        **dict.fromkeys(roles.attributes, "attribute"),
        **{roles.id: "id", roles.date: "date", roles.weight: "weight", roles.target: "outcome"},
        **{
            name: "categorical code" if name in roles.codes else "feature"
            for name in roles.features
        },
    }
    for name, stored in book.source.table.items():
        column = book.X.get(name, stored)
        if is_categorical(column) or not column.count():
            kind, about = "text", ["", shown(column.mode().iloc[0]) if column.count() else "", ""]
        else:
            kind = "date" if column.dtype.kind == "M" else "number"
            about = [shown(value) for value in (column.min(), column.median(), column.max())]
        lines.append(
            (name, role.get(name, "ignored"), kind, column.isna().mean(), column.nunique(), *about)
        )
    names = ["Column", "Role", "Type", "Missing", "Distinct", "Lowest", "Typical", "Highest"]
    return pd.DataFrame(lines, columns=names)
