"""Put a model that was trained elsewhere into a study."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from xper_core.arrays import PerRow, is_binary, per_row, require_frame
from xper_core.data.book import Book, open_book
from xper_core.data.number_dates import was_numbers
from xper_core.data.outcomes import target_labels
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.errors import InputError, listed
from xper_core.importers.files import read_model
from xper_core.importers.levels import MergedLevels, level_codings
from xper_core.importers.matching import MappingRefused, Matcher
from xper_core.importers.options import ImportOptions, OutcomeLabels
from xper_core.importers.python.estimators import ModelLike, as_study_model
from xper_core.models.model import Model
from xper_core.models.replication import CHECKED
from xper_core.models.turning import turned
from xper_core.notes import Column, Note, without_code
from xper_core.runtime import progress
from xper_core.study._as_written import with_column_as_written
from xper_core.study.fitted import FittedModel
from xper_core.study.rebooking import reopened, with_book
from xper_core.study.replicating import column_to_compare, replicated, with_column_compared
from xper_core.study.study import Study

_CUTOFF = Note("mean cut-off", "The model's own cut-off is its mean PD on this table.")


def with_model_file(
    study: Study,
    name: str,
    content: bytes,
    options: ImportOptions | None = None,
    *,
    all_unseen: bool,
    replacing: str | None = None,
) -> Study:
    """The study with this model too, as its chosen one. The model's inputs become features.

    The model has not seen the test rows or, if `all_unseen`, any row; then no row is left to train on.
    It is called after its file, with a number if that name is taken. To correct an earlier reading of
    the same file, name the model that it is `replacing`.
    """
    book, options, name = study.book, options or ImportOptions(), PurePath(name).name
    own_pds = (
        None if options.check_against is None else column_to_compare(book, options.check_against)
    )
    earlier = study.models.get(replacing or "")
    try:
        model = _read(book, name, content, options, own_pds)
    except MergedLevels as merged:
        study = with_column_as_written(
            study, merged, keep_models=not all_unseen or not book.has_training
        )
        return with_model_file(
            study, name, content, options, all_unseen=all_unseen, replacing=replacing
        )
    needed = [str(feature) for feature in model.features]
    split = Split("none") if all_unseen else book.split
    on_split = with_book(study, reopened(book, book.source, book.roles, split))
    kept = {key: fit for key, fit in on_split.models.items() if key != replacing}
    if leaking := [key for key, fit in kept.items() if own_pds in fit.model.features]:
        kept = {key: fit for key, fit in kept.items() if key not in leaking}
        note = Note(
            "models lost",
            Column(own_pds),
            f" is no feature any more, so this study lacks {listed(leaking)}, which used it.",
        )
        model = replace(model, notes=(*model.notes, note))
    others = [
        feature
        for feature in book.roles.features
        if (kept or on_split.dormant) and feature != own_pds
    ]
    features = tuple(dict.fromkeys([*others, *needed]))
    # The model must get its columns as the file has them, whatever the roles make of them for ours.
    as_levels = level_codings(model.encoder.codings)
    taken_as_missing = (options.missing, model.encoder.missing_in_matrix)
    recoded = {
        column
        for column, code in book.roles.missing_codes
        if column in needed and (code not in taken_as_missing or column in as_levels)
    }
    if recoded:
        raise InputError(
            f"“{min(recoded)}” is recoded on the Data page, but this model needs it as it is in the file. "
            "Undo that first or, if the model takes the same number as missing, give it that code too."
        )
    if dated := [column for column in needed if was_numbers(book.source, column)]:
        raise InputError(
            f"“{dated[0]}” was turned from numbers into dates, but this model needs the numbers. "
            "Leave its type as it is in the file, and take the dates from a copy of the column."
        )
    if set(features) != set(book.roles.features) or split != book.split:
        roles = replace(book.roles, features=features)
        study = with_book(study, reopened(book, book.source, roles, split))
    name = replacing or study.free_name(name)
    study = with_own_model(study, name, model)
    if own_pds is not None:
        return with_column_compared(study, name, own_pds)
    fit = study.models[name]
    # The same file, read so that it gives the same PDs, is as replicated as it was.
    if earlier and earlier.replication and _is_same_reading(earlier, fit):
        return study.with_model(replicated(fit, earlier.replication))
    return study


def _is_same_reading(old: FittedModel, new: FittedModel) -> bool:
    return (old.model.settings, old.fingerprint) == (new.model.settings, new.fingerprint)


def _read(
    book: Book, name: str, content: bytes, options: ImportOptions, own_pds: str | None
) -> Model:
    """Read a model file against the book's table, and compare it with the column `own_pds`, if any."""
    if book.continuous and options.predicts == "good":
        raise InputError(
            "The outcome is a number, so there is no good outcome for the model to predict. "
            "Leave that answer out."
        )
    whole = book.source.table
    table = whole[[column for column in whole if column not in (book.roles.target, own_pds)]]
    in_file_order = [column for column in table if column in book.roles.features]
    with progress.stage(0, 1, "Reading the model"):
        matcher = Matcher(table, in_file_order, options, _outcome_labels(book), book.source.written)
        try:
            return read_model(name, content, matcher)
        except MappingRefused as refusal:
            if any(match.input == own_pds and match.column is None for match in refusal.matches):
                raise InputError(
                    f"“{own_pds}” is an input of the model, so it cannot be what the model gives. "
                    "Check against another column."
                ) from None
            raise


def _outcome_labels(book: Book) -> OutcomeLabels:
    roles = book.roles
    if roles.continuous:
        return OutcomeLabels()
    labels = target_labels(book.source.table[roles.target]).index
    good = tuple(level for level in labels if level not in (*roles.bad, *roles.excluded))
    return OutcomeLabels(roles.bad, good)


def with_own_model(study: Study, name: str, model: Model) -> Study:
    """The study with a model from elsewhere as its chosen one, in place of any of that name.

    The cut-off is the mean PD, which needs no outcome and is the best one for a calibrated model.
    """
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
        model = replace(model, notes=(*model.notes, _CUTOFF))
    fit = FittedModel(name, model, predictions, float(f"{predictions.mean():.3g}"))
    return study.with_model(fit).with_chosen_model(name)


def with_model_turned(study: Study, fit: FittedModel) -> Study:
    """Replace a model that predicts the good outcome by its complement, 1 - p.

    Its replication was of the old PDs, so it lapses.
    """
    notes = without_code(fit.model.notes, _CUTOFF.code, CHECKED)
    return with_own_model(study, fit.name, turned(replace(fit.model, notes=notes)))


def options_once_turned(
    book: Book, fit: FittedModel, content: bytes, options: ImportOptions
) -> ImportOptions:
    """The import options that give the complement, 1 - p, of the model that was read from this file.

    The file's class names may have turned it already. Then "good" gives the same model again, and it
    is "bad" that turns it.
    """
    if options.predicts == "good":
        return replace(options, predicts="bad")
    as_good = replace(options, predicts="good")
    try:
        model = _read(book, fit.name, content, replace(as_good, check_against=None), own_pds=None)
    except InputError:
        return options
    is_same = np.allclose(model.predict(book.X), fit.predictions, atol=1e-6)
    return replace(options, predicts="bad") if is_same else as_good


def study_of_model(
    estimator: ModelLike,
    X: pd.DataFrame,
    y: PerRow,
    unseen: PerRow | None = None,
    *,
    bad_class: object = None,
    missing: float | None = None,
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
    return with_own_model(
        study,
        getattr(estimator, "__name__", type(estimator).__name__),
        as_study_model(estimator, X, bad_class, missing),
    )
