"""The reasons for a PD, for borrowers in the book and for new applicants."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.later_files import Applicants
from xper_core.data.reading.context import Skip
from xper_core.decomposition.applicants import ApplicantExplainer
from xper_core.decomposition.background import representatives
from xper_core.decomposition.borrower import Contributions
from xper_core.evidence import weighted_quantile
from xper_core.models.scorecard.card import Scorecard
from xper_core.notes import Note
from xper_core.runtime import parallel, progress
from xper_core.study.applicants import applicant_ids, as_in_book, unread_columns
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel, StandIn
from xper_core.text import shown
from xper_core.topics.borrower.analysis.borrower import is_refused, typical
from xper_core.topics.borrower.analysis.unseen import UnseenRows, unseen_rows
from xper_core.topics.drivers.analysis.drivers import beats_chance

MOST_REASONS = 4
# Those just approved are this share of the approved, by weight, with the highest PDs.
_JUST_APPROVED = 0.1
_MOST_COMPARED = 256
_MOST_COMPARED_SLOWLY = 64
# In units of the smallest difference that matters. Anything below it is rounding.
_DUST = 1e-6
# A reason is minor if it adds less than this share of what the first one adds.
_MINOR_SHARE = 0.1
# Reasons are found for so many rows at a time, so that a long file needs little memory.
_PART_ROWS = 2**15


@dataclass(frozen=True, eq=False)
class Yardstick:
    """What applicants are measured against: mean `shap` values (features,), and `typical` values.

    If `approved`, the first are those of the `rows` test rows that were just approved, with PDs from
    `lowest`, and the second those of all approved ones. With a continuous outcome, or a cut-off that
    approves nobody, both describe the whole test sample. The model is `informative` if it clearly beats
    chance there. With a `stand_in`, the real scores say who is approved, and the SHAP values are its own.
    `mean` is the mean real prediction of the rows behind `shap`.
    """

    shap: Array
    typical: pd.Series
    approved: bool
    rows: int
    lowest: float
    informative: bool = True
    stand_in: bool = False
    mean: float = np.nan


@dataclass(frozen=True)
class Reason:
    """A feature's `value`, beside the `typical` one, and what it `adds` against the yardstick.

    `kind` is "value", or else names no feature: "cut-off" is a refusal on which no feature loses, and
    "unexplained" one that a stand-in cannot account for.
    """

    feature: str
    value: object
    typical: object
    approved: bool
    adds: float
    kind: str = "value"

    @property
    def is_typical(self) -> bool:
        """Whether the value reads the same as the typical one. It is a reason all the same."""
        return shown(self.value) == shown(self.typical)


def applicant_explainer(cache: Cache, fit: FittedModel) -> ApplicantExplainer:
    test = cache.book.test
    predictions = fit.model_predictions[test.X.index].to_numpy()
    return ApplicantExplainer(fit.model, test.X[fit.model.features], predictions, test.weights)


def yardstick(cache: Cache, fit: FittedModel, cutoff: float) -> Yardstick:
    """Work out what applicants are measured against at this cut-off. See `Yardstick`."""
    test, features = cache.book.test, fit.model.features
    X, pds, weights = test.X[features], fit.on(test), test.weights
    approved, informative = pds <= cutoff, beats_chance(test, pds)
    stand_in = fit.stand_in is not None
    if cache.book.continuous or not approved.any():
        usual = typical(X, weights)
        return Yardstick(
            np.zeros(len(features)),
            usual,
            False,
            len(X),
            pds.min(),
            informative,
            stand_in,
            float(np.average(pds, weights=weights)),
        )
    lowest = float(weighted_quantile(pds[approved], weights[approved], 1 - _JUST_APPROVED))
    just = approved & (pds >= lowest)
    prepared = cache.get(applicant_explainer, fit)
    most = _MOST_COMPARED if prepared.is_fast else _MOST_COMPARED_SLOWLY
    rows, shares = representatives(pds[just], weights[just], most)
    with progress.stage(0, 1, "Looking at those just approved"):
        shap = np.einsum("i,ij->j", shares, prepared.explain(X[just].iloc[rows]))
    usual = typical(X[approved], weights[approved])
    mean = float(shares @ pds[just][rows])
    return Yardstick(shap, usual, True, int(just.sum()), lowest, informative, stand_in, mean)


@dataclass(frozen=True, eq=False)
class Reasons:
    """The reasons of the rows of `X`, kept as numbers. Indexing or iterating gives a row's as a list.

    `features` (rows, 4) holds places among the columns of X, and -1 after a row's last reason. `adds`
    (rows, 4) has their losses. A row that is `untraced` (rows,) is refused with no feature to cite.
    `flags` are the places of the features that are True or False in the book.
    """

    X: pd.DataFrame
    features: Array
    adds: Array
    untraced: Array
    against: Yardstick
    flags: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, row: int) -> list[Reason]:
        return self.of_rows(np.array([row]))[0]

    def __iter__(self) -> Iterator[list[Reason]]:
        for part in parallel.slices(len(self), _PART_ROWS):
            yield from self.of_rows(np.arange(part.start, part.stop))

    def of_rows(self, rows: Array) -> list[list[Reason]]:
        """The reasons of the rows at these places."""
        against = self.against
        names, usual = against.typical.index.tolist(), against.typical.to_numpy()
        cells = self.X.iloc[rows].astype(object).to_numpy(copy=True)
        for column in self.flags:
            # One missing flag turns a file's whole column into numbers.
            cells[:, column] = [{0: False, 1: True}.get(cell, cell) for cell in cells[:, column]]
        kind = "unexplained" if against.stand_in else "cut-off"
        by_row = cells, self.features[rows].tolist(), self.adds[rows].tolist(), self.untraced[rows]
        return [
            [Reason("", None, None, against.approved, 0.0, kind)]
            if untraced
            else [
                Reason(names[j], values[j], usual[j], against.approved, loss)
                for j, loss in zip(features, adds, strict=True)
                if j >= 0
            ]
            for values, features, adds, untraced in zip(*by_row, strict=True)
        ]

    def citations(self) -> dict[str, int]:
        """How many rows cite each feature, in the order in which they are first cited."""
        cited = self.features[self.features >= 0]
        counts = np.bincount(cited)
        return {self.against.typical.index[j]: int(counts[j]) for j in pd.unique(cited)}


def chosen_reasons(
    shap: Iterable[Array], X: pd.DataFrame, against: Yardstick, negligible: float, refused: Array
) -> Reasons:
    """The features on which each applicant loses most.

    `shap` has the values of the rows of `X` in parts of shape (rows, features), and `refused` is (rows,).
    No principal reason may be left out (12 CFR 1002.9, comment 9(b)(2)-4), so it does not matter how
    common a value is. A refusal always gets a reason.
    """
    most = min(MOST_REASONS, X.shape[1])
    features, adds = np.empty((len(X), most), dtype=np.int32), np.empty((len(X), most))
    done = 0
    for part in shap:
        losses, rows = _losses(part, against, negligible), slice(done, done + len(part))
        features[rows] = np.argsort(-losses, axis=1, kind="stable")[:, :most]
        adds[rows], done = np.take_along_axis(losses, features[rows], axis=1), rows.stop
    is_cited = adds > negligible
    if not against.stand_in:
        is_cited[:, 0] |= refused & (adds[:, 0] > 0)
    return Reasons(X, np.where(is_cited, features, -1), adds, refused & ~is_cited[:, 0], against)


def _losses(shap: Array, against: Yardstick, negligible: float) -> Array:
    """What each feature adds against the yardstick, rounded so that equal losses keep their order."""
    return np.rint((shap - against.shap) / (_DUST * negligible)) * (_DUST * negligible)


def is_minor(reason: Reason, first: Reason) -> bool:
    """Whether a reason adds little beside the borrower's first one."""
    return reason.adds < _MINOR_SHARE * first.adds


def _shap_of(
    cache: Cache, fit: FittedModel, cutoff: float, X: pd.DataFrame, predictions: Array
) -> Array:
    """The SHAP values behind some rows' reasons, of shape (rows, features)."""
    shap = cache.get(applicant_explainer, fit).explain(X)
    if fit.stand_in:
        # Where the stand-in would approve, none of its values is a reason for the real refusal.
        unexplained = is_refused(predictions, cutoff) & ~is_refused(fit.model.predict(X), cutoff)
        shap[unexplained] = cache.get(yardstick, fit, cutoff).shap
    return shap


def _reasons_of(
    cache: Cache, fit: FittedModel, cutoff: float, X: pd.DataFrame, predictions: Array
) -> Reasons:
    book, features = cache.book, fit.model.features
    share = _MOST_COMPARED / (_MOST_COMPARED + len(X))
    with progress.stage(0, share):
        against = cache.get(yardstick, fit, cutoff)

    def of_part(part: slice) -> Array:
        start, end = (share + (1 - share) * row / len(X) for row in (part.start, part.stop))
        with progress.stage(start, end, "Finding the reasons"):
            return _shap_of(cache, fit, cutoff, X.iloc[part], predictions[part])

    shap = map(of_part, parallel.slices(len(X), _PART_ROWS))
    refused = is_refused(predictions, cutoff) & (not book.continuous)
    chosen = chosen_reasons(shap, X[features], against, book.units.negligible, refused)
    flags = tuple(place for place, name in enumerate(features) if book.X[name].dtype.kind == "b")
    return replace(chosen, flags=flags)


def reasons(cache: Cache, fit: FittedModel, cutoff: float, row: int) -> list[Reason]:
    """The reasons of a borrower in the book, which are those that they would get in a file."""
    X, predictions = cache.book.X.loc[[row]], fit.predictions[[row]].to_numpy()
    return _reasons_of(cache, fit, cutoff, X, predictions)[0]


def reason_parts(cache: Cache, fit: FittedModel, cutoff: float, row: int) -> Contributions:
    """The numbers behind a borrower's reasons, for every feature, as a force plot takes them.

    They lead from the yardstick's mean prediction to the borrower's, and the largest are the reasons.
    """
    book, prediction = cache.book, float(fit.predictions[row])
    with progress.stage(0, 1):
        against = cache.get(yardstick, fit, cutoff)
    with progress.stage(1, 1, "Finding the reasons"):
        shap = _shap_of(cache, fit, cutoff, book.X.loc[[row]], np.array([prediction]))
    losses = pd.Series(_losses(shap[0], against, book.units.negligible), fit.model.features)
    rest = prediction - float(losses.sum())
    if fit.stand_in:
        return Contributions(against.mean, losses, prediction, rest - against.mean)
    # With nobody approved, the start is the mean of the background, which stands for the test sample.
    return Contributions(rest, losses, prediction)


@dataclass(frozen=True, eq=False)
class ScoreCheck:
    """A file's own scores, in `column`, set against the study's.

    `usual` are the study's 1st and 99th percentiles, and `extremes` its lowest and highest score.
    The file seems to be on an `other_scale` if its `median` lies outside the former. Otherwise `far`
    has its points that lie far outside the latter, one for each such row.
    """

    column: str
    median: float
    usual: tuple[float, float]
    extremes: tuple[float, float]
    other_scale: bool
    far: Array


@dataclass(frozen=True, eq=False)
class Scored:
    """New applicants, in the order of their file. `method` says what the reasons rest on.

    `points` are their real scores, where a study has only a column of points. `scores` are a
    scorecard's. `ids` and the `carried` columns have every row of the file, and the other arrays lack
    the rows that were `skipped`, which are given by their place. `notes` come from reading the file.
    `score_check` is there if the PDs come from a column of the file. A row that `unseen` finds to have
    nothing to go on has no reasons, and its prediction is not to be shown.
    """

    ids: Array
    predictions: Array
    reasons: Reasons
    against: Yardstick
    method: str
    notes: list[str]
    unseen: UnseenRows
    points: Array | None = None
    scores: Array | None = None
    carried: pd.DataFrame = field(default_factory=pd.DataFrame)
    skipped: Mapping[int, Skip] = field(default_factory=dict)
    score_check: ScoreCheck | None = None


def score_file(cache: Cache, fit: FittedModel, cutoff: float, applicants: Applicants) -> Scored:
    """Score a file, and keep all its rows and the columns that the model does not read, as written."""
    source, cells = applicants.source, applicants.cells
    scored = score_applicants(cache, fit, cutoff, source.table, source.written)
    return replace(
        scored,
        ids=applicant_ids(cache.book, cells),
        notes=[*source.notes, *scored.notes],
        carried=cells[unread_columns(fit, cells)],
        skipped=applicants.skipped,
    )


def score_applicants(
    cache: Cache,
    fit: FittedModel,
    cutoff: float,
    table: pd.DataFrame,
    written: pd.DataFrame | None = None,
) -> Scored:
    """Give each row of a table its prediction and its reasons.

    `written` has the cells, as the file wrote them, of the columns that the reader tidied.
    """
    notes = list(table.attrs.get("notes", ()))
    X = as_in_book(cache.book, fit, table, pd.DataFrame() if written is None else written, notes)
    predictions, points, score_check = fit.predict(X, table), None, None
    if fit.stand_in:
        score_check = _check_scores(cache, fit.stand_in, fit.stand_in.scores(table))
        points = fit.stand_in.scores(table) if fit.stand_in.scale.kind == "points" else None
    unseen, row_reasons = (
        unseen_rows(cache, fit, X),
        _reasons_of(cache, fit, cutoff, X, predictions),
    )
    row_reasons.features[unseen.has_nothing_to_go_on] = -1
    row_reasons.untraced[unseen.has_nothing_to_go_on] = False
    return Scored(
        applicant_ids(cache.book, table),
        predictions,
        row_reasons,
        cache.get(yardstick, fit, cutoff),
        cache.get(applicant_explainer, fit).description,
        # Each new level is flagged on its own row.
        [note for note in notes if not (isinstance(note, Note) and note.code == "new level")],
        unseen,
        points,
        scores=fit.model.score(X) if isinstance(fit.model, Scorecard) else None,
        score_check=score_check,
    )


def _check_scores(cache: Cache, stand_in: StandIn, new: Array) -> ScoreCheck:
    old = stand_in.scores(cache.book.source.table)
    low, high = np.quantile(old, [0.01, 0.99])
    median = np.median(new) if len(new) else np.nan
    other_scale, far = bool(len(new)) and not low <= median <= high, new[:0]
    if not other_scale and stand_in.scale.kind == "points":
        # Any number is some PD, so a code such as 9999 would pass for the safest of borrowers.
        far = new[(new < old.min() - (high - low) / 2) | (new > old.max() + (high - low) / 2)]
    extremes = old.min(), old.max()
    return ScoreCheck(stand_in.scale.column, median, (low, high), extremes, other_scale, far)
