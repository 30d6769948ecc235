"""Champion against challenger: where a lead comes from, and who changes sides."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from xper_core.decomposition.setup import GameOptions, payoffs
from xper_core.decomposition.together import Entry, decompose_together
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, Scope
from xper_core.topics.common.metrics import metric_arguments
from xper_core.topics.drivers.analysis.drivers import critical_value
from xper_core.topics.models.analysis.contest import SIMPLE_KINDS, contest, ranked
from xper_core.validation.comparison import ModelComparison, at_same_approval, compare_parts
from xper_core.validation.contest import LEAD_THAT_MATTERS, Contest
from xper_core.validation.leads import FEWEST_CASES
from xper_core.validation.swaps import swap_sets

# A feature is named only with this share of the lead, or more.
_SMALLEST_SHARE = 0.1
# An approximation error of this share of the standard error widens an interval by a sixth.
_TOLERANCE = 0.6
Standing: TypeAlias = Literal["clear", "small", "chance", "too few rows", "level", "both chance"]


class Pair(NamedTuple):
    """Two models, each with its policy. It is a `Lineup` too."""

    champion: tuple[FittedModel, Policy]
    challenger: tuple[FittedModel, Policy]


def default_pair(cache: Cache, scope: Scope) -> Pair | None:
    """The scorecard, or else the logit, against the best other model. None with one model."""
    if len(scope.lineup) < 2:
        return None
    plain = (
        entry for kind in SIMPLE_KINDS for entry in scope.lineup if entry[0].model.kind == kind
    )
    champion = next(plain, scope.lineup[0])
    others = (entry for entry in ranked(cache, scope.lineup) if entry[0] is not champion[0])
    return Pair(champion, next(others))


def chosen_pair(cache: Cache, scope: Scope) -> Pair | None:
    """The pair that the user picked, if the study has both, or else the default."""
    by_name = {fit.name: (fit, policy) for fit, policy in scope.lineup}
    picked = [by_name[name] for name in dict.fromkeys(scope.matchup.names) if name in by_name]
    return Pair(*picked) if len(picked) == 2 else default_pair(cache, scope)


def chosen_metric(cache: Cache, scope: Scope) -> str:
    by_profit = scope.matchup.by_profit or scope.metric == "profit"
    return "profit" if by_profit and not cache.book.continuous else cache.book.metric


def comparison(cache: Cache, pair: Pair, metric: str, same_approval: bool) -> ModelComparison:
    """On the test sample. The two performances are always those of the real predictions."""
    book, test = cache.book, cache.book.test
    (champion, policy), (challenger, other_policy) = pair
    plain = Pair(*((fit, Policy(fit.cutoff)) for fit, _ in pair))
    if metric == book.metric and (pair != plain or not same_approval):
        # No policy changes the AUC or R², so one result serves them all.
        return cache.get(comparison, plain, metric, True)
    pds, cutoffs = (champion.on(test), challenger.on(test)), (policy.cutoff, other_policy.cutoff)
    if same_approval and not book.continuous:
        cutoffs = at_same_approval(pds, policy.cutoff, test.weights)
    money = metric_arguments(book, test, policy)
    options = GameOptions(gain=money["gain"], loss=money["loss"], sample_weight=test.weights)
    entries = [
        Entry(fit.model, {**options, "threshold": cutoff}, own if fit.stand_in else None)
        for (fit, _), cutoff, own in zip(pair, cutoffs, pds, strict=True)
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
    return swap_sets(approved, challenger.on(test), test.y, payoff, test.weights)


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether a difference is real, and what it can be put down to.

    By feature: `margins` are 95% margins for all parts at once, and `distinct` flags the values that
    are beyond them and matter. `named` are the one or two that a clear lead comes from, and
    `benchmark_named` says whether it also comes from the benchmarks.
    """

    standing: Standing
    margins: pd.Series
    benchmark_margin: float
    distinct: pd.Series
    named: tuple[Hashable, ...]
    benchmark_named: bool


def judge(found: ModelComparison, standing: Standing | None = None, pairs: int = 1) -> Verdict:
    """Without a `standing`, the difference is tested here, as one of so many `pairs` of models."""
    values, lead = found.values, found.difference
    matters = LEAD_THAT_MATTERS
    if found.metric not in ("auc", "r2"):
        matters *= max(abs(found.champion), abs(found.challenger))
    standing = standing or _standing(found, matters, pairs)
    looked_at = int((values != 0).sum()) + bool(found.benchmark_error)
    critical = critical_value(found.cases, looked_at)
    margins = critical * np.hypot(found.standard_error, found.approximation_error)
    benchmark_margin = critical * found.benchmark_error
    # What a stand-in misses may all belong to one feature, whose value must hold even then.
    doubt = (-np.sign(values) * (found.unexplained or 0)).clip(lower=0)
    distinct = (values.abs() - doubt > margins) & (values.abs() >= matters / 2)
    distinct &= found.cases >= FEWEST_CASES
    if standing != "clear":
        return Verdict(standing, margins, benchmark_margin, distinct, (), False)
    shares = (values[distinct] / lead).loc[lambda own: own >= _SMALLEST_SHARE].nlargest(2)
    named = shares.index[: 1 + int((shares.cumsum() < 0.6).sum())]
    benchmark = found.benchmark_difference
    also = abs(benchmark) > benchmark_margin and benchmark / lead >= _SMALLEST_SHARE
    return Verdict(standing, margins, benchmark_margin, distinct, tuple(named), also)


def _standing(found: ModelComparison, matters: float, pairs: int) -> Standing:
    if not found.difference and not found.difference_error:
        return "level"
    if found.cases < FEWEST_CASES:
        return "too few rows"
    if abs(found.difference) <= critical_value(found.cases, pairs) * found.difference_error:
        return "chance"
    return "clear" if abs(found.difference) >= matters else "small"


def standing_in(found: Contest, first: str, second: str) -> Standing:
    """What the contest of all models says of two, so that nothing contradicts its headline."""
    tests = found.pairs
    both = tests["model"].isin([first, second]) & tests["against"].isin([first, second])
    test = tests[both].iloc[0]
    if not test["lead"] and test["error"] == 0:
        return "level"
    is_real = test["verdict"] in ("clear", "small")
    return "both chance" if is_real and found.status == "chance" else test["verdict"]


def verdict(cache: Cache, scope: Scope, pair: Pair, found: ModelComparison) -> Verdict:
    """The verdict on a pair's comparison, allowing for all the pairs that the study offers."""
    among = cache.get(contest, scope.lineup)
    if found.metric != cache.book.metric:
        return judge(found, pairs=len(among.pairs))
    return judge(found, standing_in(among, *(fit.name for fit, _ in pair)))
