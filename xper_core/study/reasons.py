"""Reasons for a PD in words, for borrowers in the book and for new applicants."""

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import is_categorical
from xper_core.data.guessing import closest
from xper_core.data.reading.columns import level_key
from xper_core.data.roles import features_of
from xper_core.errors import InputError, listed
from xper_core.study.advice import typical
from xper_core.study.borrowers import close_up
from xper_core.study.study import FittedModel, Study
from xper_core.text import label, shown

MOST_REASONS = 4
_MOST_THOROUGH = 200


def typical_approved(study: Study, fit: FittedModel, cutoff: float) -> tuple[pd.Series, str]:
    """The typical values among approved test rows, or among all where none is approved, and whose."""
    rows = study.book.test
    approved = fit.on(rows) <= cutoff
    if study.book.continuous or not approved.any():
        return typical(rows.X), "typical borrower"
    return typical(rows.X[approved]), "typical approved borrower"


def reasons(
    study: Study, fit: FittedModel, cutoff: float, pushes: pd.Series, values: pd.Series
) -> list[str]:
    """The features whose SHAP values, `pushes`, raise the prediction most."""
    (usual, whose), units = study.answer(typical_approved, fit, cutoff), study.book.units
    lines = []
    for name, push in pushes[pushes > units.negligible].nlargest(MOST_REASONS).items():
        own, other = shown(values[name]), shown(usual[name])
        against = "as for" if own == other else f"against {other} for"
        lines.append(f"{name} is {own}, {against} the {whose}. That adds {units.size(push)}.")
    return lines


def score_applicants(
    study: Study, fit: FittedModel, table: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """PD, decision and reasons for each row of a new table, and notes."""
    book, cutoff, notes = study.book, study.policy(fit).cutoff, list(table.attrs.get("notes", ()))
    X = _as_in_book(study, fit, table, notes)
    predictions, quick = fit.model.predict(X), len(X) > _MOST_THOROUGH
    with progress.stage(0, 0.05):
        prepared = study.answer(close_up, fit, True) if quick else study.answer(close_up, fit)
    notes.append(f"Reasons come from {prepared.description} test rows.")
    cells = X.astype(object)

    def reasons_of(row: int) -> list[str]:
        forces = prepared.explain(X.iloc[[row]], predictions[row], np.nan)["prediction"]
        found = reasons(study, fit, cutoff, forces.values, cells.iloc[row])
        return found + [""] * (MOST_REASONS - len(found))

    with progress.stage(0.05, 1, "Finding each applicant's reasons"):
        found = progress.each(reasons_of, range(len(X)))
    id_column = book.roles.id and closest(book.roles.id, table)
    ids = table[id_column].map(label).to_numpy() if id_column else np.arange(len(X)) + 1
    scored = pd.DataFrame({"Applicant": ids, book.units.title: predictions})
    if not book.continuous:
        scored["Decision"] = np.where(predictions > cutoff, "Refuse", "Approve")
        notes.append(f"{fit.name} refuses above a PD of {cutoff:g}.")
    return scored.join(
        pd.DataFrame(found, columns=[f"Reason {n + 1}" for n in range(MOST_REASONS)])
    ), notes


def _as_in_book(
    study: Study, fit: FittedModel, table: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """The new rows with the book's names, types and spellings."""
    book, needed = study.book, fit.model.features
    columns = {name: closest(name, table) for name in needed}
    if absent := [name for name, column in columns.items() if column is None]:
        raise InputError(f"The file lacks the model's columns {listed(absent, 100)}. Add them.")
    rows = book.source.table.loc[book.X.index[:1].repeat(len(table)), list(book.X)].reset_index(
        drop=True
    )
    for name, column in columns.items():
        old, new = book.source.table[name], table[column].reset_index(drop=True)
        if is_categorical(old):
            known = {level_key(label(level)): level for level in old.dropna().unique()}
            texts = new.astype(object).map(label, na_action="ignore")
            spelt = texts.astype(object).map(level_key, na_action="ignore").map(known)
            if (unseen := texts[spelt.isna() & texts.notna()]).size:
                notes.append(
                    f"“{name}”: {len(unseen):,} rows have a level that the study has not seen: "
                    f"{listed(unseen.unique())}."
                )
            new = spelt.astype(object).where(spelt.notna(), texts).astype(object)
        elif new.isna().all():
            new = old.iloc[:0].reindex(new.index)
        elif (new.dtype.kind == "M") != (old.dtype.kind == "M") or is_categorical(new):
            wanted = "dates, such as 2024-12-31" if old.dtype.kind == "M" else "numbers"
            raise InputError(
                f"“{column}” should hold {wanted}, as it does in the study. Correct it."
            )
        rows[name] = new
    return features_of(rows, book.roles)[list(book.X)]
