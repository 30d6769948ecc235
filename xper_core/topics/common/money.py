"""Money: whether a study can count in it, the totals of some loans, and how amounts read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers
from xper_core.data.book import Book, Sample, borrower_numbers
from xper_core.data.roles import exposure_fault
from xper_core.data.source import Words
from xper_core.errors import NotApplicable
from xper_core.study.settings import Payoffs, Policy
from xper_core.text import counted, joined

# A gain or loss beyond this share of the exposure is a percentage or an amount, given by mistake.
LARGEST_SHARE = 2
_LARGE_NUMBERS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


@dataclass(frozen=True)
class Totals:
    """Sums over some loans, each row counted by its weight as the table has it.

    Attributes
    ----------
    name : str
        Which rows these are: "test", "training", or a period's name. `which_loans` words it.
    rows : int
        How many were summed. If any row has an outcome, only such rows are, so that the expected
        and the realised loss are of the same loans. The others are counted in `without_outcome`.
    borrowers : int or None
        How many borrowers those rows have, if some have several.
    loans, approved : float
        The sum of the weights of all rows, and of those that the cut-off approves.
    exposure : float or None
        Of all rows. None without an exposure column.
    expected_loss, realised_loss : float
        Of all rows, approved or not: the assumed loss times the PD, and times the outcome.
    profit, profit_of_all : float
        The gains less the losses of those approved, and of all rows, as if everyone were approved.
        Like `realised_loss`, they are None where no row has an outcome.
    expected_profit : float
        Of those approved, by their PDs.
    """

    name: str
    rows: int
    without_outcome: int
    borrowers: int | None
    loans: float
    approved: float
    exposure: float | None
    expected_loss: float
    realised_loss: float | None
    profit: float | None
    profit_of_all: float | None
    expected_profit: float


def is_about_defaults(book: Book) -> bool:
    """Whether the outcome is a default, and so costs money. A lender's denial, say, costs nothing."""
    return not book.continuous and book.words.bad == Words().bad


def has_money(book: Book, payoffs: Payoffs) -> bool:
    """True for a book of defaults once the user has entered both a gain and a loss."""
    return is_about_defaults(book) and not payoffs.lacking


def exposure_column(book: Book, payoffs: Payoffs) -> str | None:
    """The column with the role of exposure, or else the one of which gain and loss are both shares."""
    return book.roles.exposure or payoffs.shared_column


def row_weights(book: Book, table: pd.DataFrame) -> Array:
    """How many loans each of a table's rows stands for: (rows,). A `Sample`'s weights average one."""
    if book.roles.weight is None or book.roles.weight not in table:
        return np.ones(len(table))
    return as_numbers(table[book.roles.weight])


def gains_and_losses(payoffs: Payoffs, table: pd.DataFrame, name: str) -> tuple[Array, Array]:
    """What each of a table's loans gains if good, and loses if bad: (rows,) each.

    Raises `NotApplicable` if the table, which is called `name`, lacks an amount that they need.
    """

    def amounts(multiple: float, column: str | None) -> Array:
        if column is None:
            return np.full(len(table), float(multiple))
        if column not in table or not np.isfinite(values := as_numbers(table[column])).all():
            raise NotApplicable(
                f"Money is counted from “{column}”, which {name} lacks in some rows or all. "
                "Add it to the file, or give the gain and the loss as amounts."
            )
        return multiple * values

    return amounts(payoffs.gain, payoffs.gain_column), amounts(payoffs.loss, payoffs.loss_column)


def totals(
    book: Book, policy: Policy, name: str, table: pd.DataFrame, y: Array, pds: Array
) -> Totals:
    """Sum the money of any rows of the book or of a period. Ask `has_money` first.

    Parameters
    ----------
    book : Book
    policy : Policy
    name : str
        "test", "training", or a period's name.
    table : pandas.DataFrame
        The rows' cells under the book's column names, as in `PeriodRows.table`. Weights, borrowers
        and amounts are read from it.
    y, pds : arrays of shape (rows,)
        `y` is NaN where the outcome is not known.

    Raises
    ------
    NotApplicable
        If the rows lack a column of which the gain or the loss is a share.
    """
    known = ~np.isnan(y)
    summed = known if known.any() else ~known
    table, y, pds = table[summed], y[summed], pds[summed]
    weights = row_weights(book, table)
    gain, loss = gains_and_losses(policy.payoffs, table, name)
    approved = weights * (pds <= policy.cutoff)
    earned = (1 - y) * gain - y * loss

    column, exposure = exposure_column(book, policy.payoffs), None
    if column is not None and column in table and not exposure_fault(table, book.roles, column):
        exposure = float(weights @ as_numbers(table[column]))
    groups = None
    if book.borrower_column is not None and book.borrower_column in table:
        groups = borrower_numbers(table[book.borrower_column])

    def if_known(total: Array) -> float | None:
        return float(total) if known.any() else None

    return Totals(
        name=name,
        rows=len(table),
        without_outcome=int((~summed).sum()),
        borrowers=None if groups is None else len(np.unique(groups)),
        loans=float(weights.sum()),
        approved=float(approved.sum()),
        exposure=exposure,
        expected_loss=float(weights @ (pds * loss)),
        realised_loss=if_known(weights @ (y * loss)),
        profit=if_known(approved @ earned),
        profit_of_all=if_known(weights @ earned),
        expected_profit=float(approved @ ((1 - pds) * gain - pds * loss)),
    )


def sample_totals(book: Book, policy: Policy, sample: Sample, pds: Array) -> Totals:
    """The `totals` of one of the book's samples, or of a part of one, with these PDs."""
    return totals(book, policy, sample.name, book.source.table.loc[sample.X.index], sample.y, pds)


def which_loans(summed: Totals) -> str:
    """The loans that were summed, as a phrase: "the 2,232 test loans", "the 6,000 loans of 2024".

    Where borrowers repeat, the rows may be snapshots of one loan, so they are called rows.
    """
    noun = "loan" if summed.borrowers is None and summed.loans == summed.rows else "row"
    if summed.name in ("test", "training"):
        phrase = f"the {counted(summed.rows, f'{summed.name} {noun}')}"
    else:
        phrase = f"the {counted(summed.rows, noun)} of {summed.name}"
    asides = []
    if summed.without_outcome:
        asides.append(f"without {summed.without_outcome:,} that have no outcome yet")
    if summed.loans != summed.rows:
        asides.append(f"weighted to stand for {summed.loans:,.0f}")
    if summed.borrowers is not None:
        asides.append(f"of {counted(summed.borrowers, 'borrower')}, each row counted as a loan")
    return f"{phrase} ({'; '.join(asides)})" if asides else phrase


def in_money(book: Book, amount: float, *, signed: bool = False, digits: int = 3) -> str:
    """An amount as people say it, in the book's currency if it has one.

    It keeps `digits` significant digits: €1.2 million, €48,000, -€310, €4.50, CHF 2.5 million.
    With `signed`, a positive amount has a plus.
    """
    size = float(f"{abs(amount):.{digits}g}")
    unit, word = next((pair for pair in _LARGE_NUMBERS if size >= pair[0]), (1, ""))
    if word:
        number = f"{size / unit:,.{digits + 3}g} {word}"
    elif size >= 100 or size.is_integer():
        number = f"{size:,.0f}"
    else:
        number = f"{size:.2f}" if size >= 0.1 else np.format_float_positional(size, 2, True, False)
    currency = book.roles.currency or ""
    space = " " if currency[-1:].isalpha() or currency.endswith(".") else ""
    sign = "-" if amount < 0 else "+" if signed and amount > 0 else ""
    return f"{sign}{currency}{space}{number}"


def percent_doubt(payoffs: Payoffs) -> str:
    """A warning, with a leading space, if a share and a percentage seem to be mixed up. Else ""."""
    sides = ((payoffs.own_loss, payoffs.loss_column), (payoffs.own_gain, payoffs.gain_column))
    for multiple, column in sides:
        if column and multiple and LARGEST_SHARE < multiple <= 100:
            return f" If {multiple:g}% was meant, change the gain and the loss."
    if payoffs.loss_column and 0 < payoffs.loss < 0.01:
        return f" If a loss of {10_000 * payoffs.loss:g}% was meant, change the gain and the loss."
    return ""


def assumptions(book: Book, payoffs: Payoffs) -> str:
    """State the gain and the loss, or say which of them is still a placeholder."""

    def worded(multiple: float, column: str | None) -> str:
        if column is None:
            return in_money(book, multiple, digits=6)
        name = book.dictionary.name(column)
        return f"{100 * multiple:.6g}% of {name}" if multiple < 1 else f"{multiple:g} times {name}"

    def placeholder(multiple: float, column: str | None) -> str:
        return worded(multiple, column) if column else f"{multiple:g}"

    gain = worded(payoffs.gain, payoffs.gain_column)
    loss = worded(payoffs.loss, payoffs.loss_column)
    if payoffs.lacking:
        stand_ins = {
            "gain": placeholder(payoffs.gain, payoffs.gain_column),
            "loss": placeholder(payoffs.loss, payoffs.loss_column),
        }
        used = joined(f"a {side} of {stand_ins[side]}" for side in payoffs.lacking)
        given: dict[tuple[str, ...], str] = {
            ("gain",): f" and your loss of {loss}",
            ("loss",): f" and your gain of {gain}",
        }
        return (
            f"No {' or '.join(payoffs.lacking)} is set, so profit is only illustrated, with {used}"
            f"{given.get(payoffs.lacking, '')}. It is not your money."
        )
    return f"A good loan is taken to gain {gain}, and a bad one to lose {loss}.{percent_doubt(payoffs)}"
