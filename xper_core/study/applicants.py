"""Bring a file of new rows into the names, types and levels that a study's model needs."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from xper_core.arrays import Array, is_categorical
from xper_core.data.book import Book
from xper_core.data.guessing import closest
from xper_core.data.reading.columns import level_key
from xper_core.data.roles import features_of
from xper_core.data.scales import scale_changes
from xper_core.data.written import spellings
from xper_core.errors import InputError, listed
from xper_core.importers.catboost.levels import with_known_levels
from xper_core.importers.levels import ModelLevels, level_codings, quoted
from xper_core.models.codings import CodeCoding, HashCoding, LevelCoding, ModelLevel, NumberCoding
from xper_core.models.kinds import KINDS
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.scorecard.evidence import on_empty_bins
from xper_core.models.terms import FormulaCoding
from xper_core.notes import Note
from xper_core.study.fitted import FittedModel
from xper_core.text import counted, label


def applicant_ids(book: Book, table: pd.DataFrame) -> Array:
    """The values of the book's id column, or else row numbers from one."""
    column = book.roles.id and closest(book.roles.id, table)
    return table[column].map(label).to_numpy() if column else np.arange(len(table)) + 1


def unread_columns(fit: FittedModel, table: pd.DataFrame) -> list[str]:
    """The columns of a file that play no part in its PDs."""
    needed = [*fit.model.features, *([fit.stand_in.scale.column] if fit.stand_in else [])]
    read = {closest(name, table) for name in needed}
    return [name for name in table if name not in read]


def as_in_book(
    book: Book,
    fit: FittedModel,
    table: pd.DataFrame,
    written: pd.DataFrame,
    notes: list[str],
    also: Sequence[Hashable] = (),
) -> pd.DataFrame:
    """The new rows with the book's names, types and spellings.

    `written` has the cells of the columns that the reader tidied, which is how they reach a model
    that was trained elsewhere. Only the model's features, and those in `also`, are read from the table.
    """
    needed = [*fit.model.features, *also]
    columns = {name: closest(name, table) for name in needed}
    if absent := [name for name, column in columns.items() if column is None]:
        raise InputError(f"The file lacks the model's columns {listed(absent, 100)}. Add them.")
    rows = book.source.table.loc[book.X.index[:1].repeat(len(table)), list(book.X)].reset_index(
        drop=True
    )
    levels = {
        name: _as_model_knows(book, fit, codings, table[columns[name]], written, notes)
        for name, codings in _taken_as_written(fit).items()
    }
    for name, column in columns.items():
        old, new = book.source.table[name], table[column].reset_index(drop=True)
        if name in levels:
            continue
        if is_categorical(old):
            card_levels = _card_levels(fit, name)
            new = _as_book_spells(
                old, table[column], written, card_levels, notes, tidy=fit.model.kind in KINDS
            )
        elif new.isna().all():
            new = old.iloc[:0].reindex(new.index)
        elif (new.dtype.kind == "M") != (old.dtype.kind == "M") or is_categorical(new):
            wanted = "dates, such as 2024-12-31" if old.dtype.kind == "M" else "numbers"
            texts = new[pd.to_numeric(new, errors="coerce").isna()].dropna()
            has_text = wanted == "numbers" and is_categorical(new) and len(texts)
            example = f", but row {texts.index[0] + 1:,} has “{texts.iloc[0]}”" if has_text else ""
            raise InputError(
                f"“{column}” should hold {wanted}, as it does in the study{example}. Correct it, or "
                "choose its type in the reading options or with --type."
            )
        elif (new.dtype.kind == "b") != (old.dtype.kind == "b"):
            # A flag reads as in the book, True or 1, however this file writes it.
            flags = old.dtype.kind == "b" and new.isin([0, 1]).all()
            new = new.astype(bool if flags else float)
        rows[name] = new
    X = features_of(rows, book.roles)[list(book.X)]
    notes += [
        Note("other scale", change.note("the study"), columns=[change.column])
        for change in scale_changes(book.X, X[list(needed)])
    ]
    for name, values in levels.items():
        X[name] = values
    notes += _on_missing_values(fit, X)
    if isinstance(fit.model, Scorecard):
        notes += [note for bins in fit.model.bins for note in on_empty_bins(bins, X[bins.feature])]
    return X


def _on_missing_values(fit: FittedModel, X: pd.DataFrame) -> list[str]:
    """What an imported model gets in place of the missing values that it has no rule for."""
    if not fit.model.kind.startswith("imported"):
        return []
    codings = fit.model.encoder.codings
    fates = {
        coding.feature: f"take {coding.fill:g}"
        for coding in codings
        if isinstance(coding, NumberCoding | FormulaCoding) and coding.fill is not None
    }
    for name, feature_codings in level_codings(codings).items():
        if all(coding.place_of(None) < 0 for coding in feature_codings):
            fates.setdefault(name, "are none of the model's levels")
    counts = {name: X[name].isna().sum() for name in fates}
    return [f"“{name}”: {n:,} missing values {fates[name]}." for name, n in counts.items() if n]


def _taken_as_written(fit: FittedModel) -> dict[Hashable, list[LevelCoding | CodeCoding]]:
    """An imported model's codings of the columns that it takes as levels and in no other way."""
    # A study from before inputs were recorded holds its model's levels in their tidy form.
    if not fit.model.inputs:
        return {}
    codings = fit.model.encoder.codings
    counts = Counter(coding.feature for coding in codings)
    return {
        name: feature_codings
        for name, feature_codings in level_codings(codings).items()
        if len(feature_codings) == counts[name]
    }


def _as_model_knows(
    book: Book,
    fit: FittedModel,
    codings: list[LevelCoding | CodeCoding],
    column: pd.Series,
    written: pd.DataFrame,
    notes: list[str],
) -> pd.Series:
    """For each cell, a value to which the codings give the level that the model gives the cell."""
    file_spellings, places = spellings(column, written)
    texts = [spelling.text for spelling in file_spellings]
    codings = [
        with_known_levels(fit.model, coding, texts) if isinstance(coding, HashCoding) else coding
        for coding in codings
    ]
    model = ModelLevels(codings)
    old, _ = spellings(book.X[model.column], book.source.written)
    levels, twins = model.assign(file_spellings, beside=old)
    in_book = {spelling.text: spelling.value for spelling in old}

    def acts_as(value: Hashable, level: str | None) -> bool:
        # Each level has its own hash, whether or not it has a place.
        if model.are_hashed:
            return all(coding.level_of(value) == level for coding in codings)
        return all(
            coding.place_of(value) == coding.place_of(ModelLevel(level)) for coding in codings
        )

    values = []
    for spelling, level in zip(file_spellings, levels, strict=True):
        # The book's own value where there is one, so that reasons read as the book does.
        alike = [in_book[text] for text in (spelling.text, level) if text in in_book]
        fitting = (value for value in (*alike, spelling.value) if acts_as(value, level))
        values.append(next(fitting, ModelLevel(level)))
    notes += model.remarks(file_spellings, levels, twins)
    unseen = [
        spelling
        for spelling, level in zip(file_spellings, levels, strict=True)
        if level not in model and spelling.text not in in_book
    ]
    if model.are_dummies and unseen:
        rows = sum(spelling.rows for spelling in unseen)
        names = quoted(spelling.text for spelling in unseen)
        notes.append(
            f"“{model.column}”: {counted(rows, 'row has', 'rows have')} a level that the study has not "
            f"seen and that the model has no dummy for: {names}."
        )
    cells = pd.Series([np.nan if value is None else value for value in values], dtype=object)
    if not is_categorical(book.X[model.column]):
        cells = cells.infer_objects()
    return cells.take(places).reset_index(drop=True)


def _card_levels(fit: FittedModel, name: Hashable) -> list[str]:
    """The levels that a scorecard lists, which count though the study's table may lack them."""
    cards = fit.model.bins if isinstance(fit.model, Scorecard) else ()
    return [
        text
        for feature_bins in cards
        if feature_bins.feature == name
        for part in feature_bins.bins
        for text in part.levels
    ]


def _as_book_spells(
    old: pd.Series,
    column: pd.Series,
    written: pd.DataFrame,
    known: list[str],
    notes: list[str],
    *,
    tidy: bool,
) -> pd.Series:
    """Match each cell to the book's level that is written the same or, failing that, nearly so.

    Unless the model was trained on `tidy` levels, the latter gets a note, and a new level stays as written.
    """
    exact = {label(level): level for level in old.dropna().unique()}
    alike = {level_key(text): level for text, level in exact.items()}
    exact = {text: text for text in known} | exact
    file_spellings, places = spellings(column, written)
    values, unseen, respelt = [], [], []
    for spelling in file_spellings:
        keys = (
            []
            if spelling.value is None
            else [level_key(spelling.text), level_key(label(spelling.value))]
        )
        twins = [alike[key] for key in keys if key in alike]
        if spelling.text in exact:
            values.append(exact[spelling.text])
        elif twins:
            values.append(twins[0])
            respelt.append(spelling)
        elif spelling.value is None:
            values.append(np.nan)
        else:
            values.append(label(spelling.value) if tidy else spelling.text)
            unseen.append(spelling)
    if respelt and not tidy:
        notes.append(
            f"“{old.name}”: {sum(spelling.rows for spelling in respelt):,} rows with "
            f"{quoted(spelling.text for spelling in respelt)} take the study's spelling of that level."
        )
    if unseen:
        rows_have = counted(sum(spelling.rows for spelling in unseen), "row has", "rows have")
        sentence = (
            f"“{old.name}”: {rows_have} a level that the study "
            f"has not seen: {quoted(label(spelling.value) for spelling in unseen)}."
        )
        notes.append(Note("new level", sentence, columns=[old.name]))
    return pd.Series(values, dtype=object).take(places).reset_index(drop=True)
