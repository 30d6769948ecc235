"""The verdict, its list of checks and the worth, which the Overview, Validation and the report share."""

from collections.abc import Iterator
from dataclasses import dataclass

from xper_core.data.thresholds import STANDARD
from xper_core.errors import InputError
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import everyone_caveat
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.common.metrics import scores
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
from xper_core.topics.overview.words.worth import (
    WITH_AN_OUTCOME,
    margin_card,
    no_rival_card,
    refusals_card,
    variance_card,
)
from xper_core.topics.validation.section import evidence_blocks
from xper_core.topics.validation.words.checks import still_to_test
from xper_core.topics.validation.words.rules import own_thresholds_table, thresholds_sentence
from xper_core.validation.status import ALARMS

_MOST_WORRIES = 2


@dataclass(frozen=True, eq=False)
class FitnessSummary:
    """The model's fitness for use, with its sentences.

    `worries` words the gravest of them. `limits` names the rest, and what is untested.
    """

    fitness: Fitness
    headline: str
    worries: tuple[str, ...]
    limits: str


def verdict(cache: Cache, scope: Scope) -> FitnessSummary:
    """Word the model's fitness for the top of the Overview and of the report."""
    book, fit, weighed = cache.book, scope.fit, cache.get(fitness, scope)
    test = cache.get(scores, fit, scope.policy)["test"]
    power = power_sentence(book, fit.name, test, cache.get(standing, fit))
    first, rest = weighed.worries[:_MOST_WORRIES], weighed.worries[_MOST_WORRIES:]
    limits = (words.further_worries(book, rest), words.evidence_sentence(book, weighed))
    unconfirmed = fit.is_from_file and fit.replication is None
    subject = f"{fit.name}, which is not replicated," if unconfirmed else fit.name
    return FitnessSummary(
        weighed,
        words.verdict_sentence(book, subject, weighed),
        tuple(words.worry_sentence(book, worry, power) for worry in first),
        " ".join(filter(None, [*replication_notice(fit), *order_notice(scope.periods), *limits])),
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
VALIDATION = Content(_validation_blocks, Summary(checks_finding, "Is it sound?", cost=1))


def _dated(card: Card, scope: Scope) -> Card:
    """Mark a card "at development" if there are later periods, lest its figure pass for today's."""
    return card._replace(name=f"{card.name}, at development") if scope.periods else card


def against_no_model(cache: Cache, scope: Scope) -> Card:
    book, fit, policy = cache.book, scope.fit, scope.policy
    if book.continuous:
        card = variance_card(book, cache.get(scores, fit, policy)["test"], cache.get(standing, fit))
    else:
        card = refusals_card(book, policy.payoffs, cache.get(worth.refusals, fit, policy))
        if caveat := everyone_caveat(book, cache.get(unseen_outcomes, fit)):
            card = Card(WITH_AN_OUTCOME, card.value, f"{card.meaning} {caveat}")
    return _dated(card, scope)


def against_rival(cache: Cache, scope: Scope, training: bool) -> Card:
    """The card on the model's lead over a rival. While models are `training`, one may still arrive."""
    if margin := cache.get(worth.margin, scope):
        return _dated(margin_card(cache.book, scope.policy.payoffs, margin), scope)
    is_simple = scope.fit.model.kind in SIMPLE_KINDS
    return no_rival_card(cache.book, is_simple=is_simple, training=training)
