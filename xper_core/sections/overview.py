"""The verdict and the worth, which the Overview and the report's first page share."""

from dataclasses import dataclass

from xper_core.analyses import worth
from xper_core.analyses.fitness import Fitness, fitness
from xper_core.analyses.metrics import scores
from xper_core.analyses.models import SIMPLE_KINDS, standing
from xper_core.narrative import fitness as words
from xper_core.narrative.overview import power_sentence
from xper_core.narrative.tables import Card
from xper_core.narrative.worth import margin_card, no_rival_card, refusals_card, variance_card
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope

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
    period = scope.periods[-1].name if scope.periods else ""
    first, rest = found.worries[:_MOST_WORRIES], found.worries[_MOST_WORRIES:]
    return Verdict(
        found,
        words.verdict_sentence(book, fit.name, found),
        tuple(words.worry_sentence(book, worry, period, power) for worry in first),
        f"{words.further_worries(book, rest)} {words.evidence_sentence(book, found)}".strip(),
    )


def against_no_model(cache: Cache, scope: Scope) -> Card:
    book, fit, policy = cache.book, scope.fit, scope.policy
    if book.continuous:
        return variance_card(book, cache.get(scores, fit, policy)["test"], cache.get(standing, fit))
    return refusals_card(book, policy.payoffs, cache.get(worth.refusals, fit, policy))


def against_rival(cache: Cache, scope: Scope, training: bool) -> Card:
    """While models are `training`, a rival may still arrive."""
    if found := cache.get(worth.margin, scope):
        return margin_card(cache.book, scope.policy.payoffs, found)
    is_simple = scope.fit.model.kind in SIMPLE_KINDS
    return no_rival_card(cache.book, is_simple=is_simple, training=training)
