"""Read a loan table and make a book of it, by a command's options: all that the Data page can set."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from xper_core.cli.options import Names, StudyOptions
from xper_core.data.book import Book, open_book
from xper_core.data.guessing import closest, column_named, guess_roles
from xper_core.data.horizon import extract_date
from xper_core.data.outcomes import guess_bad, target_labels
from xper_core.data.reading.context import COLUMN_TYPES, Options
from xper_core.data.roles import ROLES, Role, Roles, roles_of, with_role
from xper_core.data.source import Source, source_from
from xper_core.data.splits import Split
from xper_core.errors import InputError, listed, require_choice

_SPLIT_FORMS = "COLUMN=VALUE, time:COLUMN, time:COLUMN=DATE, group:COLUMN, random or none"


def book_from(options: StudyOptions, content: bytes) -> Book:
    """Read a loan table, and give it the roles and the split that the options ask for."""
    source = _read(options, content, {})
    types = {
        name: closest(wanted, COLUMN_TYPES) or wanted
        for name, wanted in column_pairs(source.table, "--type", options.type, "TYPE")
    }
    for wanted in types.values():
        require_choice("column type", wanted, [*COLUMN_TYPES, "category"])
    codes = tuple(name for name, wanted in types.items() if wanted == "category")
    if len(codes) < len(types):
        source = _read(
            options, content, {n: wanted for n, wanted in types.items() if n not in codes}
        )
    table = source.table
    if options.target is None:
        raise InputError(f"Name the outcome with --target. The columns are {listed(table, 40)}.")
    split = _split(options, table)
    book = open_book(source, replace(_roles(options, source, split), codes=codes), split)
    return book if options.bad else _with_doubt_noted(book)


def _with_doubt_noted(book: Book) -> Book:
    column = book.source.table[book.roles.target][book.y.notna()]
    if book.continuous or not guess_bad(column).doubtful:
        return book
    note = (
        f"{listed(book.roles.bad)} was taken as bad by rarity and custom alone: no word says so. "
        f"“{column.name}” holds {listed(target_labels(column).index)}. Name the bad value with --bad."
    )
    return replace(book, notes=(*book.notes, note))


def _read(options: StudyOptions, content: bytes, types: dict[str, str]) -> Source:
    reading = reading_options(
        options.sheet, options.separator, options.decimal, options.encoding, options.header_row
    )
    return source_from(options.file.name, content, replace(reading, types=types))


def column_pairs(
    table: pd.DataFrame, flag: str, given: Names, what: str
) -> Iterator[tuple[str, str]]:
    """Split each COLUMN=VALUE into a pair. Either side may hold an equals sign itself."""
    for text in given or ():
        cuts = [place for place, letter in enumerate(text) if letter == "="]
        if not cuts:
            raise InputError(f"{flag} takes COLUMN={what}, and not “{text}”.")
        cut = next((place for place in cuts if text[:place] in table), cuts[0])
        yield column_named(table, text[:cut]), text[cut + 1 :].strip()


def _split(options: StudyOptions, table: pd.DataFrame) -> Split:
    unseen = [] if options.unseen in (None, "all") else [str(options.unseen)]
    if options.split and options.unseen:
        raise InputError("--split and --unseen both name the test rows. Give one of them.")
    given = (
        options.split
        or unseen
        or ["none" if options.model_file or options.score_column else "random"]
    )
    share = Split().test_share if options.test_share is None else options.test_share
    if not 0 < share < 1:
        raise InputError(f"--test-share is {share:g}. Give a share between 0 and 1, such as 0.3.")
    method, _, column = given[0].partition(":")
    if len(given) == 1 and method == "time" and "=" in column and column not in table:
        if options.test_share is not None:
            raise InputError(
                "--test-share has no meaning beside a date to test from. Leave it out."
            )
        ((column, start),) = column_pairs(table, "--split", [column], "DATE")
        return Split("time", column=column, start=start)
    if len(given) == 1 and method in ("time", "group") and column:
        return Split(method, share, column_named(table, column))
    if given == ["random"]:
        return Split("random", share)
    if options.test_share is not None:
        raise InputError("--test-share has no meaning where the test rows are named. Leave it out.")
    if given == ["none"]:
        return Split("none")
    if not all("=" in text for text in given):
        raise InputError(f"The split “{', '.join(given)}” is not understood. Give {_SPLIT_FORMS}.")
    pairs = list(column_pairs(table, "--split", given, "VALUE"))
    column = pairs[0][0]
    if any(name != column for name, _ in pairs):
        raise InputError(
            "Every --split must name the same column, each with a value of the test rows."
        )
    values = tuple(_value(table[column], value) for _, value in pairs)
    return Split("column", column=column, test_values=values)


def _value(column: pd.Series, wanted: str) -> str:
    labels = target_labels(column).index
    if (level := closest(wanted, labels)) is None:
        raise InputError(
            f"No row has “{wanted}” in “{column.name}”. It holds {listed(labels, 20)}."
        )
    return level


def _roles(options: StudyOptions, source: Source, split: Split) -> Roles:
    table = source.table
    given = {key: _flagged(options, table, role) for key, role in ROLES.items() if role.flag}
    taken = {column for columns in given.values() for column in columns}
    if options.check_against and (own_pds := closest(options.check_against, table)):
        taken.add(own_pds)
    if options.score_column:
        taken.add(column_named(table, options.score_column))
    roles = guess_roles(
        source,
        options.target,
        options.bad or (),
        [*(options.drop or ()), *filter(None, [*taken, split.column])],
        excluded=options.exclude or (),
        keep=options.keep or (),
    )
    if roles.target in {*taken, split.column}:
        raise InputError(f"“{roles.target}” is the outcome, so it can have no other role.")
    labels = target_labels(table[roles.target]).index
    if not (roles.bad or roles.continuous) and len(labels) > 1:
        raise InputError(
            f"Choose which values of “{roles.target}” are bad, with --bad: its name and its values "
            f"do not tell. It holds {listed(labels, 40)}."
        )
    roles = replace(
        roles,
        id=None if roles.id in taken else roles.id,
        date=split.column if split.method == "time" else roles.date,
        missing_codes=tuple(dict.fromkeys(_missing_codes(table, options.missing_code))),
        drop_duplicates=options.drop_duplicates,
        horizon=options.horizon,
        as_of=None if options.as_of is None else extract_date(options.as_of),
    )
    for key, columns in given.items():
        for column in columns:
            roles = with_role(roles, table, column, {*roles_of(roles, column), key})
    named = (column_named(table, name) for name in (*(options.drop or ()), *(options.keep or ())))
    return replace(roles, chosen=roles.chosen.union(named))


def _flagged(options: StudyOptions, table: pd.DataFrame, role: Role) -> list[str]:
    """The columns that the role's flag names."""
    names = getattr(options, str(role.flag))
    return (
        []
        if names is None
        else [column_named(table, name) for name in (names if role.many else [names])]
    )


def _missing_codes(table: pd.DataFrame, given: Names) -> Iterator[tuple[str, float]]:
    for name, codes in column_pairs(table, "--missing-code", given, "NUMBER"):
        if table[name].dtype.kind not in "iuf":
            raise InputError(f"--missing-code is for columns of numbers, and “{name}” is none.")
        # A comma before a digit may be a decimal mark, or group thousands.
        for code in re.split(r",\s+|,(?=-)", codes):
            if "," in code:
                raise InputError(
                    f"“{code}” could be one code or several. Write each without a comma, and repeat "
                    "--missing-code for more."
                )
            yield name, float(_value(table[name], code))


def reading_options(
    sheet: str | None,
    separator: str | None,
    decimal: str | None,
    encoding: str | None,
    header_row: int | None,
    types: Names = None,
) -> Options:
    """Turn the flags that say how a file is read into the reader's options.

    Each of `types` is COLUMN=TYPE. The reader refuses an unknown column or type.
    """
    chosen = {}
    for text in types or ():
        column, sign, wanted = text.rpartition("=")
        if not sign:
            raise InputError(f"--type takes COLUMN=TYPE, and not “{text}”.")
        chosen[column.strip()] = closest(wanted, COLUMN_TYPES) or wanted
    separator = "\t" if separator == "tab" else separator
    return Options(sheet, separator, decimal, encoding, header_row, chosen)
