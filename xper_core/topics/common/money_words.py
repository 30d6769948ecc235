"""Money in sentences, tables and charts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.data.book import Book
from xper_core.study.settings import Payoffs
from xper_core.text import amount
from xper_core.topics.common.money import Totals, has_money, in_money, which_loans
from xper_core.topics.common.tables import Table
from xper_core.topics.common.theme import plain


@dataclass(frozen=True)
class Notation:
    """How a metric's values are written: as the money of a `book`, or without one as plain numbers."""

    book: Book | None = None

    def __call__(self, value: float, scale: float = 0.1, *, signed: bool = False) -> str:
        """Write a value, with enough digits to show a difference of size `scale`."""
        if self.book is None:
            return amount(value, scale, signed=signed)
        value = round(value, 0 if scale >= 50 else 2 if scale >= 1 else 6)
        larger_by = int(np.log10(abs(value) / scale)) if value and scale else 0
        # An amount under 100 shows its cents, which must then be real digits.
        digits = max(4 if abs(value) < 100 else 3, larger_by + 2)
        return in_money(self.book, value, signed=signed, digits=digits)

    def column_format(self, scale: float) -> str:
        """The format for a table's column of such values, which are about as large as `scale`."""
        return "%,.2f" if self.book and scale >= 1 else "%.4f"

    def hover(self, side: str, form: str) -> str:
        """A tooltip's template for a point's "x" or "y": money, or else a number in this `form`."""
        if self.book is None:
            return f"%{{{side}:{form}}}"
        sign = "+" * form.startswith("+")
        return f"%{{{side}:{sign},.4~r}} {plain(self.book.roles.currency or '')}".rstrip()

    def heading(self, name: str) -> str:
        """The name of a column or an axis of such values, with their currency if they have one."""
        currency = self.book.roles.currency if self.book else None
        return f"{name}, {currency}" if currency else name


PLAIN = Notation()


def notation(book: Book, payoffs: Payoffs, metric: str = "profit") -> Notation:
    """Money for profit once the gain and the loss are set. Placeholders never get a currency."""
    return Notation(book) if metric == "profit" and has_money(book, payoffs) else PLAIN


def totals_sentence(book: Book, summed: Totals, *, is_young: bool = False) -> str:
    """Exposure, expected against realised loss, and profit, with the loans that they are of."""
    exposure = ""
    if summed.exposure is not None:
        exposure = f"the exposure is {in_money(book, summed.exposure)} and "
    expected = (
        f"On {which_loans(summed)}, approved or not, {exposure}the model expects defaults to cost "
        f"{in_money(book, summed.expected_loss)}."
    )
    if summed.realised_loss is None or summed.profit is None:
        profit = in_money(book, summed.expected_profit)
        return f"{expected} It expects a profit of {profit} on those that it approves."
    made = f"{'lost' if summed.profit < 0 else 'made'} {in_money(book, abs(summed.profit))}"
    approved = (
        f"The loans that it approves {made} in all." if summed.approved else "It approves none."
    )
    young = " Outcomes may still be to come, which would add to the loss and lower the profit."
    return (
        f"{expected} At the assumed loss per default, they did cost "
        f"{in_money(book, summed.realised_loss)}. {approved}{young * is_young}"
    )


def totals_note(book: Book) -> str:
    """What the columns of a `totals_table` are of."""
    weighted = " Each row counts by its weight." if book.roles.weight else ""
    repeated = " Each row counts as a loan, also where a borrower has several."
    return (
        "Exposure and losses are of all rows, approved or not, at the assumed loss per default."
        f"{weighted}{repeated * bool(book.borrower_column)}"
    )


def totals_table(book: Book, title: str, part: str, lines: Sequence[tuple[str, Totals]]) -> Table:
    """A line of totals for each named `part` of the loans, such as a period or a level."""
    names = {
        "exposure": "Exposure",
        "expected_loss": "Expected loss",
        "realised_loss": "Realised loss",
        "profit": "Profit of the approved",
    }
    amounts = pd.DataFrame([vars(summed) for _, summed in lines])[list(names)].astype(float)
    amounts = amounts.dropna(axis=1, how="all").rename(columns=names)
    amounts = amounts.rename(columns=Notation(book).heading)
    form = "%,.0f" if amounts.abs().max(axis=None) >= 1000 else "%,.2f"
    parts = pd.DataFrame(
        {part: [name for name, _ in lines], "Rows": [summed.rows for _, summed in lines]}
    )
    return Table(title, parts.join(amounts), dict.fromkeys(amounts, form), printed=len(lines))
