"""A downturn, in words."""

import numpy as np

from xper_core.analyses.downturn import Downturn
from xper_core.data.book import Book
from xper_core.narrative.stress import moved
from xper_core.study.settings import Payoffs
from xper_core.text import amount, exactly, percent, percents_apart

REAL_SCORES = "That goes by the real scores, not the stand-in."


def profits(*values: float) -> list[str]:
    """Profits per applicant, all with the same digits."""
    return [amount(value, max(map(abs, values))) for value in values]


def downturn_sentence(book: Book, found: Downturn) -> str:
    today, after, rate = found.today, found.after, book.words.rate
    if after.rate == today.rate:
        return f"The test rows are too few to show so small a rise in the {rate}."
    if np.isnan(today.approved_rate):
        return f"Nobody is approved at this cut-off, so a higher {rate} would change nothing."
    rise = " to ".join(percents_apart(today.rate, after.rate))
    among = moved(percent(today.approved_rate), percent(after.approved_rate))
    if not found.has_money:
        return (
            f"If the {rate} rose from {rise}, it would {among} among those whom the model approves."
        )
    sentence = (
        f"If a downturn took the {rate} from {rise}, it would {among} among approved loans. "
        f"Profit per applicant would {moved(*profits(today.profit, after.profit))}"
    )
    if found.is_illustrative:
        gain, loss = map(exactly, (found.payoffs.gain, found.payoffs.loss))
        return f"{sentence}, with an illustrative gain of {gain} and loss of {loss}."
    return f"{sentence}: a loss." if found.turns_to_loss else f"{sentence}."


def assumption_sentence(book: Book, found: Downturn) -> str:
    words = book.words
    return (
        f"This is an assumption, not a forecast: borderline {words.goods}, which resemble {words.bads}, "
        f"turn bad, while PDs and decisions stay as they are. {' '.join(found.notes)}"
    )


def payoffs_sentence(book: Book, payoffs: Payoffs) -> str:
    def written(multiple: float, column: str | None) -> str:
        return exactly(multiple) + (f" × {book.dictionary.name(column)}" if column else "")

    stated = (
        f"A good loan earns {written(payoffs.gain, payoffs.gain_column)}, and a bad one loses "
        f"{written(payoffs.loss, payoffs.loss_column)}."
    )
    if payoffs == Payoffs():
        return f"{stated} These are illustrative units, not your money."
    return stated


def money_sentence(book: Book, found: Downturn) -> str:
    if found.has_money:
        return payoffs_sentence(book, found.payoffs)
    return f"The outcome here is “{book.words.bad}”, not a default, so no money is put on it."
