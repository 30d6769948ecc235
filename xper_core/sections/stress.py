"""Where the model is fragile."""

from collections.abc import Iterator

from xper_core.analyses import stress
from xper_core.analyses.models import ranked
from xper_core.fragility.genetic import GeneticOptions
from xper_core.fragility.scores import Robustness
from xper_core.narrative import stress as words
from xper_core.plots.stress import robustness_bars, scenario_lines
from xper_core.sections.content import Block, Content, Finding, Summary
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope


def _by_feature(cache: Cache, fit: FittedModel, cutoff: float) -> Robustness:
    return cache.get(stress.robustness_by, fit, cutoff, "feature", GeneticOptions())


def _usual_scenarios(cache: Cache) -> tuple[stress.Scenario, ...]:
    return tuple(map(stress.Scenario, stress.usual_rates(cache.book)))


def finding(cache: Cache, scope: Scope) -> Finding:
    found = _by_feature(cache, scope.fit, scope.policy.cutoff)
    ordered, leaders = stress.in_order(found), stress.leading_features(found)
    text = words.feature_sentence(ordered, leaders)
    if leaders.empty:
        return Finding(
            "none", text, tuple(ordered["feature"].head(2)) if ordered["found"].any() else ()
        )
    return Finding("found", text, tuple(leaders["feature"]))


def blocks(cache: Cache, scope: Scope) -> Iterator[Block]:
    book, fit = cache.book, scope.fit
    sample = cache.get(stress.stress_sample, "test")
    found = _by_feature(cache, fit, scope.policy.cutoff)
    table = stress.in_order(found).set_index("feature")
    yield finding(cache, scope).text
    yield robustness_bars(
        {fit.model_name: table},
        table.index[:8],
        "Changing one feature alone",
        f"{sample}; {found.description}",
    )
    yield words.stress_table(book, "Robustness", found.table)
    outcomes = cache.get(stress.outcomes, ranked(cache, scope.lineup), _usual_scenarios(cache))
    yield f"{words.outcome_sentence(book, outcomes, fit.model_name)} {words.CAVEAT}"
    yield scenario_lines(outcomes, "auc", book.words.rate, sample)
    yield words.stress_table(book, "Scenarios", outcomes)


def ahead(cache: Cache, scope: Scope) -> None:
    for other, policy in scope.lineup:
        _by_feature(cache, other, policy.cutoff)
    scenarios = _usual_scenarios(cache)
    cache.get(stress.outcomes, scope.lineup, scenarios)
    for scenario in (stress.TODAY, *scenarios[-1:]):
        cache.get(stress.feature_values, scope.fit, scenario)


CONTENT = Content(blocks, Summary(finding, "Where it is fragile", cost=4), ahead)
