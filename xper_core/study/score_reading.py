"""Decide what a column of scores holds, and say so."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.data.special_codes import special_codes
from xper_core.data.vocabulary import any_of, plain_words
from xper_core.errors import InputError
from xper_core.models.score_scale import TOP, Direction, ScoreKind, ScoreScale
from xper_core.models.scorecard.scaling import Scaling
from xper_core.models.training import train
from xper_core.notes import Column, Note
from xper_core.text import joined, label, shown
from xper_core.validation.leads import against_chance

_PERCENT_NAME = any_of("pct perc percent percentage pourcentage prozent porcentaje")
_PROBABILITY_NAME = any_of(r"pd prob proba probabili\w+", inside="wahrscheinlichkeit")
_SMALLER_UNIT_NAME = any_of("bps? basis_points? per_?mille? promille")
_POINTS_NAME = any_of("scores? points? pts")
_SAY_WHICH = "under “It holds” on the Models page, or with --score-kind"
# Under this share, the values over 1 are a few strays among fractions, and no sign of percents.
_FEW = 0.01
# In log-odds a standard deviation. It keeps the points' order where the outcomes would undo it.
_FLATTEST = 0.05


@dataclass(frozen=True)
class ScoreOptions:
    """What the user says of a `column`. What they leave as None is worked out, with a note."""

    column: str
    kind: ScoreKind | None = None
    higher: Direction | None = None
    scaling: Scaling | None = None
    missing: tuple[float, ...] = ()


def read_scale(
    book: Book, scores: pd.Series, options: ScoreOptions
) -> tuple[ScoreScale, list[str]]:
    """The scale of `scores`, which has a number for every row of the book, and notes on it."""
    column, notes = options.column, list[str]()
    if scores.nunique() < 2:
        raise InputError(
            f"“{column}” is the same in every row, so it ranks nobody. Choose another."
        )
    if options.scaling and options.kind not in (None, "points"):
        raise InputError("A scaling is for points, and not for PDs. Leave one of the two out.")
    if doubt := _stray_code(column, scores):
        if options.kind is None:
            raise InputError(
                f"{doubt} If so, name it under “Codes for no score” on the Models page, or with "
                f"--missing-code. If it is a real score, say what the column holds: {_SAY_WHICH}."
            )
        notes.append(Note("code taken as a score", doubt, " It was taken as a real score."))
    kind = options.kind or ("points" if options.scaling else _kind(column, scores))
    if kind == "points":
        scale = _points_scale(book, scores, options, notes)
    else:
        scale = ScoreScale(column, kind, options.higher or "riskier", missing=options.missing)
        held = "PDs" if scale.higher == "riskier" else "probabilities of the good outcome"
        notes.insert(
            0,
            Note(
                "read as PDs",
                Column(column),
                f" is read as {held}, from 0 to {TOP[kind]:g}{'%' * (kind != 'pd')}.",
            ),
        )
    if _runs_against(book.test, pd.Series(scale.pds(scores.to_numpy()), scores.index)):
        remedy = "--score-higher"
        if kind != "points" and scale.higher == "riskier":
            remedy = "--model-predicts good"
        notes.insert(
            1,
            "The scores seem reversed: those read as riskier have fewer bad outcomes. If a higher value "
            f"is not {scale.higher}, say so: under “A higher value is” on the Models page, or with "
            f"{remedy}.",
        )
    return scale, notes


def _runs_against(sample: Sample, risks: pd.Series) -> bool:
    return (
        against_chance(
            sample.y, risks[sample.X.index].to_numpy(), sample.weights, groups=sample.groups
        )
        == "worse"
    )


def _stray_code(column: str, scores: pd.Series) -> str | None:
    """A sentence on the numbers that may be codes for no score, if there are any."""
    codes = special_codes(scores)
    # A single row is enough here, since it would turn a column of PDs into points.
    if (scores[scores < 0] % 1 == 0).all() and scores.max() <= 1 and (scores % 1).any():
        codes += tuple(scores[scores < 0])
    if scores[scores != 0].min() > max(100, scores.max() / 4):
        codes += (0.0,)
    if not (coded := scores.isin(codes)).any():
        return None
    return Note(
        "score codes",
        Column(column),
        f" is {joined(map(label, np.unique(scores[coded])))} in {coded.sum():,} rows, and "
        f"otherwise between {shown(scores[~coded].min())} and {shown(scores[~coded].max())}. That may "
        "be a code for no score.",
    )


def _kind(column: str, scores: pd.Series) -> ScoreKind:
    """Guess what kind of score a column holds, from its range and its name.

    The default rate has no say, or the check of the level would be passed by construction.
    """
    words = plain_words(column)
    says_percent = "%" in column or _PERCENT_NAME.search(words)
    says_pd = says_percent or _PROBABILITY_NAME.search(words)
    runs = f"“{column}” runs from {shown(scores.min())} to {shown(scores.max())}"
    if "‰" in column or _SMALLER_UNIT_NAME.search(words):
        raise InputError(
            f"{runs}, and its name speaks of basis points or per mille. Convert such PDs to "
            f"fractions or percents. If they are something else, say what: {_SAY_WHICH}."
        )
    if scores.between(0, 1).all():
        if not says_percent:
            return "pd"
        could_be = "fractions or, as its name says, PDs in percent"
    elif scores.min() >= 0 and (strays := scores > 1).mean() < _FEW and (scores % 1).any():
        could_be = f"PDs in percent, or fractions with a fault in {strays.sum():,} rows over 1"
    elif not scores.between(0, 100).all():
        # Negative numbers under such a name are log-odds, which are read rightly as points.
        if not says_pd or _POINTS_NAME.search(words) or scores.median() < 0:
            return "points"
        could_be = "points or, as its name says, PDs on another scale that you must convert"
    elif says_pd:
        return "percent"
    elif (scores % 1 == 0).all():
        return "points"
    else:
        could_be = "PDs in percent or points"
    raise InputError(f"{runs}, which could be {could_be}. Say which: {_SAY_WHICH}.")


def _points_scale(
    book: Book, scores: pd.Series, options: ScoreOptions, notes: list[str]
) -> ScoreScale:
    column, scaling, sample = options.column, options.scaling, book.samples[0]
    higher, why = options.higher or "safer", "as you said" if options.higher else "as is usual"
    if not options.higher and not scaling and _runs_against(sample, -scores):
        higher, why = "riskier", "since the outcomes clearly say so"
    sign = 1 if higher == "riskier" else -1
    if scaling:
        if scaling.pdo < 0:
            raise InputError(
                "For a column of scores, the points to double the odds must be over zero, as in 600 "
                "points, odds of 50 and 20 to double. Say apart from that if higher is riskier."
            )
        slope = sign * np.log(2) / scaling.pdo
        intercept = -np.log(scaling.odds) - slope * scaling.points
        how = (
            f"PDs follow from your scaling: odds of {scaling.odds:g} good to 1 bad at "
            f"{scaling.points:g} points, doubling every {scaling.pdo:g} points."
        )
    else:
        intercept, slope = _fitted_line(sample, scores[sample.X.index].to_numpy(), sign)
        how = (
            f"Points are no PDs. The PDs shown come from a logit of the outcome on the points in the "
            f"{sample}: log-odds = {intercept:.4g} {'+' if slope > 0 else '-'} {abs(slope):.4g} × "
            "points. That keeps the ranking, but says nothing of the bank's own calibration."
        )
    notes[:0] = [
        Note(
            "read as points",
            Column(column),
            f" is read as points, where higher is {higher}, {why}.",
        ),
        how,
    ]
    line = float(intercept), float(slope)
    return ScoreScale(column, "points", higher, *line, scaling is None, options.missing)


def _fitted_line(sample: Sample, points: Array, sign: int) -> tuple[float, float]:
    """The intercept and slope of a logit on the points. The slope always has the given sign."""
    centre, spread = np.average(points, weights=sample.weights), points.std() or 1.0
    rate = np.average(sample.y, weights=sample.weights)
    level, slope = np.log(rate / (1 - rate)), sign * _FLATTEST
    if np.ptp(points):
        standard = pd.DataFrame({"points": (points - centre) / spread})
        terms = train("logit", standard, sample.y, sample_weight=sample.weights).coefficients
        assert terms is not None
        if sign * terms["coefficient"].iloc[1] > _FLATTEST:
            level, slope = terms["coefficient"]
    return level - slope * centre / spread, slope / spread
