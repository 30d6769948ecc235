"""Champion against challenger: where a lead comes from, and who changes sides."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from xper_core.decomposition.setup import GameOptions, payoffs
from xper_core.decomposition.together import Entry, decompose_together
from xper_core.runtime import progress
from xper_core.study.bundles import Bundles
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, Scope
from xper_core.topics.common.metrics import metric_arguments
from xper_core.topics.drivers.analysis.drivers import critical_value
from xper_core.topics.models.analysis.contest import SIMPLE_KINDS, contest, ranked
from xper_core.topics.models.analysis.twins import Bundling, bundle_twins
from xper_core.validation.comparison import ModelComparison, at_same_approval, compare_parts
from xper_core.validation.contest import LEAD_THAT_MATTERS, Contest
from xper_core.validation.leads import FEWEST_CASES
from xper_core.validation.status import Standing
from xper_core.validation.swaps import swap_sets

# A feature is named only with this share of the lead, or more.
_SMALLEST_SHARE = 0.1
# An approximation error of this share of the standard error widens an interval by a sixth.
_TOLERANCE = 0.6


class Pair(NamedTuple):
    """A champion and a challenger, each with its policy. It also serves as a `Lineup`."""

    champion: tuple[FittedModel, Policy]
    challenger: tuple[FittedModel, Policy]


def default_pair(cache: Cache, scope: Scope) -> Pair | None:
    """The scorecard, or else the logit, against the best other model. None with one model."""
    if len(scope.lineup) < 2:
        return None
    simple = (
        entry for kind in SIMPLE_KINDS for entry in scope.lineup if entry[0].model.kind == kind
    )
    champion = next(simple, scope.lineup[0])
    others = (entry for entry in ranked(cache, scope.lineup) if entry[0] is not champion[0])
    return Pair(champion, next(others))


def chosen_pair(cache: Cache, scope: Scope) -> Pair | None:
    """The pair that the user picked, if the study has both, or else the default."""
    by_name = {fit.name: (fit, policy) for fit, policy in scope.lineup}
    picked = [by_name[name] for name in dict.fromkeys(scope.matchup.names) if name in by_name]
    return Pair(*picked) if len(picked) == 2 else default_pair(cache, scope)


def chosen_metric(cache: Cache, scope: Scope) -> str:
    """Profit if the user asked for it and the outcome has classes, or else the AUC or R²."""
    by_profit = scope.matchup.by_profit or scope.metric == "profit"
    return "profit" if by_profit and not cache.book.continuous else cache.book.metric


def bundling(
    cache: Cache, champion: FittedModel, challenger: FittedModel, own: Bundles
) -> Bundling:
    """The user's `own` bundles, and the two models' twins on the test rows that have any weight."""
    test = cache.book.test
    return bundle_twins(
        test.X[test.weights > 0], champion.model.features, challenger.model.features, own
    )


def comparison(
    cache: Cache, pair: Pair, metric: str, same_approval: bool, bundles: Bundles = ()
) -> ModelComparison:
    """Split the gap between two models on the test sample into the features' parts.

    The two performances are always those of the real predictions, even with a stand-in.
    """
    book, test = cache.book, cache.book.test
    (champion, policy), (challenger, other_policy) = pair
    plain = Pair(*((fit, Policy(fit.cutoff)) for fit, _ in pair))
    if metric == book.metric and (pair != plain or not same_approval):
        # No policy changes the AUC or R², so one result serves them all.
        return cache.get(comparison, plain, metric, True, bundles)
    pds, cutoffs = (champion.on(test), challenger.on(test)), (policy.cutoff, other_policy.cutoff)
    if same_approval and not book.continuous:
        cutoffs = at_same_approval(pds, policy.cutoff, test.weights)
    money = metric_arguments(book, test, policy)
    options = GameOptions(
        gain=money["gain"],
        loss=money["loss"],
        sample_weight=test.weights,
        groups=test.groups,
        bundles=dict(bundles),
    )
    entries = [
        Entry(fit.model, {**options, "threshold": cutoff}, real_pds if fit.stand_in else None)
        for (fit, _), cutoff, real_pds in zip(pair, cutoffs, pds, strict=True)
    ]
    with progress.stage(0, 1, f"Comparing {challenger.name} with {champion.name}"):
        parts = decompose_together(entries, test.X, test.y, metric, tolerance=_TOLERANCE)
    stand_in = any(fit.stand_in for fit, _ in pair)
    return compare_parts(parts, pds, cutoffs, test.y, test.weights, stand_in=stand_in)


def swaps(cache: Cache, pair: Pair) -> pd.DataFrame:
    """The swap sets on the test sample, at the champion's approval rate."""
    book, test = cache.book, cache.book.test
    (champion, policy), (challenger, _) = pair
    money = metric_arguments(book, test, policy)
    payoff = payoffs(test.X, test.y, money["gain"], money["loss"])
    approved = champion.on(test) <= policy.cutoff
    return swap_sets(approved, challenger.on(test), test.y, payoff, test.weights, test.groups)


@dataclass(frozen=True)
class LeadTest:
    """Whether one model's lead over another is real, and whether it matters.

    Two facts also give the `standing` "chance": the models are exactly `level`, or they differ but
    neither is shown to beat chance (`both_chance`).
    """

    standing: Standing
    level: bool = False
    both_chance: bool = False


@dataclass(frozen=True, eq=False)
class LeadSources:
    """The `test` of a lead between two models, and the parts that the lead can be put down to.

    By feature: `margins` are 95% margins for all parts at once, and `distinct` flags the values that
    are beyond them and matter. `named` are the one or two that a clear lead comes from, and
    `benchmark_named` says whether it also comes from the benchmarks. `credit_takers` are the new
    features with a positive part, where a bundle of twins has a negative one.
    """

    test: LeadTest
    margins: pd.Series
    benchmark_margin: float
    distinct: pd.Series
    named: tuple[Hashable, ...]
    benchmark_named: bool
    credit_takers: tuple[str, ...] = ()


def judge(
    compared: ModelComparison,
    test: LeadTest | None = None,
    pairs: int = 1,
    bundled: Bundling | None = None,
) -> LeadSources:
    """Decide which parts of a lead can be named.

    Without a `test`, the lead is tested here, as one of so many `pairs` of models.
    """
    values, lead = compared.values, compared.difference
    matters = LEAD_THAT_MATTERS
    if compared.metric not in ("auc", "r2"):
        matters *= max(abs(compared.champion), abs(compared.challenger))
    test = test or _test_lead(compared, matters, pairs)
    looked_at = int((values != 0).sum()) + bool(compared.benchmark_error)
    critical = critical_value(compared.cases, looked_at)
    margins = critical * np.hypot(compared.standard_error, compared.approximation_error)
    benchmark_margin = critical * compared.benchmark_error
    # What a stand-in misses may all belong to one feature, whose value must hold even then.
    doubt = (-np.sign(values) * (compared.unexplained or 0)).clip(lower=0)
    distinct = (values.abs() - doubt > margins) & (values.abs() >= matters / 2)
    distinct &= compared.cases >= FEWEST_CASES
    bundled = bundled or Bundling()
    takers: tuple[str, ...] = ()
    if any(values[name] < 0 for name, _ in bundled.twins):
        new = dict.fromkeys(map(bundled.player, bundled.new))
        takers = tuple(name for name in new if distinct[name] and values[name] > 0)
    if test.standing != "clear":
        return LeadSources(test, margins, benchmark_margin, distinct, (), False, takers)
    parted = values.index.isin([bundled.player(twin) for pair in bundled.apart for twin in pair])
    shares = (
        (values[distinct & ~parted] / lead).loc[lambda share: share >= _SMALLEST_SHARE].nlargest(2)
    )
    named = shares.index[: 1 + int((shares.cumsum() < 0.6).sum())]
    benchmark = compared.benchmark_difference
    benchmark_named = abs(benchmark) > benchmark_margin and benchmark / lead >= _SMALLEST_SHARE
    return LeadSources(
        test, margins, benchmark_margin, distinct, tuple(named), benchmark_named, takers
    )


def _test_lead(compared: ModelComparison, matters: float, pairs: int) -> LeadTest:
    gap, error = abs(compared.difference), compared.difference_error
    if not gap and not error:
        return LeadTest("chance", level=True)
    if compared.cases < FEWEST_CASES:
        return LeadTest("too few rows")
    if gap <= critical_value(compared.cases, pairs) * error:
        return LeadTest("chance")
    return LeadTest("clear" if gap >= matters else "small")


def lead_in_contest(all_models: Contest, first: str, second: str) -> LeadTest:
    """Look up two models' test in the contest of all, so that nothing contradicts its headline."""
    tests = all_models.pairs
    both = tests["model"].isin([first, second]) & tests["against"].isin([first, second])
    test = tests[both].iloc[0]
    if not test["lead"] and test["error"] == 0:
        return LeadTest("chance", level=True)
    if test["verdict"] in ("clear", "small") and all_models.status == "chance":
        return LeadTest("chance", both_chance=True)
    return LeadTest(test["verdict"])


def lead_sources(
    cache: Cache, scope: Scope, pair: Pair, compared: ModelComparison, bundled: Bundling
) -> LeadSources:
    """Judge a pair's comparison, allowing for all the pairs that the study offers."""
    all_models = cache.get(contest, scope.lineup)
    if compared.metric != cache.book.metric:
        return judge(compared, pairs=len(all_models.pairs), bundled=bundled)
    return judge(
        compared, lead_in_contest(all_models, *(fit.name for fit, _ in pair)), bundled=bundled
    )
