"""A downturn, in words."""

import numpy as np

from xper_core.data.book import Book
from xper_core.study.settings import Payoffs
from xper_core.text import amount, exactly, percent, percents_apart
from xper_core.topics.common.money import has_money, is_about_defaults, percent_doubt, unit_column
from xper_core.topics.stress.analysis.downturn import Downturn
from xper_core.topics.stress.words.stress import moved

NEEDS_PAYOFFS = (
    "Whether that means a loss depends on a gain and a loss per loan, which are not set."
)
REAL_SCORES = "That goes by the real scores, not the stand-in."


def profits(book: Book, downturn: Downturn) -> list[str]:
    """The profit per applicant today and after, with the same digits, and any unit that it has."""
    values = downturn.today.profit, downturn.after.profit
    figures = [amount(value, max(map(abs, values))) for value in values]
    if column := unit_column(book, downturn.payoffs):
        return [book.dictionary.value(column, float(figure.replace(",", ""))) for figure in figures]
    return figures


def downturn_sentence(book: Book, downturn: Downturn, *, illustrate: bool = True) -> str:
    """Say what a downturn would do. Without `illustrate`, profit needs the user's own gain and loss."""
    today, after, rate = downturn.today, downturn.after, book.words.rate
    if downturn.odds_factor == 1:
        return f"That is today's {rate}, so nothing would change. Assume a higher one."
    if np.isnan(today.approved_rate):
        return f"Nobody is approved at this cut-off, so a higher {rate} would change nothing."
    rise = " to ".join(percents_apart(today.rate, after.rate))
    among = moved(percent(today.approved_rate), percent(after.approved_rate))
    if not is_about_defaults(book):
        return (
            f"If the {rate} rose from {rise}, it would {among} among those whom the model approves."
        )
    defaults = f"If a downturn took the {rate} from {rise}, it would {among} among approved loans."
    both = f"{defaults} Profit per applicant would {moved(*profits(book, downturn))}"
    if downturn.has_money:
        return f"{both}: a loss." if downturn.turns_to_loss else f"{both}."
    gain, loss = map(exactly, (downturn.payoffs.gain, downturn.payoffs.loss))
    return (
        f"{both}, with an illustrative gain of {gain} and loss of {loss}."
        if illustrate
        else defaults
    )


def assumption_sentence(downturn: Downturn) -> str:
    return (
        f"This is an assumption, not a forecast: the odds of a bad outcome become "
        f"{downturn.odds_factor:,.2f} times today's among the approved and the refused alike, while PDs "
        "and decisions stay as they are."
    )


def payoffs_sentence(book: Book, payoffs: Payoffs) -> str:
    def written(multiple: float, column: str | None) -> str:
        return exactly(multiple) + (f" times {book.dictionary.name(column)}" if column else "")

    if not is_about_defaults(book):
        return f"The outcome is “{book.words.bad}”, not a default, so no money is counted."
    stated = (
        f"A good loan gains {written(payoffs.gain, payoffs.gain_column)}, and a bad one loses "
        f"{written(payoffs.loss, payoffs.loss_column)}."
    )
    if has_money(book, payoffs):
        return stated + percent_doubt(payoffs)
    return f"{stated} These are illustrative units, not your money."
