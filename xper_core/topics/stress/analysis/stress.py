"""Where is the model fragile? Robustness scores, and scenarios on the test sample."""

from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.data.dictionary import Dictionary
from xper_core.decomposition.xper import decompose_many
from xper_core.evidence import FALSE_ALARMS, borrower_sums, two_sided_p, weighted_quantile
from xper_core.fragility.genetic import GeneticOptions
from xper_core.fragility.neighbours import NeighbourSearch
from xper_core.fragility.scores import Robustness, robustness
from xper_core.fragility.shocks import shocked
from xper_core.fragility.stress import stress_with
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED
from xper_core.study.settings import Lineup, Policy, Scope
from xper_core.topics.common.metrics import metrics
from xper_core.topics.stress.analysis.downturn import Downturn, downturn, usual_rate

SEARCHES = 5
_FEWEST_FLIPS = 10
_MOST_ROWS = 20_000
_MOST_LEADERS = 3
_LEAD_THAT_MATTERS = 0.1


@dataclass(frozen=True)
class Scenario:
    """Typed `shocks` to the features, and a higher default `rate` or a `band` of rows to turn.

    The shocks may call a feature by its label in `dictionary`.
    """

    rate: float | None = None
    band: tuple[float, float] | None = None
    features: bool = False
    shocks: str = ""
    dictionary: Dictionary = field(default_factory=Dictionary)

    @property
    def name(self) -> str:
        if self.rate is not None:
            return f"Rate {100 * self.rate:.3g}%"
        if self.band is not None:
            return f"Band {self.band[0]:g} to {self.band[1]:g}"
        return "Shocked" if self.shocks else "Today"


TODAY = Scenario()


def stress_sample(cache: Cache, name: str) -> Sample:
    cache.book.require_classes("Stress testing")
    return cache.book.sample(name).at_most(_MOST_ROWS if name == "test" else MOST_REFITTED)


def usual_rates(book: Book) -> list[float]:
    """Three round default rates above the present one."""
    rate = float(np.average(book.test.y, weights=book.test.weights))
    steps = rate + min(rate, (1 - rate) / 2) * np.array([0.25, 0.5, 1])
    return sorted({float(step) for step in np.ceil(steps * 100 - 0.05) / 100 if rate < step < 1})


def shared_features(book: Book, lineup: Lineup) -> tuple[str, ...]:
    """The features that any of these models reads, over which their distances can be compared.

    A distance is an average over features, so on its own five a model would seem twice as far from
    a flip as one of eleven that the same change flips.
    """
    read = {name for fit, _ in lineup for name in fit.model.features}
    return tuple(name for name in book.X if name in read)


def robustness_by(
    cache: Cache,
    fit: FittedModel,
    cutoff: float,
    by: str,
    genetic: GeneticOptions,
    features: tuple[str, ...] = (),
    seed: int = 0,
) -> Robustness:
    """Search the test rows. Distances are over these `features`, or else over the model's own."""
    sample = cache.get(stress_sample, "test")
    with progress.stage(0, 1, f"Searching for counterfactuals: {fit.name}"):
        return robustness(
            fit.model,
            sample.X[list(features or fit.model.features)],
            by=by,
            threshold=cutoff,
            sample_weight=sample.weights,
            seed=seed,
            **asdict(genetic),
        )


def robustness_spread(
    cache: Cache,
    fit: FittedModel,
    cutoff: float,
    by: str,
    genetic: GeneticOptions,
    features: tuple[str, ...] = (),
) -> pd.DataFrame:
    """Each line's mean `robustness` and `found` over repeated searches, and their `_sd`.

    The first search is the one on show, and the lines are in the order of its chart.
    """
    first = cache.get(robustness_by, fit, cutoff, by, genetic, features)
    others = progress.each(
        lambda seed: robustness_by(cache, fit, cutoff, by, genetic, features, seed),
        range(1, SEARCHES),
    )
    lines = pd.concat([search.table for search in (first, *others)]).groupby(level=0)
    table = first.table.filter(["feature", "bin"])
    for measure in ("robustness", "found"):
        table[measure], table[f"{measure}_sd"] = lines[measure].mean(), lines[measure].std()
    charted = in_order(first).index
    return table.loc[charted.append(table.index.difference(charted))]


def in_order(scores: Robustness) -> pd.DataFrame:
    """Sort robustness scores for charts and sentences: by most flips, but bins by shortest distance.

    A bin whose mean distance rests on a few flips is left out, unless no bin has more.
    """
    if "bin" not in scores.table:
        return scores.table.sort_values(
            ["found", "robustness"], ascending=[False, True], key=lambda column: column.round(12)
        )
    flips = scores.tried.groupby("line")["distance"].count()
    enough = flips >= np.clip(flips.max(), 1, _FEWEST_FLIPS)
    return scores.table[enough].sort_values("robustness", kind="stable")


def leading_features(by_feature: Robustness, borrowers: pd.Series | None = None) -> pd.DataFrame:
    """The fewest lines that each flip clearly more decisions than every other.

    They are at most three, and at most half of the features, or they would not stand out.
    All features are tried on the same borrowers, so each pair gets McNemar's test, with weights.
    A leader must pass it against all the rest, which allows for having been picked as the largest.
    `borrowers` are the book's, where one has several rows.
    """
    table, tried = in_order(by_feature), by_feature.tried
    # (features, borrowers), the feature with most flips first.
    flips = tried["distance"].notna().to_numpy(float).reshape(len(table), -1)[table.index]
    weights = tried["weight"].to_numpy()[: flips.shape[1]]
    shares = weights / weights.sum()
    groups = None if borrowers is None else borrowers[tried.index[: len(weights)]].to_numpy()
    for count in range(1, min(_MOST_LEADERS, len(table) // 2) + 1):
        # (leaders, the rest, borrowers)
        differences = flips[:count, None] - flips[count:]
        leads = differences @ shares
        by_borrower = borrower_sums((differences * shares).T, groups).T
        p = two_sided_p(leads, np.sqrt((by_borrower**2).sum(axis=-1)))
        if leads.min() >= _LEAD_THAT_MATTERS and p.max() < FALSE_ALARMS / _MOST_LEADERS:
            return table.head(count)
    return table.head(0)


@dataclass(frozen=True, eq=False)
class UsualStress:
    """The usual `downturn`, the `flips` by each feature alone, and the `leaders` that flip most."""

    downturn: Downturn
    flips: Robustness
    leaders: tuple[str, ...]

    @property
    def stands_out(self) -> bool:
        return self.downturn.turns_to_loss or bool(self.leaders)


def usual_stress(cache: Cache, scope: Scope) -> UsualStress:
    """Stress the model with the standard settings, as the Overview and the report do."""
    turn = cache.get(downturn, scope.fit, scope.policy, usual_rate(cache))
    flips = cache.get(
        robustness_by, scope.fit, scope.policy.cutoff, "feature", GeneticOptions(), ()
    )
    return UsualStress(turn, flips, tuple(leading_features(flips, cache.book.borrowers)["feature"]))


def _neighbour_search(cache: Cache, name: str) -> NeighbourSearch:
    sample = cache.get(stress_sample, name)
    return NeighbourSearch(sample.X, sample.y, sample.weights)


def stressed(cache: Cache, scenario: Scenario, name: str) -> tuple[Sample, tuple[str, ...]]:
    """The training or test sample under a scenario, and what was done to it."""
    sample, notes = cache.get(stress_sample, name), list[str]()
    if scenario.rate is not None or scenario.band is not None:
        with progress.stage(0, 1, "Finding the borderline borrowers"):
            turned = stress_with(
                cache.get(_neighbour_search, name),
                default_rate=scenario.rate,
                band=scenario.band,
                features=scenario.features,
            )
        sample = replace(sample, X=turned.X, y=turned.y.to_numpy(float))
        notes += turned.notes
    if scenario.shocks:
        X, done = shocked(sample.X, scenario.shocks, scenario.dictionary)
        sample = replace(sample, X=X)
        notes += done
    return sample, tuple(notes)


def _outcome(book: Book, sample: Sample, pds: Array, policy: Policy) -> dict[str, float]:
    rate, mean_pd = np.average([sample.y, pds], axis=1, weights=sample.weights)
    return {"rate": rate, "mean_pd": mean_pd, **metrics(book, sample, pds, policy)}


def outcomes(cache: Cache, lineup: Lineup, scenarios: tuple[Scenario, ...]) -> pd.DataFrame:
    """A row for each scenario and model, today first: the default rate, mean PD and every score."""

    def under(scenario: Scenario) -> list[dict[str, object]]:
        sample, _ = cache.get(stressed, scenario, "test")
        return [
            {
                "scenario": scenario.name,
                "model": fit.model_name,
                **_outcome(cache.book, sample, fit.model.predict(sample.X), policy),
            }
            for fit, policy in lineup
        ]

    by_scenario = progress.each(under, (TODAY, *scenarios))
    return pd.DataFrame([line for lines in by_scenario for line in lines])


def feature_values(cache: Cache, fit: FittedModel, scenario: Scenario) -> pd.DataFrame:
    """Each feature's XPER value for the AUC, and its mean absolute SHAP value in percentage points."""
    sample, _ = cache.get(stressed, scenario, "test")
    with progress.stage(0, 1, f"Decomposing the AUC: {scenario.name}"):
        by_metric = decompose_many(
            fit.model, sample.X, sample.y, ["auc", "prediction"], sample_weight=sample.weights
        )
    shap = 100 * np.average(by_metric["prediction"].individual.abs(), 0, sample.weights)
    return pd.DataFrame({"XPER": by_metric["auc"].values, "SHAP": shap})


def largest_loss(before: pd.Series, after: pd.Series) -> pd.DataFrame:
    """The XPER value `before` and `after` of the feature that loses most, if that is over 0.001."""
    lost = (before - after).nlargest(1).loc[lambda loss: loss > 0.001]
    return pd.DataFrame({"before": before, "after": after}).loc[lost.index]


def usual_shock(cache: Cache, fit: FittedModel) -> tuple[str, bool] | None:
    """The strongest continuous feature, if there is one, and whether PDs rise with it."""
    sample = cache.get(stress_sample, "test")
    strength = cache.get(feature_values, fit, TODAY)["SHAP"].sort_values(ascending=False)
    for name in strength.index:
        column = sample.X[name]
        if column.dtype.kind in "iuf" and column.nunique() > 12:
            rises = column.rank().corr(fit.model_predictions[column.index]) > 0
            return name, bool(rises)
    return None


def retrained(
    cache: Cache, fit: FittedModel, policy: Policy, scenario: Scenario, genetic: GeneticOptions
) -> pd.DataFrame:
    """The model, and one trained on the stressed training rows, both judged on the stressed test rows."""
    recipe = fit.recipe
    test, _ = cache.get(stressed, scenario, "test")
    with progress.stage(0, 0.4, "Training on the stressed sample"):
        train, _ = cache.get(stressed, scenario, "training")
        new = recipe.trained_on(train)
    # The new cut-off refuses as many as the old, or the comparison would only show a shift in level.
    refused = np.average(fit.model.predict(test.X) > policy.cutoff, weights=test.weights)
    new_cutoff = float(weighted_quantile(new.predict(test.X), test.weights, 1 - refused))
    cases = {"As it is": (fit.model, policy.cutoff), "Retrained": (new, new_cutoff)}

    def judged(name: str) -> dict[str, object]:
        model, cutoff = cases[name]
        # Distances over different features would not be on one scale.
        X = test.X[list(dict.fromkeys([*fit.model.features, *new.features]))]
        flips = robustness(
            model, X, by="model", threshold=cutoff, sample_weight=test.weights, **asdict(genetic)
        )
        return {
            "model": name,
            "cutoff": cutoff,
            **flips.table.iloc[0][["robustness", "found"]],
            **_outcome(cache.book, test, model.predict(test.X), replace(policy, cutoff=cutoff)),
        }

    with progress.stage(0.4, 1, "Comparing robustness"):
        return pd.DataFrame(progress.each(judged, list(cases)))
