"""Undo the tidying of a column, for a model that tells apart what the reader merged."""

from dataclasses import replace

from xper_core.data.book import Assignment, open_book
from xper_core.data.written import Spelling, spellings, written_texts
from xper_core.importers.levels import MergedLevels, quoted
from xper_core.models.codings import CodeCoding, Coding, LevelCoding
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.scorecard.edits import SetBins
from xper_core.study.rebooking import with_book
from xper_core.study.study import Study
from xper_core.text import label


def with_column_as_written(study: Study, merged: MergedLevels, *, keep_models: bool) -> Study:
    """A study whose table holds the column as its file wrote it. Kept models predict as before.

    `merged` is raised if something else in the study needs the tidy values.
    """
    book, name = study.book, merged.column
    old, roles = book.source, book.roles
    texts = written_texts(old.table[name], old.written)
    table = old.table.copy(deep=False)
    table[name] = texts.mask(texts == "")
    note = (
        f"“{name}” is taken as it was written after all, since a model tells "
        f"{quoted(merged.texts)} apart."
    )
    source = replace(old, table=table, notes=(*old.notes, note))
    if table[name].equals(old.table[name]):
        raise merged
    if name in (roles.id, roles.weight, roles.date, book.split.column) or (
        roles.drop_duplicates and not source.repeats.equals(old.repeats)
    ):
        raise merged
    assigned = Assignment(book.part, book.split_description)
    respelt_book = open_book(source, roles, book.split, assigned, book.dictionary)
    models = {}
    column_spellings = spellings(book.X[name], old.written)[0] if name in book.X else []
    for key, fit in study.models.items() if keep_models else ():
        codings = tuple(
            _respelt(coding, column_spellings, merged) if coding.feature == name else coding
            for coding in fit.model.encoder.codings
        )
        encoder = replace(fit.model.encoder, codings=codings)
        model = replace(fit.model, encoder=encoder)
        if isinstance(model, Scorecard) and model.edits:
            edits = tuple(
                replace(edit, bins=_respelt_bins(edit.bins, column_spellings, merged))
                if isinstance(edit, SetBins) and edit.feature == name
                else edit
                for edit in model.edits
            )
            model = replace(model, settings={**model.settings, "edits": edits})
        models[key] = replace(fit, model=model)
    # The models are respelt with the book, so they hold although their feature's cells differ.
    return replace(with_book(study, respelt_book), models=models)


def _respelt_bins(
    bins: FeatureBins, column_spellings: list[Spelling], merged: MergedLevels
) -> FeatureBins:
    """Each spelling is listed in the bin of the value that it was read as."""
    if bins.holds != "levels":
        raise merged
    return bins.respelt(
        {
            spelling.text or None: None if spelling.value is None else label(spelling.value)
            for spelling in column_spellings
        }
    )


def _respelt(coding: Coding, column_spellings: list[Spelling], merged: MergedLevels) -> Coding:
    """Change a model's coding of the column so that each spelling counts as the value it was read as."""
    if isinstance(coding, FeatureBins):
        return _respelt_bins(coding, column_spellings, merged)
    if not isinstance(coding, LevelCoding | CodeCoding):
        raise merged
    levels = {
        spelling.text or None: coding.level_of(spelling.value) for spelling in column_spellings
    }
    return coding.aliased(
        {text: None if level is None else label(level) for text, level in levels.items()}
    )
