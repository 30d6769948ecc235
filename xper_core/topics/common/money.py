"""Whether a study can count in money, and in which unit."""

from xper_core.data.book import Book
from xper_core.data.source import Words
from xper_core.study.settings import Payoffs

_LARGEST_USUAL_MULTIPLE = 2


def is_about_defaults(book: Book) -> bool:
    """Whether the outcome is a default, and so costs money. A lender's denial, say, costs nothing."""
    return not book.continuous and book.words.bad == Words().bad


def has_money(book: Book, payoffs: Payoffs) -> bool:
    """True for a book of defaults once the user has changed the gain or loss from the placeholders."""
    return is_about_defaults(book) and payoffs != Payoffs()


def unit_column(book: Book, payoffs: Payoffs) -> str | None:
    """A column whose unit is that of the profit, if the gain's and the loss's have the same one."""
    gain, loss = (
        book.dictionary.entry(column) for column in (payoffs.gain_column, payoffs.loss_column)
    )
    return payoffs.gain_column if gain.unit and gain.unit == loss.unit else None


def percent_doubt(payoffs: Payoffs) -> str:
    """A warning, with a leading space, if a multiple of a column looks like a percentage. Else ""."""
    sides = ((payoffs.loss, payoffs.loss_column), (payoffs.gain, payoffs.gain_column))
    for multiple, column in sides:
        if column and _LARGEST_USUAL_MULTIPLE < multiple <= 100:
            return f" If {multiple:g}% was meant, enter {multiple / 100:g}."
    return ""
