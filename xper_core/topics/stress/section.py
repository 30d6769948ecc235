"""What a downturn would do, and where the model is fragile."""

from collections.abc import Iterator
from typing import Literal

from xper_core.study.cache import Cache
from xper_core.study.settings import Scope
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import cutoff_caveat
from xper_core.topics.common.content import Block, Content, Finding, Summary
from xper_core.topics.common.money import is_about_defaults
from xper_core.topics.common.money_words import notation
from xper_core.topics.common.stand_in_words import attributed
from xper_core.topics.models.analysis.contest import ranked
from xper_core.topics.stress.analysis import stress
from xper_core.topics.stress.plots import downturn_bars, flip_bars, scenario_lines
from xper_core.topics.stress.words import stress as words
from xper_core.topics.stress.words.downturn import (
    NEEDS_PAYOFFS,
    REAL_SCORES,
    assumption_sentence,
    downturn_sentence,
    payoffs_sentence,
    today_sentence,
)


def _usual_scenarios(cache: Cache) -> tuple[stress.Scenario, ...]:
    return tuple(map(stress.Scenario, stress.usual_rates(cache.book)))


def finding(cache: Cache, scope: Scope) -> Finding:
    """The usual downturn, and any features that flip the most decisions."""
    book, usual = cache.book, stress.usual_stress(cache, scope)
    turn, leaders = usual.downturn, usual.leaders
    sentences = [downturn_sentence(book, turn)]
    if turn.has_money:
        sentences.append(payoffs_sentence(book, turn.payoffs))
    elif is_about_defaults(book):
        sentences.append(NEEDS_PAYOFFS)
    if scope.fit.stand_in:
        sentences.append(REAL_SCORES)
    if leaders:
        ordered = words.worded(book.dictionary, stress.in_order(usual.flips))
        sentences.append(attributed(scope.fit, words.feature_sentence(ordered, len(leaders))))
    status: Literal["found", "none"] = "found" if usual.stands_out else "none"
    return Finding(
        status, " ".join(sentences), leaders, undecided=not turn.has_money, attributed=True
    )


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, fit, usual = cache.book, scope.fit, stress.usual_stress(cache, scope)
    turn, flips = usual.downturn, usual.flips
    yield downturn_sentence(book, turn) + f" {REAL_SCORES}" * bool(fit.stand_in)
    if caveat := cutoff_caveat(cache.get(unseen_outcomes, fit), scope):
        yield caveat
    yield downturn_bars(book, turn)
    yield f"{assumption_sentence(book, turn)} {today_sentence(book, turn)}"
    # The downturn takes every test row, and what follows only a part of a large sample.
    sample = cache.get(stress.stress_sample, "test")
    outcomes = cache.get(stress.outcomes, ranked(cache, scope.lineup), _usual_scenarios(cache))
    yield words.ranking_sentence(book, outcomes, fit.model_name)
    money = notation(book, turn.payoffs)
    yield scenario_lines(book, outcomes, "auc", sample, money)
    placeholders = is_about_defaults(book) and not turn.has_money
    yield words.BORDERLINE + f" {payoffs_sentence(book, turn.payoffs)}" * placeholders
    yield words.stress_table(book, "Scenarios", outcomes, money)
    ordered = words.worded(book.dictionary, stress.in_order(usual.flips))
    yield attributed(fit, words.feature_sentence(ordered, len(usual.leaders)))
    yield flip_bars(ordered, f"{sample}; {flips.description}")
    yield words.stress_table(book, "Robustness", flips.table)


def ahead(cache: Cache, scope: Scope) -> None:
    stress.usual_stress(cache, scope)
    scenarios = _usual_scenarios(cache)
    cache.get(stress.outcomes, scope.lineup, scenarios)
    for scenario in (stress.TODAY, *scenarios[-1:]):
        cache.get(stress.feature_values, scope.fit, scenario)


CONTENT = Content(blocks, Summary(finding, "Under stress"), ahead)
