"""Put a model into a study when all that there is of it is a column of its scores."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Assignment, Book, open_book
from xper_core.data.splits import Split, group_numbers
from xper_core.errors import InputError, listed
from xper_core.models.score_scale import ScoreScale, score_numbers
from xper_core.models.stand_in import FOLDS, fit_stand_in, log_odds
from xper_core.notes import Column, Note
from xper_core.runtime import progress
from xper_core.study.fitted import FittedModel, StandIn
from xper_core.study.rebooking import with_book
from xper_core.study.score_reading import ScoreOptions, read_scale
from xper_core.study.study import Study
from xper_core.text import percent, shown
from xper_core.validation.fidelity import fidelity
from xper_core.validation.performance import measured

_MOST_LEARNT = 50_000
# With this many training rows, or as many as there are test rows, the stand-in needs no test row.
_ENOUGH_TO_LEARN = 5000
_FEWEST_ROWS = 30
_FEWEST_BORROWERS = 100
_SAME_RANKING = 0.98


def with_score_column(study: Study, options: ScoreOptions, *, all_unseen: bool) -> Study:
    """The study with the column as a model, and those of its other models that still hold.

    Parameters
    ----------
    study : Study
        Models that read the column are dropped. So are all if rows are left out, and those that
        were trained here if the split changes.
    options : ScoreOptions
        The column, and what the user says of it.
    all_unseen : bool
        Whether the model behind the scores has seen none of the rows. Otherwise it has not seen the
        test rows.

    Returns
    -------
    Study
        Its chosen model has the column's name and PDs, and a `stand_in`. Rows with no score are left
        out, with a note.

    Raises
    ------
    InputError
        If the column has another role, holds no scores, or could be read in more than one way.
    """
    old, column = study.book, options.column
    old.require_classes("A column of scores")
    if column in (old.roles.target, old.roles.weight, old.split.column):
        raise InputError(
            f"“{column}” is the outcome, the weight or the split, so it cannot be the score too. "
            "Choose another column."
        )
    codes = (code for name, code in old.roles.missing_codes if name == column)
    options = replace(options, missing=(*options.missing, *codes))
    table = old.source.table
    scores = pd.Series(score_numbers(table[column], options.missing), table.index)
    book = _scored_book(old, column, scores.notna(), Split("none") if all_unseen else old.split)
    scores = scores[book.X.index]
    scale, notes = read_scale(book, scores, options)
    new = with_book(study, book)
    if lost := [name for name in study.models if name not in (*new.models, column)]:
        notes.append(
            f"{listed(lost)} used this column, other rows or another split, and had to be left behind."
        )
    with progress.stage(0, 1, f"Fitting a stand-in to {column}"):
        fit = _fitted(book, scores, scale, [*notes, *_lookalikes(book, scores)])
    # Reading the same column again corrects it. Another model that has its name is not replaced.
    namesake = new.models.get(column)
    if namesake is None or namesake.stand_in is None:
        fit = replace(fit, name=new.free_name(column))
    return new.with_model(fit).with_chosen_model(fit.name)


def _scored_book(book: Book, column: str, scored: pd.Series, split: Split) -> Book:
    """The book of the rows that have a score, in which the column is no feature."""
    roles, source = book.roles, book.source
    roles = replace(
        roles,
        features=tuple(name for name in roles.features if name != column),
        id=None if roles.id == column else roles.id,
        borrower=None if roles.borrower == column else roles.borrower,
        date=None if roles.date == column else roles.date,
        missing_codes=tuple(pair for pair in roles.missing_codes if pair[0] != column),
        scores=tuple(dict.fromkeys([*roles.scores, column])),
    )
    has_score = scored[book.X.index]
    part, described = book.part[has_score], book.split_description
    if (count := int((part != "applicant").sum())) < _FEWEST_ROWS:
        raise InputError(
            f"Only {count} rows have both an outcome and a score in “{column}”. It takes {_FEWEST_ROWS}."
        )
    if not has_score.all():
        note = f"{(~has_score).sum():,} rows have no score in “{column}”, and were left out."
        if len(lost := book.y[~has_score].dropna()):
            rate = np.average(lost, weights=book.weights[lost.index])
            note += (
                f" Their {book.words.rate} is {percent(rate)}, against {percent(book.rate)} in all."
            )
        written = source.written if source.written.empty else source.written[scored]
        notes = (*source.notes, note)
        source = replace(source, table=source.table[scored], notes=notes, written=written)
        described += f" Of these, {count:,} have a score, {(part == 'test').sum():,} in the test."
    assigned = Assignment(part, described) if split == book.split else None
    for name, outcomes in (
        book.y[has_score].dropna().groupby(part if assigned else lambda _: "test")
    ):
        if outcomes.nunique() < 2:
            raise InputError(
                f"The {name} rows with a score in “{column}” lack good or bad outcomes. "
                "Give more rows a score, or count all rows as unseen."
            )
    if assigned and (empty := {sample.name for sample in book.samples} - set(part)):
        raise InputError(
            f"No {min(empty)} row has a score in “{column}”. Count all rows as unseen."
        )
    return open_book(source, roles, split, assigned, book.dictionary)


def _lookalikes(book: Book, scores: pd.Series) -> list[str]:
    """A note on each feature that may be the score in another form."""
    rows = book.test.at_most(_ENOUGH_TO_LEARN).X
    ranks = scores[rows.index].rank()
    alike = [
        name
        for name, column in rows.items()
        if not is_categorical(column)
        and min(column.nunique(), ranks[column.notna()].nunique()) > 1
        and abs(pd.Series(as_numbers(column), rows.index).rank().corr(ranks)) > _SAME_RANKING
    ]
    return [
        Note(
            "like the scores",
            Column(name),
            " ranks borrowers almost as the scores do. If it is derived from them, leave "
            "it out: the stand-in would explain the scores by themselves.",
        )
        for name in alike
    ]


def _fitted(book: Book, scores: pd.Series, scale: ScoreScale, notes: list[str]) -> FittedModel:
    """The column as a model: its real PDs, and a stand-in that is fitted to their log-odds."""
    pds = pd.Series(scale.pds(scores.to_numpy()), scores.index)
    target = pd.Series(log_odds(pds.to_numpy()), pds.index)
    test = book.test.X.index
    apart = (book.part == "training").sum() >= min(max(len(test), _FEWEST_ROWS), _ENOUGH_TO_LEARN)
    offered = book.X.index.difference(test) if apart else book.X.index
    rows = offered[np.sort(np.random.default_rng(0).permutation(len(offered))[:_MOST_LEARNT])]
    model, held_out = fit_stand_in(book.X.loc[rows], target[rows].to_numpy(), _folds(book, rows))
    stand_in_pds = pd.Series(model.predict(book.X), book.X.index)
    if apart:
        unseen = pd.Series(special.logit(stand_in_pds[test].clip(1e-12, 1 - 1e-7)), test)
    else:
        unseen = pd.Series(held_out, rows).dropna()
    learnt = f"{len(rows):,} rows" if len(rows) == len(offered) else f"a random {len(rows):,} rows"
    if apart:
        notes.append(f"The stand-in learnt from {learnt}, none of them a test row.")
    else:
        notes.append(
            f"The stand-in learnt from {learnt}, test rows included, and is kept too simple to "
            f"memorise them. Its fidelity is cross-validated.{_optimism(book, stand_in_pds, unseen)}"
        )
    if certain := int(pds.isin([0, 1]).sum()):
        notes.append(
            f"{certain:,} PDs are exactly 0 or 1. For the stand-in alone, they count as the most "
            "extreme of the others."
        )
    cutoff = float(f"{pds.mean():.3g}")
    at = ""
    if scale.kind == "points":
        at = f", which is {shown((special.logit(cutoff) - scale.intercept) / scale.slope)} points"
    notes.append(f"The cut-off starts at the mean PD{at}. Set the bank's own if you know it.")
    stand_in_fidelity = fidelity(target[unseen.index].to_numpy(), unseen.to_numpy())
    of_stand_in = (Note("of the stand-in", "In the stand-in, ", note) for note in model.notes)
    model = replace(model, notes=(*notes, *of_stand_in))
    stand_in = StandIn(scale, stand_in_pds, stand_in_fidelity, len(unseen))
    return FittedModel(scale.column, model, pds, cutoff, stand_in=stand_in)


def _optimism(book: Book, stand_in_pds: pd.Series, unseen: pd.Series) -> str:
    """What learning from the test rows adds to the stand-in's AUC on them."""
    rows = unseen.index.intersection(book.test.X.index)
    y, weights = book.y[rows].to_numpy(), book.weights[rows].to_numpy()
    if len(np.unique(y)) < 2 or stand_in_pds.nunique() < 2:
        return ""
    seen, held = (
        measured(y, p[rows].to_numpy(), weights, "auc").value for p in (stand_in_pds, unseen)
    )
    return f" Its AUC is {seen:.3f} on rows that it learnt from, and {held:.3f} with them held out."


def _folds(book: Book, rows: pd.Index) -> Array:
    """Fold numbers that keep a borrower's rows together, and exact repeats. The outcome has no say."""
    table = book.source.table.loc[rows]
    party = book.split.column if book.split.method == "group" else book.roles.borrower
    party = party or book.roles.id
    if party and table[party].duplicated().any():
        keys = group_numbers(table[party])
    else:
        cells = table[[*book.X, *book.roles.scores]]
        keys = pd.util.hash_pandas_object(cells, index=False).to_numpy()
    groups, distinct = pd.factorize(keys)
    if len(distinct) < _FEWEST_BORROWERS:
        # So few are the cells of a coarse scorecard, which new borrowers will fall into as well.
        groups = np.arange(len(rows))
    return (np.random.default_rng(0).permutation(groups.max() + 1) % FOLDS)[groups]
