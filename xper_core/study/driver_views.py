"""A performance split set against something: segments, training rows, other measures, other rates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book, Sample
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.errors import NotApplicable
from xper_core.study.drivers import drivers, main_split, split_rows
from xper_core.study.study import FittedModel, Policy, Study, XperOptions
from xper_core.text import amount, joined, shown
from xper_core.validation.shift import Overfitting, overfitting, stability

RATES = (0.05, 0.1, 0.2, 0.3)
MOST_ROWS = 50_000
_SHUFFLES = 5
_MOST_LEVELS = 8


def value_table(split: Decomposition) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "XPER value": split.values,
            "Share": split.shares,
            "Standard error": split.standard_error,
            "95% from": split.interval["lower"],
            "95% to": split.interval["upper"],
            "Approximation error": split.approximation_error,
        }
    )
    return table.sort_values("XPER value", ascending=False).rename_axis("Feature").reset_index()


def individual_table(book: Book, split: Decomposition) -> pd.DataFrame:
    index = split.individual.index
    first = {
        "Borrower": book.ids[index],
        "Outcome": book.y[index],
        "Benchmark": split.individual_benchmark,
    }
    return pd.concat([pd.DataFrame(first), split.individual], axis=1)


def segments(column: pd.Series, bins: int = 4) -> dict[str, Array]:
    """Flags for the rows of each level, or of each equal-frequency bin."""
    gaps = column.isna().to_numpy()
    if is_categorical(column) or column.nunique() <= _MOST_LEVELS:
        levels = column.value_counts().loc[lambda counts: counts > 0].index
        common = levels[:_MOST_LEVELS]
        found = {
            shown(level): column.isin([level]).to_numpy() for level in sorted(common, key=_order)
        }
        found["all other values"] = ~column.isin(common).to_numpy() & ~gaps
    else:
        numbers, found = as_numbers(column), {}
        cell = np.searchsorted(np.nanquantile(numbers, np.arange(1, bins) / bins), numbers)
        for number in np.unique(cell[~gaps]):
            chosen = (cell == number) & ~gaps
            found[f"{shown(column[chosen].min())} to {shown(column[chosen].max())}"] = chosen
    return {name: chosen for name, chosen in {**found, "missing": gaps}.items() if chosen.any()}


def _order(level: object) -> tuple[float, str]:
    return (float(level), "") if isinstance(level, int | float | np.number) else (0, str(level))


def by_segment(split: Decomposition, rows: Sample, chosen: Mapping[str, Array]) -> pd.DataFrame:
    """Each segment's mean individual values, one column a segment."""
    means = {
        f"{name} ({flags.sum():,} rows)": np.average(
            split.individual[flags], 0, rows.weights[flags]
        )
        for name, flags in chosen.items()
        if flags.any()
    }
    return pd.DataFrame(means, split.values.index)


def segment_sentence(means: pd.DataFrame) -> str:
    if means.shape[1] < 2:
        return "All test rows fall in one segment, so there is nothing to compare."
    feature = (means.max(axis=1) - means.min(axis=1)).idxmax()
    values, scale = means.loc[feature], means.abs().max().max()
    return (
        f"{feature} differs most between the segments: it adds {amount(values.max(), scale)} for "
        f"{values.idxmax()} and {amount(values.min(), scale)} for {values.idxmin()}."
    )


def feature_moves(study: Study) -> pd.DataFrame:
    return stability(study.book.train.X, study.book.test.X)


def train_against_test(study: Study, fit: FittedModel, policy: Policy, metric: str) -> Overfitting:
    rows = study.book.train.at_most(MOST_ROWS)
    with progress.stage(0, 0.3):
        test = study.answer(drivers, fit, policy, XperOptions())[metric]
    with progress.stage(0.3, 1, f"Splitting the training performance of {fit.name}"):
        if metric == study.book.metric:
            train = study.answer(
                main_split, fit, "training", min(MOST_ROWS, len(study.book.train.y))
            )
        else:
            train = split_rows(study, fit.model, rows, policy, [metric], XperOptions())
    return overfitting(train[metric], test, study.answer(feature_moves))


def overfitting_sentence(found: Overfitting, metric: str) -> str:
    name, scale = METRICS[metric].name, found.table["training"].abs().max()
    change = f"{amount(abs(found.drop), scale)} {'worse' if found.drop > 0 else 'better'}"
    start = f"The {name} is {change} on test than on training rows"
    if found.diagnosis == "shift":
        return (
            f"{start}. The spread of {joined(found.shifted)} has moved, and so has what it earns: "
            "that points at a shift in the data."
        )
    if found.diagnosis == "complexity":
        return (
            f"{start}, with {found.table['drop'].idxmax()} losing most. No shift in the data explains "
            "it: that points at a model that is too complex."
        )
    return f"{start}, which shows no overfitting beyond chance."


def importances(study: Study, fit: FittedModel, policy: Policy, metric: str) -> pd.DataFrame:
    """Each measure as shares of its own total."""
    with progress.stage(0, 0.5):
        splits = study.answer(drivers, fit, policy, XperOptions())
    rows, sign = study.book.test.at_most(20_000), -1 if METRICS[metric].negated else 1
    before = study.judge(rows, fit.on(rows), policy)[metric]

    def fall(feature: str) -> float:
        random, shuffled, after = np.random.default_rng(0), rows.X.copy(deep=False), []
        for _ in range(_SHUFFLES):
            shuffled[feature] = rows.X[feature].array.take(random.permutation(len(rows.y)))
            after.append(study.judge(rows, fit.model.predict(shuffled), policy)[metric])
        return sign * (before - float(np.mean(after)))

    with progress.stage(0.5, 1, "Shuffling one feature at a time"):
        falls = pd.Series(progress.each(fall, list(rows.X)), rows.X.columns)
    shap = np.average(splits["prediction"].individual.abs(), 0, study.book.test.weights)
    table = pd.DataFrame({"XPER": splits[metric].values, "Mean |SHAP|": shap, "Permutation": falls})
    if fit.model.importance is not None:
        table["Trees' gain"] = fit.model.importance
    return (table.fillna(0) / table.abs().sum().replace(0, 1)).sort_values("XPER", ascending=False)


def disagreement_sentence(shares: pd.DataFrame) -> str:
    gaps = shares.drop(columns="XPER").sub(shares["XPER"], axis=0).abs()
    widest = gaps.max(axis=1).nlargest(2).loc[lambda gap: gap >= 0.05].index
    if widest.empty:
        return "The measures agree: no feature's share is over 5 points from its XPER share."
    cases = (
        f"{feature} ({shares.loc[feature, 'XPER']:.0%} by XPER, {shares.loc[feature, other]:.0%} by {other})"
        for feature, other in gaps.loc[widest].idxmax(axis=1).items()
    )
    return f"The measures disagree most on {joined(cases)}."


def undersampled(rows: Sample, rate: float) -> Sample:
    """The most rows that have this default rate, by dropping rows of one outcome at random."""
    good, bad = (np.random.default_rng(0).permutation(part) for part in rows.strata())
    odds = rate / (1 - rate) * rows.weights[good].mean() / rows.weights[bad].mean()
    bad, good = bad[: round(odds * len(good))], good[: round(len(bad) / odds)]
    if min(len(bad), len(good)) < 5:
        raise NotApplicable(
            f"At a rate of {rate:.0%} the {rows.name} sample keeps under five rows of one outcome. "
            "This view needs a larger book."
        )
    return rows.take(np.sort(np.r_[good, bad]))


def across_rates(
    study: Study, fit: FittedModel, policy: Policy, metric: str
) -> dict[str, Decomposition]:
    """The split of a model refitted at each of `RATES`, on test rows with the same rate."""
    book = study.book
    book.require_classes("Varying the default rate")

    def at(rate: float) -> Decomposition:
        train, test = (
            undersampled(rows.at_most(MOST_ROWS), rate) for rows in (book.train, book.test)
        )
        with progress.stage(0, 0.4):
            model = fit.recipe(train.X, train.y, train.weights)
        # The cut-off moves with the odds, so that it keeps its meaning.
        odds = policy.cutoff * rate * (1 - book.rate)
        moved = Policy(odds / (odds + (1 - policy.cutoff) * (1 - rate) * book.rate), policy.stakes)
        with progress.stage(0.4, 1):
            return split_rows(study, model, test, moved, [metric], XperOptions())[metric]

    with progress.stage(0, 1, f"Refitting {fit.name} at other default rates"):
        return {
            f"{rate:.0%}": found
            for rate, found in zip(RATES, progress.each(at, RATES), strict=True)
        }


def shares_table(splits: Mapping[str, Decomposition]) -> pd.DataFrame:
    """Shares side by side, each column headed by its name and its performance."""
    return pd.DataFrame(
        {
            f"{name}: {amount(split.performance, split.scale)}": split.shares
            for name, split in splits.items()
        }
    )


def variation_sentence(shares: pd.DataFrame, across: str) -> str:
    shares = shares.dropna(axis=1)
    if shares.shape[1] < 2:
        return f"There are too few {across} with a real lead over chance to compare."
    feature = (shares.max(axis=1) - shares.min(axis=1)).idxmax()
    leaders = shares.idxmax().unique()
    lead = (
        f"{leaders[0]} leads throughout"
        if len(leaders) == 1
        else f"The lead passes between {joined(leaders)}"
    )
    row = shares.loc[feature]
    reach = f"from {row.min():z.0%} to {row.max():z.0%}"
    return f"{lead}. The share of {feature} varies most across {across}, {reach}."
