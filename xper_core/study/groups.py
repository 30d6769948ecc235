"""For whom the model works differently, and whether separate models would help."""

from dataclasses import replace

import pandas as pd

from xper_core import progress
from xper_core.data.book import Book, Sample
from xper_core.similarity.group_models import compared, group_pds
from xper_core.similarity.medoids import Groups, find_groups
from xper_core.study.drivers import borrower_values
from xper_core.study.study import FittedModel, Policy, Study

MOST_GROUPED = 50_000
APPROACHES = {
    "single": "One model for all",
    "xper_groups": "One model for each XPER group",
    "feature_groups": "One model for each feature cluster",
    "hindsight": "XPER groups, in hindsight",
}


def grouped_rows(study: Study) -> Sample:
    return study.book.samples[0].at_most(MOST_GROUPED)


def groups(study: Study, fit: FittedModel, basis: str = "XPER", k: int | None = None) -> Groups:
    """Groups of the training sample, or else the test sample.

    With `k` given, the silhouettes still cover 2 to 10.
    """
    with progress.stage(0, 0.7):
        values = study.answer(borrower_values, fit, basis, study.book.samples[0].name, MOST_GROUPED)
    with progress.stage(0.7, 1, "Looking for groups"):
        if k is None:
            return find_groups(values)
        silhouettes = study.answer(groups, fit, basis, None).silhouettes
        return replace(find_groups(values, k=k), silhouettes=silhouettes)


def group_table(book: Book, fit: FittedModel, rows: Sample, found: Groups) -> pd.DataFrame:
    outcomes = pd.DataFrame({"y": rows.y, "p": fit.on(rows)}, rows.X.index).groupby(found.labels)
    return pd.DataFrame(
        {
            "Group": outcomes.size().index + 1,
            "Borrowers": outcomes.size(),
            book.words.rate.capitalize(): outcomes["y"].mean(),
            f"Mean {book.units.name}": outcomes["p"].mean(),
            "Most typical borrower": book.ids[found.medoids].to_numpy(),
        }
    )


def groups_sentence(book: Book, table: pd.DataFrame) -> str:
    rates, level = table.iloc[:, 2], book.units.level
    top = table.loc[rates.idxmax()]
    return (
        f"The model works differently for {len(table)} groups. Group {top['Group']} holds "
        f"{top['Borrowers'] / table['Borrowers'].sum():.0%} of the borrowers and has a "
        f"{book.words.rate} of {level(rates.max())}, against {level(rates.min())} in the lowest."
    )


def group_predictions(study: Study, fit: FittedModel, k: int | None) -> pd.DataFrame:
    recipe, whole = fit.recipe, len(study.book.train.y) <= MOST_GROUPED
    rows, test = study.answer(grouped_rows), study.book.test.at_most(MOST_GROUPED)
    with progress.stage(0, 0.5):
        found = study.answer(groups, fit, "XPER", k)
    with progress.stage(0.5, 0.6):
        placed = found.nearest(study.answer(borrower_values, fit, "XPER", "test", MOST_GROUPED))
    with progress.stage(0.6, 1, "Training one model for each group"):
        pds = group_pds(recipe, rows.X, rows.y, test.X, found, placed, sample_weight=rows.weights)
        single = fit.on(test) if whole else recipe(rows.X, rows.y, rows.weights).predict(test.X)
    pds.insert(0, "single", single)
    return pds


def comparison(
    study: Study, fit: FittedModel, policy: Policy, k: int | None = None
) -> pd.DataFrame:
    study.book.require_classes("The comparison of group models")
    test = study.book.test.at_most(MOST_GROUPED)
    pds = study.answer(group_predictions, fit, k)
    return compared(pds, test.y, test.weights, **study.terms(policy, test))


def comparison_sentence(scores: pd.DataFrame) -> str:
    single, grouped = scores.loc["single", "auc"], scores.loc["xper_groups"]
    if grouped["delong_p"] >= 0.05:
        verdict = "brings no real gain"
    else:
        verdict = (
            "brings a real gain" if grouped["auc"] > single else "brings no gain, and does worse"
        )
    return (
        f"One model for each group {verdict}: a test AUC of {grouped['auc']:.3f} against "
        f"{single:.3f} for the single model."
    )
