"""The verdict and the worth, which the Overview and the report's first page share."""

from dataclasses import dataclass

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import everyone_caveat
from xper_core.topics.common.metrics import scores
from xper_core.topics.common.tables import Card
from xper_core.topics.models.analysis.contest import SIMPLE_KINDS, standing
from xper_core.topics.models.words.own_model import replication_notice
from xper_core.topics.monitoring.words.periods import order_notice
from xper_core.topics.overview.analysis import worth
from xper_core.topics.overview.analysis.fitness import Fitness, fitness
from xper_core.topics.overview.words import fitness as words
from xper_core.topics.overview.words.scores import power_sentence
from xper_core.topics.overview.words.worth import (
    WITH_AN_OUTCOME,
    margin_card,
    no_rival_card,
    refusals_card,
    variance_card,
)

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
