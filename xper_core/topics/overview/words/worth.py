"""What the model is worth, in words. A card's `meaning` is shown under its figure."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.study.settings import Payoffs, Policy
from xper_core.text import percent, shown
from xper_core.topics.common.money import has_money, is_about_defaults, percent_doubt, unit_column
from xper_core.topics.common.tables import Card
from xper_core.topics.overview.analysis.worth import Margin, Refusals
from xper_core.validation.performance import Score
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.status import Standing

_EVERYONE = "Against approving everyone"
WITH_AN_OUTCOME = "Against approving all who have an outcome"
_APPLICANTS = 1000
_PER = f"Per {_APPLICANTS:,} applicants"


def _cases(share: float) -> str:
    count = _APPLICANTS * abs(share)
    return f"{count:,.0f}" if count >= 10 else f"{count:.2g}"


def _sum(book: Book, payoffs: Payoffs, each: float) -> str:
    """An amount per applicant as one for many, with the unit that both its columns have, if any."""
    total = float(f"{_APPLICANTS * each:.3g}")
    if column := unit_column(book, payoffs):
        return book.dictionary.value(column, total)
    return f"{total:z,.0f}" if abs(total) >= 100 else f"{total:zg}"


def _earnings(book: Book, payoffs: Payoffs, money: Score) -> str:
    return f"Earns {_sum(book, payoffs, abs(money.value))} {'more' if money.value > 0 else 'less'}"


def _range(book: Book, payoffs: Payoffs, money: Score) -> str:
    """The interval of an amount whose sign is in the words before it."""
    low, high = sorted(abs(end) for end in (money.lower, money.upper))
    return f"95% interval {_sum(book, payoffs, low)} to {_sum(book, payoffs, high)}"


def refusals_card(book: Book, payoffs: Payoffs, refusals: Refusals) -> Card:
    if not refusals.refused:
        return Card(
            _EVERYONE, "No difference", "At this cut-off the model approves every test row."
        )
    words, money = book.words, refusals.money
    bad, good, every = map(_cases, (refusals.bad_refused, refusals.good_refused, refusals.bad_rate))
    at_random = (
        f"Refusing as many at random would catch {_cases(refusals.refused * refusals.bad_rate)}."
    )
    if not is_about_defaults(book):
        also = f"{_PER}. It also refuses {good} {words.goods}. {at_random}"
        return Card(_EVERYONE, f"Catches {bad} of {every} {words.bads}", also)
    if money is None:
        cost = f"{_PER}, at the cost of {good} good loans. {at_random}"
        return Card(_EVERYONE, f"Avoids {bad} of {every} defaults", cost)
    trade = f"It avoids {bad} of {every} defaults, and loses {good} good loans."
    if refusals.money_is_proven:
        interval = _range(book, payoffs, money)
        advice = " Try a higher cut-off." * (money.value < 0)
        return Card(
            _EVERYONE, _earnings(book, payoffs, money), f"{_PER} ({interval}). {trade}{advice}"
        )
    doubt = "could be chance" if money.has_interval else "rests on too few rows"
    figure = f"{_PER}, a difference of {_sum(book, payoffs, money.value)} {doubt}."
    return Card(_EVERYONE, "No proven gain in money", f"{figure} {trade}")


def variance_card(book: Book, test: pd.Series, standing: Standing) -> Card:
    """What stands in for approving everyone, where the outcome is a number."""
    figure = f"Explains {test['r2']:.0%} of the variance"
    if standing not in ("clear", "small"):
        figure = "Does worse" if standing == "worse" else "No proven gain"
    outcome = book.dictionary.name(book.roles.target)
    detail = f"The test R² is {test['r2']:z.3f}, and the typical error in {outcome} {shown(test['mae'])}."
    return Card("Against predicting the mean", figure, detail)


def no_rival_card(book: Book, *, is_simple: bool, training: bool = False) -> Card:
    """The card where there is no rival. `is_simple` if the model is a scorecard or plain regression."""
    rival = "linear regression" if book.continuous else "scorecard"
    name = "Against other models" if is_simple else f"Against a {rival}"
    if training:
        return Card(name, "Still training", "The comparison appears here by itself.")
    wanted = "another model" if is_simple else f"a {rival}"
    return Card(name, "Not compared", f"It takes {wanted}. Train one on the Models page.")


def margin_card(book: Book, payoffs: Payoffs, margin: Margin) -> Card:
    name = f"Against {margin.rival}"
    model_score, rival_score = margin.scores
    scores = (
        f"The test {SCORE_LABELS[book.metric]} is {model_score:z.3f} against {rival_score:z.3f}"
    )
    if margin.test.standing != "clear":
        figure, reason = {
            "small": ("About level", "a real difference, but too small to matter"),
            "chance": ("No proven difference", "a difference that could be chance"),
            "too few rows": ("Too few rows to tell", "too few test rows to trust that"),
        }[margin.test.standing]
        if margin.test.level:
            figure, reason = "Level", "no difference at all"
        elif margin.test.both_chance:
            reason = "neither is shown to beat chance"
        return Card(name, figure, f"{scores}: {reason}.")
    scores += ", beyond chance."
    if (gain := margin.proven) is None:
        verb = "Predicts" if book.continuous else "Ranks borrowers"
        if margin.bads_avoided:
            what = "money" if margin.money else "defaults"
            scores += f" At this approval rate, that is not shown to carry over to {what}."
        return Card(name, f"{verb} {'better' if margin.ahead else 'worse'}", scores)
    if margin.money:
        same = f"{_PER}, at the same approval rate ({_range(book, payoffs, gain)})."
        return Card(name, _earnings(book, payoffs, gain), f"{same} {scores}")
    figure = f"{_cases(gain.value)} {'fewer' if margin.ahead else 'more'} defaults"
    return Card(name, figure, f"{_PER}, at the same approval rate. {scores}")


def _payoff(book: Book, multiple: float, column: str | None) -> str:
    figure = f"{multiple:,.12g}"
    return f"{figure} times {book.dictionary.name(column)}" if column else figure


def assumption(book: Book, policy: Policy) -> str:
    """What both cards rest on."""
    rows = f"On the {book.test}{', weighted' * bool(book.roles.weight)}"
    if book.continuous:
        return f"{rows}."
    rows += f", refusing above a PD of {percent(policy.cutoff)}."
    if not is_about_defaults(book):
        return f"{rows} The outcome is “{book.words.bad}”, not a default, so no money is counted."
    if not has_money(book, payoffs := policy.payoffs):
        return f"{rows} No gain and loss are set, so no money is counted."
    gain = _payoff(book, payoffs.gain, payoffs.gain_column)
    loss = _payoff(book, payoffs.loss, payoffs.loss_column)
    stated = f"It assumes that a good loan gains {gain} and a default loses {loss}."
    return f"{rows} {stated}{percent_doubt(payoffs)}"
