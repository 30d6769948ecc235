"""What a downturn would do, and where the model is fragile."""

from collections.abc import Iterator

from xper_core.fragility.genetic import GeneticOptions
from xper_core.fragility.scores import Robustness
from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.common.money import is_about_defaults
from xper_core.topics.common.stand_in_words import attributed
from xper_core.topics.models.analysis.contest import ranked
from xper_core.topics.stress.analysis import stress
from xper_core.topics.stress.analysis.downturn import Downturn, downturn, usual_rate
from xper_core.topics.stress.plots import downturn_bars, flip_bars, scenario_lines
from xper_core.topics.stress.words import stress as words
from xper_core.topics.stress.words.downturn import (
    NEEDS_PAYOFFS,
    REAL_SCORES,
    assumption_sentence,
    downturn_sentence,
    payoffs_sentence,
)


def _downturn(cache: Cache, scope: Scope) -> Downturn:
    return cache.get(downturn, scope.fit, scope.policy, usual_rate(cache))


def _by_feature(cache: Cache, scope: Scope) -> Robustness:
    cutoff = scope.policy.cutoff
    return cache.get(stress.robustness_by, scope.fit, cutoff, "feature", GeneticOptions())


def _usual_scenarios(cache: Cache) -> tuple[stress.Scenario, ...]:
    return tuple(map(stress.Scenario, stress.usual_rates(cache.book)))


def finding(cache: Cache, scope: Scope) -> Finding:
    """The downturn. It is "found" if that turns a profit into a loss, or if a feature flips the most."""
    book, turn, flips = cache.book, _downturn(cache, scope), _by_feature(cache, scope)
    leaders = stress.leading_features(flips)
    sentences = [downturn_sentence(book, turn, illustrate=False)]
    if turn.has_money:
        sentences.append(payoffs_sentence(book, turn.payoffs))
    elif is_about_defaults(book):
        sentences.append(NEEDS_PAYOFFS)
    if scope.fit.stand_in:
        sentences.append(REAL_SCORES)
    if len(leaders):
        ordered = words.worded(book.dictionary, stress.in_order(flips))
        sentences.append(attributed(scope.fit, words.feature_sentence(ordered, len(leaders))))
    text, named = " ".join(sentences), tuple(leaders["feature"])
    is_found = turn.turns_to_loss or bool(named)
    return Finding(
        "found" if is_found else "none", text, named, undecided=not turn.has_money, attributed=True
    )


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, fit, turn = cache.book, scope.fit, _downturn(cache, scope)
    yield downturn_sentence(book, turn) + f" {REAL_SCORES}" * bool(fit.stand_in)
    yield downturn_bars(book, turn)
    yield f"{assumption_sentence(turn)} {payoffs_sentence(book, turn.payoffs)}"
    # The downturn takes every test row, and what follows only a part of a large sample.
    sample = cache.get(stress.stress_sample, "test")
    outcomes = cache.get(stress.outcomes, ranked(cache, scope.lineup), _usual_scenarios(cache))
    yield words.ranking_sentence(book, outcomes, fit.model_name)
    yield scenario_lines(book, outcomes, "auc", sample)
    yield words.BORDERLINE
    yield words.stress_table(book, "Scenarios", outcomes)
    flips = _by_feature(cache, scope)
    ordered = words.worded(book.dictionary, stress.in_order(flips))
    yield attributed(fit, words.feature_sentence(ordered, len(stress.leading_features(flips))))
    yield flip_bars(ordered, f"{sample}; {flips.description}")
    yield words.stress_table(book, "Robustness", flips.table)


def ahead(cache: Cache, scope: Scope) -> None:
    _downturn(cache, scope)
    _by_feature(cache, scope)
    scenarios = _usual_scenarios(cache)
    cache.get(stress.outcomes, scope.lineup, scenarios)
    for scenario in (stress.TODAY, *scenarios[-1:]):
        cache.get(stress.feature_values, scope.fit, scenario)


CONTENT = Content(blocks, Summary(finding, "Under stress", cost=4), ahead)
