"""The verdict, its list of checks and the worth, which the Overview, Validation and the report share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from xper_core.data.book import Book
from xper_core.data.thresholds import STANDARD
from xper_core.errors import InputError
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import everyone_caveat
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.common.maturity import book_youth
from xper_core.topics.common.metrics import scores
from xper_core.topics.common.money import is_about_defaults
from xper_core.topics.common.origin_words import origin_sentence
from xper_core.topics.common.tables import Card
from xper_core.topics.models.analysis.contest import SIMPLE_KINDS, standing
from xper_core.topics.models.words.own_model import replication_notice
from xper_core.topics.monitoring.words.periods import order_notice
from xper_core.topics.overview.analysis import worth
from xper_core.topics.overview.analysis.before_after import before_and_after
from xper_core.topics.overview.analysis.fitness import Fitness, fitness
from xper_core.topics.overview.analysis.listing import listed_checks
from xper_core.topics.overview.words import fitness as words
from xper_core.topics.overview.words.before_after import before_after_table, caveats, gain_sentence
from xper_core.topics.overview.words.listing import listed_sentence, listed_table, period_lines
from xper_core.topics.overview.words.scores import power_sentence
from xper_core.topics.overview.words.worries import period_sentence, plain_worry
from xper_core.topics.overview.words.worth import (
    YOUNG_LOANS,
    assumption,
    count_cards,
    error_cards,
    margin_sentence,
    money_cards,
    no_rival_sentence,
)
from xper_core.topics.stress.analysis.downturn import downturn, usual_rate
from xper_core.topics.validation.section import evidence_blocks
from xper_core.topics.validation.words.checks import still_to_test
from xper_core.topics.validation.words.rules import own_thresholds_table, thresholds_sentence
from xper_core.validation.status import ALARMS

_MOST_WORRIES = 2


@dataclass(frozen=True, eq=False)
class FitnessSummary:
    """The model's fitness for use, with its sentences.

    `worries` words the gravest of them with their evidence, and `plain_worries` without statistics.
    `limits` names the rest, and what is untested. `stated_limits` does so without any remedy.
    """

    fitness: Fitness
    headline: str
    worries: tuple[str, ...]
    plain_worries: tuple[str, ...]
    limits: str
    stated_limits: str


class Figures(NamedTuple):
    """Three or four figures on the model's worth. `basis` says of which loans, with any caveats."""

    cards: list[Card]
    basis: str


class Fact(NamedTuple):
    """A sentence under a `label`, and the key of the `page` that has more."""

    page: str
    label: str
    text: str


def verdict(cache: Cache, scope: Scope) -> FitnessSummary:
    """Word the model's fitness for the top of the Overview and of the report."""
    book, fit, weighed = cache.book, scope.fit, cache.get(fitness, scope)
    test = cache.get(scores, fit, scope.policy)["test"]
    power = power_sentence(book, fit.name, test, cache.get(standing, fit))
    first, rest = weighed.worries[:_MOST_WORRIES], weighed.worries[_MOST_WORRIES:]
    limits = (words.further_worries(book, rest), words.evidence_sentence(book, weighed))
    unconfirmed = fit.is_from_file and fit.replication is None
    subject = f"{fit.name}, which is not replicated," if unconfirmed else fit.name

    def all_limits(*, with_remedy: bool) -> str:
        replication = replication_notice(fit, with_remedy=with_remedy)
        order = order_notice(scope.periods, with_remedy=with_remedy)
        return " ".join(filter(None, [*replication, *order, *limits]))

    return FitnessSummary(
        weighed,
        words.verdict_sentence(book, subject, weighed),
        tuple(words.worry_sentence(book, worry, power) for worry in first),
        tuple(plain_worry(book, weighed, worry, power) for worry in first),
        all_limits(with_remedy=True),
        all_limits(with_remedy=False),
    )


def checks_finding(cache: Cache, scope: Scope) -> Finding:
    """Name the checks that raise an alarm, and count those that pass."""
    listed = cache.get(listed_checks, scope)
    alarms = (check for check in cache.get(fitness, scope).checks if check.status in ALARMS)
    columns = dict.fromkeys(column for check in alarms for column in check.columns)
    has_alarm = any(line.status in ALARMS for line in listed)
    return Finding(
        "found" if has_alarm else "none", listed_sentence(cache.book, listed), tuple(columns)
    )


def checks_blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    """The one list of checks, with the thresholds that it goes by."""
    book, weighed, listed = cache.book, cache.get(fitness, scope), cache.get(listed_checks, scope)
    yield listed_sentence(book, listed)
    yield from still_to_test(list(weighed.checks), monitored=bool(scope.periods))
    yield listed_table(book, listed)
    yield from period_lines(book, weighed)
    yield thresholds_sentence(book.thresholds)
    if book.thresholds != STANDARD:
        yield own_thresholds_table(book.thresholds)


def mending_blocks(cache: Cache, scope: Scope, fit: FittedModel) -> list[Block]:
    """Where a model of the lineup came from, and what its remedy changed. It is empty if none made it."""
    if fit.origin is None:
        return []
    book = cache.book
    made = origin_sentence(fit.origin, book.dictionary)
    try:
        compared = cache.get(before_and_after, scope, fit)
    except InputError as reason:
        return [f"{made} {reason}"]
    blocks: list[Block] = [f"{made} {gain_sentence(book, compared)}"]
    return [
        *blocks,
        before_after_table(book, compared),
        *filter(None, [" ".join(caveats(compared))]),
    ]


def _validation_blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    yield from checks_blocks(cache, scope)
    yield from mending_blocks(cache, scope, scope.fit)
    yield from evidence_blocks(cache, scope)


# Validation's list takes in the periods' checks, and only this topic may import both.
VALIDATION = Content(_validation_blocks, Summary(checks_finding, "Is it sound?"))


def figures(cache: Cache, scope: Scope) -> Figures:
    """What the model is worth and what a downturn costs, on the test rows: in money, once that is set."""
    book, fit, policy, dated = cache.book, scope.fit, scope.policy, bool(scope.periods)
    if book.continuous:
        cards = error_cards(book, cache.get(scores, fit, policy)["test"], cache.get(standing, fit))
        return Figures(cards, assumption(book, policy, None, dated=dated))
    refusals, unseen = cache.get(worth.refusals, fit, policy), cache.get(unseen_outcomes, fit)
    turn = cache.get(downturn, fit, policy, usual_rate(cache)) if is_about_defaults(book) else None
    if turn and turn.has_money:
        cards = money_cards(book, refusals, turn, accepted_only=unseen is not None)
    else:
        cards = count_cards(book, refusals, turn)
    youth = cache.get(book_youth, fit)
    basis = (
        assumption(book, policy, turn.totals if turn else None, dated=dated),
        YOUNG_LOANS if youth and youth.status in ALARMS else "",
        everyone_caveat(book, unseen),
    )
    return Figures(cards, " ".join(filter(None, basis)))


def against_rival(cache: Cache, scope: Scope, training: bool) -> Fact:
    """The model's lead over a rival. While models are `training`, one may still arrive."""
    book = cache.book
    if margin := cache.get(worth.margin, scope):
        rival, text = margin.rival, margin_sentence(book, margin, worth.loans_tested(book))
    else:
        is_simple = scope.fit.model.kind in SIMPLE_KINDS
        rival, text = no_rival_sentence(book, is_simple=is_simple, training=training)
    return Fact("models", f"Against {rival}", text)


def latest_period(book: Book, scope: Scope, weighed: Fitness) -> Fact | None:
    """How the latest period went. None if there is none, or if a worry that is shown says so already."""
    if not scope.periods:
        return None
    name = scope.periods[-1].name
    counted = next((period for period in weighed.periods if period.name == name), None)
    if counted is None or any(worry.period == name for worry in weighed.worries[:_MOST_WORRIES]):
        return None
    return Fact("monitoring", "Has it changed?", period_sentence(book, name, counted.review))
