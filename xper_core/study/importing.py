"""Put a model that was trained elsewhere into a study."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.arrays import PerRow, is_binary, per_row, require_frame
from xper_core.data.book import Assignment, Book, open_book
from xper_core.data.outcomes import target_labels
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.errors import InputError
from xper_core.models.imported.files import read_model
from xper_core.models.imported.levels import MergedLevels
from xper_core.models.imported.matching import Matcher
from xper_core.models.imported.options import ImportOptions, OutcomeLabels
from xper_core.models.model import LiveModel, Model, ModelLike
from xper_core.study.as_written import with_column_as_written
from xper_core.study.fitted import FittedModel
from xper_core.study.study import Study


def with_model_file(
    study: Study,
    name: str,
    content: bytes,
    options: ImportOptions | None = None,
    *,
    all_unseen: bool,
) -> Study:
    """The study with this model too. It is a new study if the features or the split must change.

    The model has not seen the test rows or, if `all_unseen`, any row; then no row is left to train on.
    """
    book, table = study.book, study.book.source.table
    in_file_order = [column for column in table if column in book.roles.features]
    matcher = Matcher(
        table.drop(columns=book.roles.target),
        in_file_order,
        options or ImportOptions(),
        _outcome_labels(book),
        book.source.written,
    )
    try:
        with progress.stage(0, 1, "Reading the model"):
            model = read_model(name, content, matcher)
    except MergedLevels as merged:
        study = with_column_as_written(
            study, merged, keep_models=not all_unseen or not book.has_training
        )
        return with_model_file(study, name, content, options, all_unseen=all_unseen)
    needed = [str(feature) for feature in model.features]
    split = Split("none") if all_unseen else book.split
    kept = study.models if split == book.split else {}
    features = tuple(dict.fromkeys([*(book.roles.features if kept else ()), *needed]))
    # The model must get its columns as the file has them, whatever the roles make of them for ours.
    recoded = set(needed) & {column for column, _ in book.roles.missing_codes}
    if recoded:
        raise InputError(
            f"“{min(recoded)}” is recoded on the Data page, but this model needs it as it is in the file. "
            "Undo that first."
        )
    if set(features) != set(book.roles.features) or split != book.split:
        assigned = Assignment(book.part, book.split_description) if split == book.split else None
        new = Study(open_book(book.source, replace(book.roles, features=features), split, assigned))
        new.models, new.settings = kept, replace(study.settings, xper_options=())
        study = new
    add_own(study, PurePath(name).name, model)
    return study


def _outcome_labels(book: Book) -> OutcomeLabels:
    roles = book.roles
    if roles.continuous:
        return OutcomeLabels()
    labels = target_labels(book.source.table[roles.target]).index
    good = tuple(own for own in labels if own not in (*roles.bad, *roles.excluded))
    return OutcomeLabels(roles.bad, good)


def add_own(study: Study, name: str, model: Model) -> None:
    """The cut-off is the mean PD, which needs no outcome and is the best one for a calibrated model."""
    book = study.book
    predictions = pd.Series(model.predict(book.X), book.X.index)
    if unusable := int((~np.isfinite(predictions)).sum()):
        raise InputError(
            f"The model gives no number for {unusable:,} rows. Fill the missing values that it cannot take."
        )
    if not book.continuous and not predictions.between(-1e-6, 1 + 1e-6).all():
        raise InputError(
            f"The model gives {predictions.min():g} to {predictions.max():g}, and PDs lie between 0 and 1. "
            "Bring a classifier, or choose a continuous outcome."
        )
    if not book.continuous:
        model = replace(
            model, notes=(*model.notes, "The model's own cut-off is its mean PD on this table.")
        )
    study.add(FittedModel(name, model, predictions, float(f"{predictions.mean():.3g}")))
    study.settings = replace(study.settings, model=name)


def study_of_model(
    estimator: ModelLike, X: pd.DataFrame, y: PerRow, unseen: PerRow | None = None
) -> Study:
    """A study of a fitted estimator or function. `unseen` flags the test rows; by default all are."""
    require_frame(X)
    outcome, table = per_row(y, X.index, "y"), X.rename(columns=str).reset_index(drop=True)
    features, split = tuple(table), Split("none")

    def added(name: str, values: PerRow | list[str]) -> str:
        while name in table:
            name += "_"
        table[name] = values
        return name

    continuous = not is_binary(outcome)
    target = added(str(getattr(y, "name", None) or "outcome"), outcome)
    ids = None if isinstance(X.index, pd.RangeIndex) else added("id", [str(row) for row in X.index])
    if unseen is not None:
        flags = np.where(per_row(unseen, X.index, "unseen"), "yes", "no")
        split = Split("column", column=added("unseen", flags), test_values=("yes",))
    roles = Roles(target, () if continuous else ("1",), features, ids, continuous=continuous)
    study = Study(open_book(Source("Your table", table), roles, split))
    add_own(
        study, getattr(estimator, "__name__", type(estimator).__name__), LiveModel.of(estimator, X)
    )
    return study
