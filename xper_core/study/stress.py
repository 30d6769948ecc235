"""Where is the model fragile? Robustness scores, and scenarios on the test sample."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.data.book import Book, Sample
from xper_core.decomposition.xper import decompose_many
from xper_core.fragility.genetic import GeneticOptions
from xper_core.fragility.scores import Robustness, robustness
from xper_core.fragility.shocks import shocked
from xper_core.fragility.stress import stress
from xper_core.study.fitting import MOST_REFITTED
from xper_core.study.study import FittedModel, Policy, Study
from xper_core.text import joined, percent
from xper_core.validation.scores import SCORE_LABELS

CAVEAT = "These are synthetic sensitivity scenarios, not a macroeconomic forecast."
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Scenario:
    """Typed `shocks` to the features, and a higher default `rate` or a `band` of rows to turn."""

    rate: float | None = None
    band: tuple[float, float] | None = None
    features: bool = False
    shocks: str = ""

    @property
    def name(self) -> str:
        if self.rate is not None:
            return f"Rate {100 * self.rate:.3g}%"
        if self.band is not None:
            return f"Band {self.band[0]:g} to {self.band[1]:g}"
        return "Shocked" if self.shocks else "Today"


TODAY = Scenario()


def stress_rows(study: Study) -> Sample:
    study.book.require_classes("Stress testing")
    return study.book.test.at_most(_MOST_ROWS)


def usual_rates(book: Book) -> list[float]:
    """Three round default rates above the present one."""
    rate = float(np.average(book.test.y, weights=book.test.weights))
    steps = rate + min(rate, (1 - rate) / 2) * np.array([0.25, 0.5, 1])
    return sorted({float(step) for step in np.ceil(steps * 100 - 0.05) / 100 if rate < step < 1})


def scores_by(
    study: Study, fit: FittedModel, cutoff: float, by: str, evolution: GeneticOptions
) -> Robustness:
    X = study.answer(stress_rows).X[fit.model.features]
    with progress.stage(0, 1, f"Searching for counterfactuals: {fit.name}"):
        return robustness(fit.model, X, by=by, threshold=cutoff, **vars(evolution))


def weakest_sentence(by_feature: Robustness) -> str:
    """The features through which most decisions flip on their own, and by the smallest steps."""
    table = by_feature.table[by_feature.table["found"] > 0]
    if table.empty:
        return "No single feature can flip a decision on its own."
    common = table[table["found"] >= table["found"].max() / 2]
    weakest = common.nsmallest(2, "robustness")
    spots = joined(f"{row.feature} ({row.found:.0%})" for row in weakest.itertuples())
    return f"The weakest spots, with the share of decisions that each can flip alone: {spots}."


def weakest_bins_sentence(by_bin: Robustness) -> str:
    table = by_bin.table.dropna()
    weakest = table[table["borrowers"] >= min(10, table["borrowers"].max())].nsmallest(
        2, "robustness"
    )
    if weakest.empty:
        return "No counterfactual was found in any bin."
    spots = ", and where ".join(f"{row.feature} is {row.bin}" for row in weakest.itertuples())
    return f"Decisions flip most easily where {spots}."


def stressed(
    study: Study, scenario: Scenario, sample: str = "test"
) -> tuple[Sample, tuple[str, ...]]:
    """The sample under a scenario, and what was done to it."""
    rows = (
        study.answer(stress_rows) if sample == "test" else study.book.train.at_most(MOST_REFITTED)
    )
    notes: list[str] = []
    if scenario.rate is not None or scenario.band is not None:
        with progress.stage(0, 1, "Finding the borderline borrowers"):
            found = stress(
                rows.X,
                rows.y,
                default_rate=scenario.rate,
                band=scenario.band,
                features=scenario.features,
                sample_weight=rows.weights,
            )
        rows, notes = replace(rows, X=found.X, y=found.y.to_numpy(float)), list(found.notes)
    if scenario.shocks:
        X, done = shocked(rows.X, scenario.shocks)
        rows, notes = replace(rows, X=X), notes + done
    return rows, tuple(notes)


def _outcome(study: Study, rows: Sample, pds: np.ndarray, policy: Policy) -> dict[str, float]:
    means = np.average([rows.y, pds], axis=1, weights=rows.weights)
    return {"rate": means[0], "mean_pd": means[1], **study.judge(rows, pds, policy)}


def outcomes(
    study: Study,
    fits: tuple[FittedModel, ...],
    policies: tuple[Policy, ...],
    scenarios: tuple[Scenario, ...],
) -> pd.DataFrame:
    """A row for each scenario and model, today first: the default rate, mean PD and every score."""

    def under(scenario: Scenario) -> list[dict[str, object]]:
        rows = study.answer(stressed, scenario)[0]
        return [
            {
                "scenario": scenario.name,
                "model": fit.name,
                **_outcome(study, rows, fit.model.predict(rows.X), policy),
            }
            for fit, policy in zip(fits, policies, strict=True)
        ]

    return pd.DataFrame(
        [line for lines in progress.each(under, (TODAY, *scenarios)) for line in lines]
    )


def outcome_sentence(book: Book, table: pd.DataFrame, model: str) -> str:
    own = table[table["model"] == model]
    before, after = own.iloc[0], own.iloc[-1]
    if before["rate"] == after["rate"]:
        return (
            f"The mean PD of {model} goes from {percent(before['mean_pd'])} to {percent(after['mean_pd'])}, "
            f"and approvals from {percent(before['approval_rate'])} to {percent(after['approval_rate'])}."
        )
    return (
        f"At a {book.words.rate} of {after['rate']:.0%}, the AUC of {model} goes from {before['auc']:.3f} to "
        f"{after['auc']:.3f}, and profit per applicant from {before['profit']:z,.2f} to "
        f"{after['profit']:z,.2f}."
    )


def feature_values(study: Study, fit: FittedModel, scenario: Scenario) -> pd.DataFrame:
    """Each feature's XPER value for the AUC, and its mean absolute SHAP value in PD points."""
    rows = study.answer(stressed, scenario)[0]
    with progress.stage(0, 1, f"Splitting the AUC: {scenario.name}"):
        splits = decompose_many(
            fit.model, rows.X, rows.y, ["auc", "prediction"], sample_weight=rows.weights
        )
    shap = 100 * np.average(splits["prediction"].individual.abs(), 0, rows.weights)
    return pd.DataFrame({"XPER": splits["auc"].values, "SHAP": shap})


def loss_sentence(before: pd.Series, after: pd.Series) -> str:
    lost = (before - after).nlargest(2).loc[lambda loss: loss > 0.001]
    if lost.empty:
        return "No feature loses more than 0.001 of the AUC that it earns."
    named = joined(f"{name} (from {before[name]:.3f} to {after[name]:z.3f})" for name in lost.index)
    return f"The part of the AUC that is earned falls most for {named}."


def retrained(
    study: Study, fit: FittedModel, policy: Policy, scenario: Scenario, evolution: GeneticOptions
) -> pd.DataFrame:
    """The model, and one trained on the stressed training rows, both judged on the stressed test rows."""
    recipe, test = fit.recipe, study.answer(stressed, scenario)[0]
    with progress.stage(0, 0.4, "Training on the stressed sample"):
        train = study.answer(stressed, scenario, "training")[0]
        models = {"As it is": fit.model, "Retrained": recipe(train.X, train.y, train.weights)}
    # The new cut-off refuses as many as the old, or the comparison would only show a shift in level.
    refused = np.mean(fit.model.predict(test.X) > policy.cutoff)
    cutoffs = {
        "As it is": policy.cutoff,
        "Retrained": float(np.quantile(models["Retrained"].predict(test.X), 1 - refused)),
    }

    def judged(name: str) -> dict[str, object]:
        model, cutoff = models[name], cutoffs[name]
        found = robustness(
            model, test.X[model.features], by="model", threshold=cutoff, **vars(evolution)
        )
        scores = _outcome(study, test, model.predict(test.X), replace(policy, cutoff=cutoff))
        return {
            "model": name,
            "cutoff": cutoff,
            **found.table.iloc[0][["robustness", "found"]],
            **scores,
        }

    with progress.stage(0.4, 1, "Comparing robustness"):
        return pd.DataFrame(progress.each(judged, list(models)))


def stressed_table(book: Book, rows: Sample) -> pd.DataFrame:
    index = rows.X.index
    first = {
        "Borrower": book.ids[index],
        "Actual outcome": book.y[index],
        "Stressed outcome": rows.y,
    }
    return pd.concat([pd.DataFrame(first), rows.X], axis=1)


def formats(book: Book) -> dict[str, str]:
    shares = ("Can be flipped", "Cut-off", "Mean PD", "Approval rate", book.words.rate.capitalize())
    return dict.fromkeys(shares, "%") | {"Robustness": "%.5f"}


def headed(book: Book, table: pd.DataFrame) -> pd.DataFrame:
    """One of this module's tables, with headings for people."""
    names = {
        "scenario": "Scenario",
        "model": "Model",
        "feature": "Feature",
        "bin": "Bin",
        "cutoff": "Cut-off",
        "robustness": "Robustness",
        "found": "Can be flipped",
        "borrowers": "Borrowers",
        "rate": book.words.rate.capitalize(),
        "mean_pd": "Mean PD",
        **SCORE_LABELS,
    }
    first = [
        name
        for name in (
            "scenario",
            "model",
            "feature",
            "bin",
            "robustness",
            "found",
            "cutoff",
            "rate",
            "mean_pd",
            "approval_rate",
            "profit",
        )
        if name in table
    ]
    return table[[*first, *table.columns.drop(first)]].rename(columns=names)
