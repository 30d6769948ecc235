"""What may be wrong with a book, each finding with a remedy."""

import shlex
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data._ids import MANY_BORROWERS, may_name_borrowers
from xper_core.data._joint_leaks import JointLeak, joint_leaks
from xper_core.data.book import Book
from xper_core.data.borrowers import borrower_column
from xper_core.data.decisions import plain_meaning
from xper_core.data.horizon import dates_in
from xper_core.data.number_dates import date_readings
from xper_core.data.outcomes import target_labels
from xper_core.data.roles import ROLES, Roles, follow_up, roles_of, with_role
from xper_core.data.special_codes import special_codes
from xper_core.data.splits import Split
from xper_core.data.statuses import good_values, is_running, reads_as_default
from xper_core.data.suspects import suspects
from xper_core.errors import listed
from xper_core.evidence import case_count
from xper_core.notes import Column, Note, listing
from xper_core.text import counted, joined, label, shown

T = TypeVar("T")
_RELIABLE_BADS = 100
_MANY_RUNNING = 0.1
# Two codes are the same to a model whether they are numbers or categories.
_FEWEST_CODES = 3
_MANY_COLUMNS, _MOST_NAMED = 3, 30


@dataclass(frozen=True)
class Check:
    """A finding. The `remedy` is to take these roles and this split. A `settled` one needs nothing.

    With `as_dates`, the remedy first gives that column that type. `options` are the remedy on the
    command line, where it is not plain.
    """

    message: Note
    remedy: str
    roles: Roles
    split: Split
    settled: bool = False
    as_dates: tuple[str, str] | None = None
    options: tuple[str, ...] = ()

    @property
    def note(self) -> str:
        """The message with its remedy as options, for the command line, which has no button for it."""
        if not self.options:
            return self.message
        return f"{self.message} {self.remedy} with {shlex.join(self.options)}."


def check_book(book: Book) -> list[Check]:
    """All findings on the book's columns, rows and split, the open ones first."""
    checks = [
        *_doubtful_statuses(book),
        *_unused_default_dates(book),
        *_unused_decisions(book),
        *_suspect_columns(book),
        *_joint_leaks(book),
        *_dates_as_numbers(book),
        *_split_date_as_feature(book),
        *_missing_value_codes(book),
        *_duplicates(book),
        *_repeated_parties(book),
        *_few_bads(book),
    ]
    return sorted(checks, key=lambda check: check.settled)


def named_codes(book: Book) -> list[Check]:
    """The features that the dictionary treats as categories, and the models as numbers.

    They are no part of `check_book`, whose findings outlast a change of dictionary.
    """
    checks = []
    for name, column in book.X.items():
        if is_categorical(column) or len(book.dictionary.entry(name).levels) < _FEWEST_CODES:
            continue
        named, codes = dict(book.dictionary.entry(name).levels), column.dropna().unique()
        if len(codes) >= _FEWEST_CODES and all(label(code) in named for code in codes):
            message = Note(
                "named codes",
                Column(name),
                " has a name for each code, but is read as a number, with the middle code as "
                "the typical one. If the codes have no order, that misleads models and reasons.",
            )
            roles = replace(book.roles, codes=(*book.roles.codes, name))
            options = ("--type", f"{name}=category")
            checks.append(
                Check(message, "Read it as categories", roles, book.split, True, options=options)
            )
    return checks


def _gathered(faults: Mapping[str, T]) -> list[tuple[T, list[str]]]:
    """Pair each fault with its columns: all in one group if they are many, and else one by one."""
    columns = defaultdict(list)
    for name, fault in faults.items():
        columns[fault].append(name)
    return [
        (fault, group)
        for fault, names in columns.items()
        for group in ([names] if len(names) >= _MANY_COLUMNS else [[name] for name in names])
    ]


def _doubtful_statuses(book: Book) -> list[Check]:
    """Values that count as good but read as defaults or as running, and excluded ones that are good."""
    roles, table = book.roles, book.source.table.loc[book.X.index]
    if book.continuous:
        return []
    young = follow_up(table, roles).too_young
    counts = target_labels(
        table[roles.target] if young is None else table.loc[~young, roles.target]
    )
    goods = [value for value in good_values(table, roles) if counts.get(value)]
    checks = []

    def add(code: str, values: list[str], fault: str, remedy: str, changed: Roles) -> None:
        rows = counted(int(counts[values].sum()), "loan")
        message = Note(code, Column(roles.target), f" is {listed(values)} in {rows}, {fault}")
        flags = [("--bad", v) for v in changed.bad] + [("--exclude", v) for v in changed.excluded]
        options = tuple(part for flag in flags for part in flag) if remedy else ()
        checks.append(Check(message, remedy, changed, book.split, not remedy, options=options))

    defaults = [value for value in goods if reads_as_default(value)]
    if defaults and defaults != goods:
        fault = "which count as good, though that reads as a default."
        as_bad = replace(roles, bad=(*roles.bad, *defaults))
        add("default as good", defaults, fault, "Count them as bad", as_bad)
    running = [value for value in goods if is_running(value) and value not in defaults]
    lacking = "the date of the extract" if roles.horizon else "a horizon and the extract's date"
    if running and young is None:
        fault = (
            f"which count as good, though they have not ended and may still default. Give {lacking}, "
            "to set aside those that are too young."
        )
        # Where no loan has ended well, the running ones are the only good cases.
        remedy = "Exclude them" if len(goods) > len(running) + len(defaults) else ""
        if remedy:
            fault += f" Excluding them all tends to overstate the {book.words.rate}, as bad loans end early."
        excluded = replace(roles, excluded=(*roles.excluded, *running))
        add("running as good", running, fault, remedy, excluded if remedy else roles)
    survivors = [
        value
        for value in roles.excluded
        if counts.get(value) and is_running(value) and not reads_as_default(value)
    ]
    if young is None and roles.date and counts[survivors].sum() >= _MANY_RUNNING * counts.sum():
        message = Note(
            "running excluded",
            Column(roles.target),
            f" is {listed(survivors)} in {counted(int(counts[survivors].sum()), 'loan')}, which are "
            f"excluded. That tends to overstate the {book.words.rate}, as bad loans end early. Give "
            f"{lacking}, then count these loans as good.",
        )
        checks.append(Check(message, "", roles, book.split))
    if survivors and young is not None:
        fault = (
            "which are excluded, though they have outlasted the horizon. Without them the "
            f"{book.words.rate} is too high."
        )
        others = tuple(value for value in roles.excluded if value not in survivors)
        add(
            "survivors excluded",
            survivors,
            fault,
            "Count them as good",
            replace(roles, excluded=others),
        )
    return checks


def _unused_default_dates(book: Book) -> list[Check]:
    """With a horizon, ask about dates that the bad loans alone have, if some lie after it."""
    roles, table = book.roles, book.source.table.loc[book.X.index]
    if book.continuous or roles.horizon is None or roles.default_date:
        return []
    if (starts := dates_in(table, roles.date)) is None:
        return []
    ends = starts.dt.normalize() + pd.DateOffset(months=roles.horizon)
    for name in table:
        is_filled = table[name].notna()
        if is_filled[book.y == 1].mean() < 0.9 or is_filled[book.y == 0].mean() > 0.1:
            continue
        dates = dates_in(table, name)
        if dates is None or not (late := int((dates.dt.normalize() > ends)[book.y == 1].sum())):
            continue
        message = Note(
            "default dates unused",
            Column(name),
            f" may hold the dates of default. If so, {late:,} of the {book.y.sum():,.0f} "
            f"{book.words.bads} came after the horizon and should count as good, so the "
            f"{book.words.rate} is too high.",
            rows=late,
        )
        dated, options = with_role(roles, table, name, {"default date"}), ("--default-date", name)
        return [Check(message, "Take it as the default date", dated, book.split, options=options)]
    return []


def _unused_decisions(book: Book) -> list[Check]:
    """Ask about a column of approvals and refusals, where the refused have no outcome."""
    roles, table = book.roles, book.source.table.loc[book.X.index]
    if roles.decision or book.y.notna().all():
        return []
    for name in table:
        if name == roles.target or not is_categorical(table[name]):
            continue
        values = table[name].dropna().unique()
        meanings = {value: plain_meaning(book, name, value) for value in values[:_MOST_NAMED]}
        is_refused = table[name].isin([v for v, said in meanings.items() if said == "refused"])
        if "approved" in meanings.values() and book.y[is_refused].isna().mean() > 0.9:
            message = Note(
                "decisions unused",
                Column(name),
                f" seems to hold the bank's decisions, with {counted(is_refused.sum(), 'refusal')}.",
                " It is a feature now, but is not known before the decision." * (name in book.X),
            )
            decided, options = with_role(roles, table, name, {"decision"}), ("--decision", name)
            return [Check(message, "Take it as the decision", decided, book.split, options=options)]
    return []


def _suspect_columns(book: Book) -> list[Check]:
    roles = book.roles
    reasons = {name: suspect.reason for name, suspect in suspects(book.source, roles).items()}
    checks = []
    for reason, names in _gathered({n: why for n, why in reasons.items() if n in roles.features}):
        message, remedy = Note("suspect", Column(names[0]), f" {reason}."), "Leave it out"
        if names[1:]:
            message = Note(
                "suspect",
                f"Each of {len(names):,} features {reason}: ",
                *listing(map(Column, names), _MOST_NAMED),
                ".",
                columns=names,
            )
            remedy = "Leave them out"
        others = tuple(feature for feature in roles.features if feature not in names)
        checks.append(Check(message, remedy, replace(roles, features=others), book.split))
    for name, reason in reasons.items():
        if not roles_of(roles, name) and name != book.split.column:
            message = Note("suspect left out", Column(name), f" is left out: it {reason}.")
            used = replace(roles, features=(*roles.features, name))
            checks.append(Check(message, "Use it anyway", used, book.split, settled=True))
    return checks


def _joint_leaks(book: Book) -> list[Check]:
    suspect_of = suspects(book.source, book.roles)
    leaks_alone = [
        name for name in book.X if name in suspect_of and suspect_of[name].kind == "leak"
    ]
    known = book.y.notna().to_numpy()
    X = book.X.drop(columns=leaks_alone)
    checks = []
    for leak in joint_leaks(X if known.all() else X[known], book.y[known].to_numpy()):
        first = leak.columns[0]
        others = tuple(name for name in book.roles.features if name != first)
        message, roles = _leak_message(book, leak), replace(book.roles, features=others)
        checks.append(
            Check(message, f"Leave out “{first}”", roles, book.split, options=("--drop", first))
        )
    return checks


def _leak_message(book: Book, leak: JointLeak) -> Note:
    sides = [book.words.goods, book.words.bads]
    if book.continuous:
        sides = ["outcomes up to the median", "outcomes above the median"]
    *others, last = map(Column, leak.columns)
    subject = [*listing(others, len(others)), " and ", last, " together"] if others else [last]
    rows = int(book.y.count())
    sample = f", in a random {leak.rows:,} of the {rows:,} rows" if leak.rows < rows else ""
    return Note(
        "joint leak",
        *subject,
        f" may give the outcome away, by {leak.how}. That sets apart {leak.share:.0%} of the "
        f"{sides[leak.of_bads]} with {leak.other_share:.1%} of the {sides[not leak.of_bads]}{sample}. "
        "Use only what was known when the loan was granted.",
    )


def _dates_as_numbers(book: Book) -> list[Check]:
    roles, suspect_of = book.roles, suspects(book.source, book.roles)
    checks = []
    for name, column in book.source.table.items():
        is_leak = name in suspect_of and suspect_of[name].kind == "leak"
        if is_leak or name in (roles.target, roles.id, roles.weight, *roles.codes, *roles.scores):
            continue
        if not (readings := date_readings(column)):
            continue
        ways = ", or ".join(
            f"{label(reading.number)} is {shown(reading.date)} as “{reading.type}”"
            for reading in readings
        )
        doubt = f" may hold dates saved as numbers: {ways}."
        if name == roles.date and roles.horizon and (roles.as_of or roles.default_date):
            doubt += " The horizon is counted from it as a date."
        if name in roles.features:
            doubt += " It is a feature now, but a date does not carry over to new loans."
        message = Note("dates as numbers", Column(name), doubt)
        kind = readings[0].type
        dated = replace(
            roles,
            features=tuple(feature for feature in roles.features if feature != name),
            date=roles.date or name,
            missing_codes=tuple(pair for pair in roles.missing_codes if pair[0] != name),
        )
        remedy, options = f"Read it as “{kind}”", ("--type", f"{name}={kind}")
        checks.append(Check(message, remedy, dated, book.split, False, (name, kind), options))
    return checks


def _split_date_as_feature(book: Book) -> list[Check]:
    """A study may have kept the numbers that it is split by as a feature. Real dates are suspects."""
    roles, name = book.roles, book.split.column
    if book.split.method != "time" or name not in book.X or name in suspects(book.source, roles):
        return []
    message = Note(
        "split date as feature",
        Column(name),
        " is a feature, but the rows are split by it, so every test row has a value that no model "
        "was trained on.",
    )
    others = tuple(feature for feature in roles.features if feature != name)
    return [Check(message, "Leave it out", replace(roles, features=others), book.split)]


def _missing_value_codes(book: Book) -> list[Check]:
    faults = {name: codes for name in book.X if (codes := special_codes(book.X[name]))}
    checks = []
    for codes, names in _gathered(faults):
        pairs = [(name, code) for name in names for code in codes]
        roles = replace(book.roles, missing_codes=(*book.roles.missing_codes, *pairs))
        options = tuple(
            word for name, code in pairs for word in ("--missing-code", f"{name}={label(code)}")
        )
        remedy = f"Treat {'those cells' if names[1:] else 'them' if codes[1:] else 'it'} as missing"
        message = _codes_message(book.X[names], codes)
        checks.append(Check(message, remedy, roles, book.split, options=options))
    return checks


def _codes_message(X: pd.DataFrame, codes: tuple[float, ...]) -> Note:
    doubt = f"{'Those may be codes' if codes[1:] else 'That may be a code'} for missing."
    if X.shape[1] > 1:
        return Note(
            "missing codes",
            f"{X.shape[1]:,} features hold {joined(map(label, codes))}, in "
            f"{X.isin(codes).to_numpy().sum():,} cells in all: ",
            *listing(map(Column, X), _MOST_NAMED),
            f". {doubt}",
            columns=X.columns,
        )
    column = X.iloc[:, 0]
    rest = column[~column.isin(codes)]
    counts = joined(f"{label(code)} in {counted((column == code).sum(), 'row')}" for code in codes)
    return Note(
        "missing codes",
        Column(column.name),
        f" is {counts}, and otherwise between {shown(rest.min())} and {shown(rest.max())}. {doubt}",
    )


def _duplicates(book: Book) -> list[Check]:
    if book.roles.drop_duplicates or not book.source.repeats.any():
        return []
    count = int(book.source.repeats.sum())
    message = Note(
        "repeated rows",
        f"{counted(count, 'row repeats', 'rows repeat')} an earlier row exactly, "
        "and may both train and test.",
    )
    roles = replace(book.roles, drop_duplicates=True)
    return [Check(message, "Keep one of each", roles, book.split)]


def _repeated_parties(book: Book) -> list[Check]:
    """Ask about a column that may name borrowers, by its values or only its name, while none does."""
    if book.borrower_column is not None:
        return []
    table, is_random = book.source.table, book.split.method == "random"

    def may_be(column: pd.Series) -> bool:
        if not (is_random and may_name_borrowers(column)):
            return False
        # Too many values to be a category, and too few to be one for each row.
        return max(MANY_BORROWERS, len(table) / 50) < column.nunique() < 0.8 * column.count()

    name = borrower_column(book.source, book.roles)
    name = name or next((name for name in table if may_be(table[name])), None)
    if name is None or name == book.roles.target:
        return []
    harm = ", and a random split puts the same one on both sides and flatters the model"
    message = Note(
        "repeated borrowers",
        Column(name),
        f" has {table[name].nunique():,} values in {len(table):,} rows. If these are borrowers, "
        f"errors and tests claim too much{harm * is_random}.",
    )
    keys = {*roles_of(book.roles, name), "borrower"} - {"feature"}
    roles, options = with_role(book.roles, table, name, keys), ("--borrower-column", name)
    return [Check(message, "Take it as the borrower", roles, book.split, options=options)]


def _few_bads(book: Book) -> list[Check]:
    y, test = book.y.dropna(), book.test
    if book.continuous or case_count(y.to_numpy(), book.groups_of(y.index)) >= _RELIABLE_BADS:
        return []
    rare = counted(case_count(test.y, test.groups), "row" if test.groups is None else "borrower")
    message = Note(
        "few of the rarer outcome",
        f"The test sample has only {rare} of the rarer outcome, so every score is rough.",
    )
    if book.split.test_share >= 0.5 or book.split.method == "column" or book.split.start:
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


def _role_names(roles: Roles) -> dict[str, str]:
    """The roles of each column that has any, in words."""
    names = defaultdict(list)
    for key, role in ROLES.items():
        for column in role.columns(roles):
            is_code = key == "feature" and column in roles.codes
            names[column].append("categorical code" if is_code else key)
    return {column: joined(keys) for column, keys in names.items()}
