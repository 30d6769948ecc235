"""The verdict and the worth, which the Overview and the report's first page share."""

from dataclasses import dataclass

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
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
    margin_card,
    no_rival_card,
    refusals_card,
    variance_card,
)

_MOST_WORRIES = 2


@dataclass(frozen=True, eq=False)
class Verdict:
    """`worries` words the first of the fitness's own. `limits` names the rest, and what is untested."""

    fitness: Fitness
    headline: str
    worries: tuple[str, ...]
    limits: str


def verdict(cache: Cache, scope: Scope) -> Verdict:
    book, fit, found = cache.book, scope.fit, cache.get(fitness, scope)
    test = cache.get(scores, fit, scope.policy)["test"]
    power = power_sentence(book, fit.name, test, cache.get(standing, fit))
    first, rest = found.worries[:_MOST_WORRIES], found.worries[_MOST_WORRIES:]
    limits = (words.further_worries(book, rest), words.evidence_sentence(book, found))
    unconfirmed = fit.is_from_file and fit.replication is None
    subject = f"{fit.name}, which is not replicated," if unconfirmed else fit.name
    return Verdict(
        found,
        words.verdict_sentence(book, subject, found),
        tuple(words.worry_sentence(book, worry, power) for worry in first),
        " ".join(filter(None, [*replication_notice(fit), *order_notice(scope.periods), *limits])),
    )


def _dated(card: Card, scope: Scope) -> Card:
    """Beside a verdict on later periods, a figure from the test sample must not pass for today's."""
    return card._replace(name=f"{card.name}, at development") if scope.periods else card


def against_no_model(cache: Cache, scope: Scope) -> Card:
    book, fit, policy = cache.book, scope.fit, scope.policy
    if book.continuous:
        card = variance_card(book, cache.get(scores, fit, policy)["test"], cache.get(standing, fit))
    else:
        card = refusals_card(book, policy.payoffs, cache.get(worth.refusals, fit, policy))
    return _dated(card, scope)


def against_rival(cache: Cache, scope: Scope, training: bool) -> Card:
    """While models are `training`, a rival may still arrive."""
    if found := cache.get(worth.margin, scope):
        return _dated(margin_card(cache.book, scope.policy.payoffs, found), scope)
    is_simple = scope.fit.model.kind in SIMPLE_KINDS
    return no_rival_card(cache.book, is_simple=is_simple, training=training)
