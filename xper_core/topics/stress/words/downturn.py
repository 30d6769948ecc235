"""A downturn, in words."""

import numpy as np

from xper_core.data.book import Book
from xper_core.study.settings import Payoffs
from xper_core.text import percent, percents_apart
from xper_core.topics.common.money import (
    assumptions,
    in_money,
    is_about_defaults,
    which_loans,
)
from xper_core.topics.common.money_words import totals_sentence
from xper_core.topics.stress.analysis.downturn import Downturn
from xper_core.topics.stress.words.stress import moved

NEEDS_PAYOFFS = "What that costs depends on a gain and a loss per loan, which are not set."
REAL_SCORES = "That goes by the real scores, not the stand-in."


def _among_approved(downturn: Downturn) -> str:
    return moved(percent(downturn.today.approved_rate), percent(downturn.after.approved_rate))


def downturn_sentence(book: Book, downturn: Downturn) -> str:
    """Say what a downturn would cost or, without money, what it would do to the approved."""
    today, after, rate = downturn.today, downturn.after, book.words.rate
    if downturn.odds_factor == 1:
        return f"That is today's {rate}, so nothing would change. Assume a higher one."
    if np.isnan(today.approved_rate):
        return f"Nobody is approved at this cut-off, so a higher {rate} would change nothing."
    rise, among = " to ".join(percents_apart(today.rate, after.rate)), _among_approved(downturn)
    if not is_about_defaults(book):
        return (
            f"If the {rate} rose from {rise}, it would {among} among those whom the model approves."
        )
    if downturn.totals is None:
        return f"If a downturn took the {rate} from {rise}, it would {among} among approved loans."
    profits = moved(*(in_money(book, profit) for profit in downturn.profits))
    return (
        f"If a downturn took the {rate} of {which_loans(downturn.totals)} from {rise}, it would "
        f"cost {in_money(book, downturn.cost)}: the profit on those that the model approves would "
        f"{profits}{', a loss' * downturn.turns_to_loss}."
    )


def today_sentence(book: Book, downturn: Downturn) -> str:
    """Today's totals, from which the downturn starts, or why there are none."""
    if downturn.totals is None:
        return NEEDS_PAYOFFS if is_about_defaults(book) else payoffs_sentence(book, Payoffs())
    today = totals_sentence(book, downturn.totals, is_young=downturn.is_young)
    return f"Without a downturn: {today[0].lower()}{today[1:]}"


def assumption_sentence(book: Book, downturn: Downturn) -> str:
    sentence = (
        "This is an assumption, not a forecast: all borrowers become riskier, and the model's "
        "decisions stay as they are."
    )
    if not downturn.has_money:
        return sentence
    if not np.isnan(downturn.today.approved_rate):
        sentence += f" The {book.words.rate} of approved loans would {_among_approved(downturn)}."
    return f"{sentence} {payoffs_sentence(book, downturn.payoffs)}"


def payoffs_sentence(book: Book, payoffs: Payoffs) -> str:
    if not is_about_defaults(book):
        return f"The outcome is “{book.words.bad}”, not a default, so no money is counted."
    return assumptions(book, payoffs)
