"""Is the model calibrated, stable and fair? The evidence; `checklist` has the verdicts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.decomposition.xper import decompose
from xper_core.errors import NotApplicable
from xper_core.study.driver_views import segments
from xper_core.study.drivers import split_rows
from xper_core.study.fitting import MOST_REFITTED
from xper_core.study.study import FittedModel, Policy, Study, XperOptions
from xper_core.text import percent
from xper_core.validation import calibration
from xper_core.validation.cross_validation import main_score
from xper_core.validation.fairness import approval_gap, group_measures
from xper_core.validation.shift import psi

SEEDS = 5
FEWEST_IN_GROUP = 20
_SEED_ROWS = 3000


def grades(study: Study, fit: FittedModel) -> pd.DataFrame:
    study.book.require_classes("The table of PD grades")
    rows = study.book.test
    count = int(np.clip(rows.y.sum() // 10, 3, 10))
    return calibration.grades(rows.y, fit.on(rows), rows.weights, count)


def grade_table(study: Study, fit: FittedModel) -> pd.DataFrame:
    words = study.book.words
    names = {
        "up_to": "PD up to",
        "rows": "Rows",
        "bad": words.bads.capitalize(),
        "pd": "Mean PD",
        "rate": words.rate.capitalize(),
        "p": "Jeffreys p",
    }
    return study.answer(grades, fit)[list(names)].rename(columns=names).reset_index(names="Grade")


def grade_formats(book: Book) -> dict[str, str]:
    return dict.fromkeys(("PD up to", "Mean PD", book.words.rate.capitalize()), "%")


def score_move(study: Study, fit: FittedModel) -> tuple[float, bool]:
    """The PSI of the predictions from training to test rows, and whether it shows a real move."""
    return psi(pd.Series(fit.on(study.book.train)), pd.Series(fit.on(study.book.test)))


def periods(study: Study, fit: FittedModel) -> pd.DataFrame:
    """The test rows' main score, mean prediction and mean outcome in up to six periods."""
    book, rows = study.book, study.book.test
    date = book.roles.date or (book.split.column if book.split.method == "time" else None)
    if date is None:
        raise NotApplicable("Scores by period need a date. Choose one under More roles, on Data.")
    predictions, lines = fit.on(rows), []
    count = int(np.clip((len(rows.y) if book.continuous else rows.y.sum()) // 15, 2, 6))
    for name, chosen in segments(book.source.table.loc[rows.X.index, date], count).items():
        part, found = rows.take(chosen), predictions[chosen]
        lines.append(
            {
                "period": name,
                "rows": len(found),
                "score": main_score(part, found, book.continuous) if np.ptp(part.y) else np.nan,
                "predicted": np.average(found, weights=part.weights),
                "actual": np.average(part.y, weights=part.weights),
            }
        )
    return pd.DataFrame(lines)


@dataclass(frozen=True, eq=False)
class Seeds:
    """`shares` has a column a seed."""

    scores: pd.Series
    shares: pd.DataFrame
    description: str


def seeds(study: Study, fit: FittedModel) -> Seeds:
    """The test score, and each feature's share of it, when training starts from other seeds."""
    book, recipe = study.book, fit.recipe
    train, test = book.train.at_most(MOST_REFITTED), book.test.at_most(_SEED_ROWS)

    def refit(seed: int) -> tuple[float, pd.Series]:
        with progress.stage(0, 0.4):
            model = recipe(train.X, train.y, train.weights, seed)
        with progress.stage(0.4, 1):
            split = decompose(
                model, test.X, test.y, book.metric, sample_weight=test.weights, effort=0.5
            )
        return split.performance, split.shares

    with progress.stage(0, 1, f"Training {fit.name} with {SEEDS} seeds"):
        found, shares = zip(*progress.each(refit, range(SEEDS)), strict=True)
    names = [f"Seed {seed}: {value:.3f}" for seed, value in enumerate(found)]
    return Seeds(
        pd.Series(found, names), pd.concat(shares, axis=1, keys=names), f"{train}, and {test}"
    )


@dataclass(frozen=True, eq=False)
class Fairness:
    """`reference` is the largest group. `lowest` is the other group that is approved least often."""

    attribute: str
    groups: dict[str, Array]
    measures: pd.DataFrame
    reference: str
    lowest: str

    @property
    def approval_rates(self) -> pd.Series:
        return self.measures.loc["approval_rate", "value"]


def fairness(study: Study, fit: FittedModel, cutoff: float, attribute: str) -> Fairness:
    book, rows = study.book, study.book.test
    book.require_classes("Fairness")
    groups = segments(book.source.table.loc[rows.X.index, attribute])
    groups = dict(sorted(groups.items(), key=lambda item: -item[1].sum()))
    large = [name for name, flags in groups.items() if flags.sum() >= FEWEST_IN_GROUP]
    if len(large) < 2:
        raise NotApplicable(
            f"“{attribute}” does not part the test rows into two groups of {FEWEST_IN_GROUP} or more."
        )
    measures = group_measures(rows.y, fit.on(rows), rows.weights, cutoff, groups, large[0])
    lowest = measures.loc["approval_rate", "value"][large[1:]].idxmin()
    return Fairness(attribute, groups, measures, large[0], lowest)


def approvals(study: Study, fit: FittedModel, policy: Policy) -> pd.DataFrame:
    """Each test borrower's approval, split among the features."""
    with progress.stage(0, 1, "Splitting each approval among the features"):
        splits = split_rows(
            study, fit.model, study.book.test, policy, ["approval_rate"], XperOptions()
        )
    return splits["approval_rate"].individual


def gap(study: Study, fit: FittedModel, policy: Policy, attribute: str, group: str) -> pd.DataFrame:
    found = study.answer(fairness, fit, policy.cutoff, attribute)
    sides = found.groups[group], found.groups[found.reference]
    return approval_gap(study.answer(approvals, fit, policy), study.book.test.weights, *sides)


def fairness_sentence(found: Fairness, group: str) -> str:
    rates = found.approval_rates
    return (
        f"The model approves {percent(rates[group])} where {found.attribute} is {group}, and "
        f"{percent(rates[found.reference])} where it is {found.reference}."
    )


def fairness_table(found: Fairness) -> pd.DataFrame:
    """Each measure with its 95% interval, one column a group."""
    forms = {
        "approval_rate": ("Approval rate", ".0%"),
        "ratio": ("Ratio to the largest group", ".2f"),
        "sensitivity": ("Sensitivity", ".0%"),
        "specificity": ("Specificity", ".0%"),
        "auc": ("AUC", ".2f"),
        "calibration": ("Actual rate less mean PD", "+.1%"),
    }

    def cell(measure: str, group: str) -> str:
        estimate = found.measures.loc[(measure, group)]
        value, lower, upper = (format(number, forms[measure][1]) for number in estimate)
        if estimate.hasnans:
            return "too few rows"
        return value if lower == upper else f"{value} ({lower} to {upper})"

    columns = {
        f"{group} ({flags.sum():,} rows)": [cell(measure, group) for measure in forms]
        for group, flags in found.groups.items()
    }
    return pd.DataFrame({"Measure": [name for name, _ in forms.values()], **columns})
