"""Give a study other roles, another split or another reading of its table, and keep all that still holds."""

from dataclasses import replace

import pandas as pd

from xper_core.data.book import Assignment, Book, book_rows, on_both_sides, open_book
from xper_core.data.dictionary import Dictionary
from xper_core.data.protected import with_allowed
from xper_core.data.roles import Choices, Roles, outcome, roles_of, with_role
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.data.thresholds import Thresholds
from xper_core.models.scorecard.card import Scorecard
from xper_core.study.dormant import DormantModel
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period, carried_over
from xper_core.study.settings import Payoffs, Settings
from xper_core.study.study import Study


def reopened(book: Book, source: Source, roles: Roles, split: Split) -> Book:
    """The book under other choices, with its labels and thresholds.

    While the split and the outcomes are the same, each row stays in its sample. A saved study's rows
    may have been drawn by another release, so drawing them again might not give the same ones. Only
    a new borrower column whose borrowers a random split has parted makes it draw again.
    """
    table, assigned = book_rows(source, roles), None
    if (
        split == book.split
        and outcome(table, roles).equals(book.y)
        and (split.column is None or _agree(book.source.table, table, [split.column]))
        and not _parts_new_borrowers(book, table, roles.borrower)
    ):
        assigned = Assignment(book.part, book.split_description)
    dictionary = book.dictionary
    if source is not book.source:
        dictionary = Dictionary.of(dictionary.entries, source.table)
    opened = open_book(source, roles, split, assigned, dictionary)
    return replace(opened, thresholds=book.thresholds).sharing_rows_with(book)


def _parts_new_borrowers(book: Book, table: pd.DataFrame, column: str | None) -> bool:
    if book.split.method != "random" or column in (None, book.roles.borrower):
        return False
    return on_both_sides(table[column], book.part) > 0


def with_book(study: Study, book: Book) -> Study:
    """The study on another book of the same table.

    Parameters
    ----------
    study : Study
    book : Book
        As a rule from `reopened`.

    Returns
    -------
    Study
        It lacks only what the new book makes untrue: the models that `models_kept` leaves out, periods
        that were cut from rows which have changed, and settings that have lost their meaning.
        `differences` tells what that was.
    """
    old = study.book
    if book.thresholds != old.thresholds:
        book = replace(book, thresholds=old.thresholds)
    models, dormant = models_kept(study, book)
    return replace(
        study,
        book=book,
        models=models,
        dormant=dormant,
        periods=_periods_kept(study.periods, old, book),
        settings=_settings_kept(study.settings, old, book),
    )


def with_roles(study: Study, roles: Roles) -> Study:
    """The study under other roles. See `with_book`."""
    book = study.book
    return with_book(study, reopened(book, book.source, roles, book.split))


def with_dictionary(study: Study, dictionary: Dictionary) -> Study:
    """The study under other labels, on which no model rests."""
    book = replace(study.book, dictionary=dictionary)
    return replace(study, book=book.sharing_rows_with(study.book))


def with_can_change(study: Study, choices: Choices) -> Study:
    """The study with other limits on advice, on which no model rests."""
    book = replace(study.book, roles=replace(study.book.roles, can_change=choices))
    return replace(study, book=book.sharing_rows_with(study.book))


def with_reason_to_allow(study: Study, column: str, reason: str) -> Study:
    """The study with a reason for allowing a protected trait, on which no model rests."""
    book = replace(study.book, roles=with_allowed(study.book.roles, column, reason))
    return replace(study, book=book.sharing_rows_with(study.book))


def with_attribute(study: Study, column: str) -> Study:
    """The study with one more attribute. A feature stays a feature, so every model is kept."""
    roles, table = study.book.roles, study.book.source.table
    keys = {*roles_of(roles, column), "attribute"} - {"outcome"}
    return with_roles(study, with_role(roles, table, column, keys))


def with_exposure(study: Study, column: str | None) -> Study:
    """The study with this column as the exposure, or none. A feature stays one, so every model is kept."""
    roles, table = study.book.roles, study.book.source.table
    if column == roles.exposure:
        return study
    if column is None:
        return with_roles(study, replace(roles, exposure=None))
    keys = {*roles_of(roles, column), "exposure"}
    return with_roles(study, with_role(roles, table, column, keys))


def with_currency(study: Study, currency: str | None) -> Study:
    """The study with its amounts in this currency. Nothing is converted."""
    if currency == study.book.roles.currency:
        return study
    book = replace(study.book, roles=replace(study.book.roles, currency=currency))
    return replace(study, book=book.sharing_rows_with(study.book))


def with_thresholds(study: Study, thresholds: Thresholds) -> Study:
    """The study judged by other thresholds, on which no model rests."""
    book = replace(study.book, thresholds=thresholds)
    return replace(study, book=book.sharing_rows_with(study.book))


def models_kept(
    study: Study, book: Book
) -> tuple[dict[str, FittedModel], tuple[DormantModel, ...]]:
    """Those of the study's models, and of its dormant ones, that hold on another book too."""
    old = study.book
    models = {name: fit for name, fit in study.models.items() if still_holds(fit, old, book)}
    dormant = tuple(
        model
        for model in study.dormant
        if _agree_in_rows(old.X, book.X, list(model.features))
        and _teach_the_same(old, book)
        and (model.score_column is None or _has_the_same_scores(old, book, model.score_column))
    )
    return models, dormant


def still_holds(fit: FittedModel, old: Book, new: Book) -> bool:
    """Whether a model of the old book gives the same PDs on the new one, and may be judged on it.

    Every model rests on its features. One that learnt from the book also rests on the outcomes, the
    weights and the training rows. One from elsewhere needs only that the test rows are unseen ones.
    One that was refitted on recent loans knows those by themselves, so no split touches it.
    """
    if new is old:
        return True
    if new.continuous != old.continuous or not _agree_in_rows(old.X, new.X, _features_of(fit)):
        return False
    if fit.stand_in and not _has_the_same_scores(old, new, fit.stand_in.scale.column):
        return False
    if fit.learnt:
        return old.y.equals(new.y) and old.weights.equals(new.weights)
    if fit.is_trained_here or fit.has_fitted_pds:
        return _teach_the_same(old, new)
    return not ((new.part == "test") & (old.part == "training")).any()


def _has_the_same_scores(old: Book, new: Book, column: str) -> bool:
    return column in new.roles.scores and _agree(old.source.table, new.source.table, [column])


def unread_features(study: Study) -> list[str]:
    """The features that none of the study's models reads, as one that was added after training."""
    read = {feature for fit in study.models.values() for feature in _features_of(fit)}
    return [feature for feature in study.book.X if feature not in read] if read else []


def _features_of(fit: FittedModel) -> list[str]:
    if isinstance(fit.model, Scorecard) and fit.can_refit:
        # Each edit has the card choose among all its candidates again.
        return list(map(str, fit.model.candidates))
    return list(map(str, fit.model.features))


def _teach_the_same(old: Book, new: Book) -> bool:
    return old.y.equals(new.y) and old.weights.equals(new.weights) and old.part.equals(new.part)


def _agree_in_rows(old: pd.DataFrame, new: pd.DataFrame, columns: list[str]) -> bool:
    return old.index.equals(new.index) and _agree(old, new, columns)


def _agree(old: pd.DataFrame, new: pd.DataFrame, columns: list[str]) -> bool:
    """Whether both tables have these columns, and the old one has the same cells in the new one's rows."""
    if old is new:
        return all(column in new for column in columns)
    if not set(columns) <= set(old) & set(new) or not new.index.isin(old.index).all():
        return False
    rows = slice(None) if old.index.equals(new.index) else new.index
    return all(old[column].loc[rows].equals(new[column]) for column in columns)


def _periods_kept(periods: tuple[Period, ...], old: Book, new: Book) -> tuple[Period, ...]:
    """Files stay. Periods that were cut from the book stay while its rows are the same loans."""
    table = old.source.table
    telling = [old.roles.target, *table.select_dtypes(["datetime", "datetimetz"])]
    if not _agree(table, new.source.table, telling):
        return tuple(period for period in periods if not period.is_cut)
    if old.part.equals(new.part) and old.y.equals(new.y):
        return periods
    return carried_over(periods, new)


def _settings_kept(settings: Settings, old: Book, book: Book) -> Settings:
    exposure, payoffs = book.roles.exposure, settings.payoffs
    if exposure and old.roles.exposure and payoffs.shared_column == old.roles.exposure:
        # Shares of the exposure stay so when another column becomes the exposure.
        payoffs = replace(payoffs, gain_column=exposure, loss_column=exposure)
        settings = replace(settings, payoffs=payoffs)
    numbers = {None, *book.source.table.select_dtypes("number")}
    if not {settings.payoffs.gain_column, settings.payoffs.loss_column} <= numbers:
        settings = replace(settings, payoffs=Payoffs())
    return replace(settings, master_scale=None) if book.continuous else settings
