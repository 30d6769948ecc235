"""What the model is worth, in words. A card's `meaning` is shown under its figure."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.study.settings import Policy
from xper_core.text import percent, percents_apart, shown
from xper_core.topics.common.money import (
    Totals,
    assumptions,
    in_money,
    is_about_defaults,
    which_loans,
)
from xper_core.topics.common.tables import Card
from xper_core.topics.overview.analysis.worth import Margin, Refusals
from xper_core.topics.stress.analysis.downturn import Downturn
from xper_core.validation.performance import Score
from xper_core.validation.status import Standing

YOUNG_LOANS = "Some outcomes may be still to come, which would change these figures."
_DOWNTURN = "A downturn would"


def _cases(count: float) -> str:
    """A number of loans, which weights or an assumption can make fractional."""
    return f"{abs(count):,.0f}" if abs(count) >= 10 else f"{round(abs(count), 1):g}"


def _range(book: Book, each: Score, loans: float) -> str:
    """The 95% interval of a total, from that of an amount per loan."""
    low, high = (in_money(book, end * loans, digits=2) for end in (each.lower, each.upper))
    return f"{low} to {high}"


def _rise(book: Book, downturn: Downturn) -> str:
    today, after = percents_apart(downturn.today.rate, downturn.after.rate)
    return f"If the {book.words.rate} rose from {today} to {after}"


def count_cards(book: Book, refusals: Refusals, downturn: Downturn | None) -> list[Card]:
    """The figures where no money is set. An outcome that is no default has no `downturn`."""
    loans, words = refusals.loans, book.words
    bad, good = refusals.bad_rate * loans, (1 - refusals.bad_rate) * loans
    caught = f"{_cases(refusals.bad_refused * loans)} of {_cases(bad)}"
    lost = f"{_cases(refusals.good_refused * loans)} of {_cases(good)}"
    at_random = f"Refusing as many at random would catch {_cases(refusals.refused * bad)}."
    approved = (1 - refusals.refused) * loans
    approves = f"The model approves {_cases(approved)} of {_cases(loans)}."
    if downturn is None:
        return [
            Card(f"{words.bads.capitalize()} caught", caught, at_random),
            Card(
                f"{words.goods.capitalize()} refused", lost, "That is the price of catching them."
            ),
            Card("Approved", f"{1 - refusals.refused:.0%}", approves),
        ]
    stressed = Card(f"{_DOWNTURN} add", "No defaults", "The model approves nobody at this cut-off.")
    if not pd.isna(downturn.today.approved_rate):
        today, after = (side.approved_rate * approved for side in (downturn.today, downturn.after))
        stressed = stressed._replace(
            value=f"{_cases(round(after) - round(today))} defaults",
            meaning=f"{_rise(book, downturn)}, defaults among the approved would go from "
            f"{today:,.0f} to {after:,.0f}.",
        )
    return [
        Card("Defaults avoided", caught, f"By refusing them. {at_random}"),
        Card("Good loans turned away", lost, f"That is the price. {approves}"),
        stressed,
    ]


def _added(book: Book, refusals: Refusals, everyone: str) -> Card:
    name, each, loans = "What the model adds", refusals.money, refusals.loans
    if each is None or not refusals.refused:
        return Card(name, "Nothing", "At this cut-off it approves every test loan.")
    added = in_money(book, each.value * loans, signed=True)
    if not refusals.money_is_proven:
        doubt = "could be chance" if each.has_interval else "rests on too few loans"
        return Card(
            name,
            "No proven gain",
            f"Against approving {everyone} it comes to {added}, which {doubt}.",
        )
    chance = f"Allowing for chance, {_range(book, each, loans)}."
    return Card(name, added, f"Against approving {everyone}. {chance}")


def money_cards(
    book: Book, refusals: Refusals, downturn: Downturn, *, accepted_only: bool
) -> list[Card]:
    """The figures as totals over the test rows, all of which have an outcome."""
    summed = downturn.totals
    assert summed is not None
    assert summed.profit is not None
    assert summed.profit_of_all is not None
    assert summed.realised_loss is not None
    everyone = "all who have an outcome" if accepted_only else "everyone"
    lent = "" if summed.exposure is None else f" The exposure is {in_money(book, summed.exposure)}."
    _, after = downturn.profits
    return [
        _added(book, refusals, everyone),
        Card(
            "Profit with the model",
            in_money(book, summed.profit),
            f"On the {_cases(summed.approved)} loans that it approves. Approving all "
            f"{_cases(summed.loans)} would {'lose' if summed.profit_of_all < 0 else 'earn'} "
            f"{in_money(book, abs(summed.profit_of_all))}.",
        ),
        Card(
            "Lost to defaults, on all loans",
            in_money(book, summed.realised_loss),
            f"The model expected {in_money(book, summed.expected_loss)}.{lent}",
        ),
        Card(
            f"{_DOWNTURN} cost",
            in_money(book, downturn.cost),
            f"{_rise(book, downturn)}, the profit would be {in_money(book, after)}"
            f"{': a loss' * downturn.turns_to_loss}.",
        ),
    ]


def error_cards(book: Book, test: pd.Series, standing: Standing) -> list[Card]:
    """The figures where the outcome is a number."""
    outcome, explained = book.dictionary.name(book.roles.target), f"{test['r2']:z.0%}"
    if standing not in ("clear", "small"):
        explained = "Does worse" if standing == "worse" else "No proven gain"
    scale = "Always predicting the mean would give 0%, and a perfect model 100%."
    return [
        Card("Variation accounted for", explained, scale),
        Card(
            "Typical error",
            shown(test["mae"]),
            f"How far a prediction of {outcome} is off, on average.",
        ),
        Card(book.words.rate_heading, book.units.level(book.rate), "In the whole book."),
    ]


def no_rival_sentence(book: Book, *, is_simple: bool, training: bool) -> tuple[str, str]:
    """Whom the model would be set against, and why it is not. A scorecard or regression `is_simple`."""
    rival = "a linear regression" if book.continuous else "a scorecard"
    wanted = "another model" if is_simple else rival
    if training:
        return wanted, "Still training. The comparison appears here by itself."
    if not book.has_training:
        return wanted, "Not compared. Every row is a test row, so none is left to train one on."
    return wanted, f"Not compared yet. Train {wanted} on Models."


def margin_sentence(book: Book, margin: Margin, loans: float) -> str:
    """How the model stands against its rival, on test rows that stand for so many `loans`."""
    task = "predicts" if book.continuous else "tells good from bad"
    if margin.test.level:
        return "The two do equally well."
    if margin.test.standing != "clear":
        if margin.test.both_chance:
            return "Neither is shown to beat guessing."
        return {
            "small": "The two are about level: the difference is real, but too small to matter.",
            "chance": "Neither is shown to be better: the difference could be chance.",
            "too few rows": "The test rows are too few to tell which is better.",
        }[margin.test.standing]
    if (gain := margin.proven) is None:
        lead = f"This model {task} {'better' if margin.ahead else 'worse'}"
        if not margin.bads_avoided:
            return f"{lead}."
        what = "money" if margin.money else "defaults"
        return f"{lead}, but at this cut-off the difference in {what} is not proven."
    if margin.money:
        amount = in_money(book, abs(gain.value) * loans)
        result = f"earns {amount} {'more' if margin.ahead else 'less'}"
    else:
        result = f"has {_cases(gain.value * loans)} {'fewer' if margin.ahead else 'more'} defaults"
    return f"When both approve as many loans, this model {result}."


def assumption(book: Book, policy: Policy, summed: Totals | None, *, dated: bool) -> str:
    """Which loans the figures are of, and what they assume. They are `dated` once there are later periods."""
    which = (
        which_loans(summed)
        if summed
        else f"the {book.test}{', weighted' * bool(book.roles.weight)}"
    )
    rows = f"{'At development, on' if dated else 'On'} {which}"
    if book.continuous:
        return f"{rows}."
    rows += f", refusing above a {book.words.risk} of {percent(policy.cutoff)}."
    if not is_about_defaults(book):
        return f"{rows} The outcome is “{book.words.bad}”, not a default, so no money is counted."
    if len(lacking := policy.payoffs.lacking) == 1:
        return f"{rows} Only one of gain and loss is set. Add the {lacking[0]} to count in money."
    if summed is None:
        return f"{rows} Without a gain and a loss per loan, no money is counted."
    return f"{rows} {assumptions(book, policy.payoffs)}"
