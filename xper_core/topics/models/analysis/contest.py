"""Which model is best, whether the difference is real, and what the cut-off does."""

from itertools import product

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.models.resampling import SCHEMES
from xper_core.roc import roc
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED
from xper_core.study.settings import Lineup, Payoffs, Policy
from xper_core.topics.common.metrics import main_test_score, metric_arguments, metrics, scores
from xper_core.validation.contest import Contest, compare
from xper_core.validation.cross_validation import held_out
from xper_core.validation.leads import against_chance
from xper_core.validation.paired_tests import auc_with_error
from xper_core.validation.scores import class_scores, regression_scores
from xper_core.validation.status import Standing

_RESAMPLES = 100
_RESAMPLE_ROWS = 5000
# The kinds that a bank is likeliest to have in use, the likeliest first.
SIMPLE_KINDS = ("scorecard", "imported scorecard", "logit", "imported logit", "probit", "linear")


def ranked(cache: Cache, lineup: Lineup) -> Lineup:
    """The models by their test AUC or R², the best first."""
    return tuple(sorted(lineup, key=lambda entry: -cache.get(main_test_score, entry[0])))


def standing(cache: Cache, fit: FittedModel) -> Standing:
    """Whether one model beats chance on the test rows."""
    test = cache.book.test
    return against_chance(test.y, fit.on(test), test.weights, groups=test.groups)


def contest(cache: Cache, lineup: Lineup) -> Contest:
    """Test all the models against each other and against chance, on the test rows."""
    test = cache.book.test
    simple = [fit.name for kind in SIMPLE_KINDS for fit, _ in lineup if fit.model.kind == kind]
    return compare(
        test.y, {fit.name: fit.on(test) for fit, _ in lineup}, test.weights, simple, test.groups
    )


def _if_approved(book: Book, payoffs: Payoffs) -> Array:
    """What each test loan earns, or loses, if it is approved: (rows,)."""
    test = book.test
    money = metric_arguments(book, test, Policy(0.5, payoffs))
    return (1 - test.y) * money["gain"] - test.y * money["loss"]


def margins(cache: Cache, fit: FittedModel, policy: Policy) -> pd.Series:
    """Half the width of each test score's 95% interval: DeLong's for AUC and Gini, else a bootstrap.

    A large sample is resampled in smaller parts, whose spread is scaled to its size.
    """
    book, test = cache.book, cache.book.test
    random = np.random.default_rng(0)
    pds, draw = fit.on(test), test.bootstrap()
    share = min(1, _RESAMPLE_ROWS / len(test.y))
    payoff = _if_approved(book, policy.payoffs)

    def resample(_: int) -> dict[str, float]:
        drawn = draw(random, share)
        y, weights = test.y[drawn], test.weights[drawn]
        if book.continuous:
            return regression_scores(y, pds[drawn], weights).to_dict()
        return class_scores(y, pds[drawn], weights / weights.mean(), policy.cutoff, payoff[drawn])

    with progress.stage(0, 1, f"Working out intervals: {fit.name}"):
        errors = pd.DataFrame(progress.each(resample, range(_RESAMPLES))).std() * np.sqrt(share)
    if not book.continuous:
        errors["auc"] = auc_with_error(test.y, pds, test.weights, test.groups)[1]
        errors["gini"] = 2 * errors["auc"]
    return 1.96 * errors


def leaderboard(cache: Cache, lineup: Lineup) -> pd.DataFrame:
    """Test scores in rows. The columns are (model, "value") and (model, "margin"), the best first."""

    def columns(entry: tuple[FittedModel, Policy]) -> pd.DataFrame:
        value = cache.get(scores, *entry)["test"]
        return pd.DataFrame({"value": value, "margin": cache.get(margins, *entry)})

    order = ranked(cache, lineup)
    return pd.concat(progress.each(columns, order), axis=1, keys=[fit.name for fit, _ in order])


def repeated_splits(
    cache: Cache, fit: FittedModel, policy: Policy, scheme: str | None, count: int
) -> pd.DataFrame:
    """Scores over `count` random splits of the training rows, the same splits for every model."""
    train = cache.book.train.at_most(MOST_REFITTED)
    recipe = fit.recipe.changed(resample=scheme)
    set_aside = [train.set_aside(0.3, seed) for seed in range(count)]
    with progress.stage(0, 1, f"Cross-validating: {fit.name}"):
        split_pds = held_out(train, [(recipe, out, seed) for seed, out in enumerate(set_aside)])
    return pd.DataFrame(
        metrics(cache.book, train.take(out), pds, policy)
        for out, pds in zip(set_aside, split_pds, strict=True)
    )


def monte_carlo(cache: Cache, lineup: Lineup, across_schemes: bool, count: int) -> pd.DataFrame:
    """Gather `repeated_splits` for all models: a row for each model, resampling scheme and split."""

    def run(case: tuple[tuple[FittedModel, Policy], str | None]) -> pd.DataFrame:
        (fit, policy), scheme = case
        if not across_schemes:
            scheme = fit.model.settings.get("resample")
        split_scores = cache.get(repeated_splits, fit, policy, scheme, count)
        return split_scores.assign(model=fit.name, scheme=SCHEMES.get(str(scheme), "No resampling"))

    cases = list(product(lineup, [None, *SCHEMES] if across_schemes else [None]))
    return pd.concat(progress.each(run, cases), ignore_index=True)


def cutoff_curve(cache: Cache, fit: FittedModel, payoffs: Payoffs) -> pd.DataFrame:
    """For every cut-off, falling: the weighted test rows refused by outcome, and the profit."""
    test = cache.book.test
    pds = fit.on(test)
    weights = cache.book.weights[test.X.index].to_numpy()
    curve = roc(test.y, pds, weights)
    bad, everyone = weights @ test.y, weights.sum()
    safest_first = np.argsort(pds)
    earned = weights * _if_approved(cache.book, payoffs)
    approved = np.searchsorted(pds[safest_first], curve.cutoffs, "right")
    table = pd.DataFrame(
        {
            "cutoff": curve.cutoffs,
            "bad_refused": curve.caught * bad,
            "good_refused": curve.false_alarms * (everyone - bad),
            "profit": np.r_[0, earned[safest_first].cumsum()][approved] / everyone,
        }
    )
    return table.assign(approval_rate=1 - (table["bad_refused"] + table["good_refused"]) / everyone)


def at_cutoff(curve: pd.DataFrame, cutoff: float) -> pd.Series:
    """The row of a `cutoff_curve` that applies at this cut-off."""
    return curve.iloc[int(np.searchsorted(-curve["cutoff"].to_numpy(), -cutoff))]
