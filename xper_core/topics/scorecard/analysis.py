"""A scorecard's bins on the book, what its edits cost, and one borrower's points."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from xper_core.arrays import Array
from xper_core.data.book import Book, Sample
from xper_core.models.encoding import without_code
from xper_core.models.kinds import KINDS
from xper_core.models.scorecard.bins import FeatureBins
from xper_core.models.scorecard.card import Reason, Scorecard
from xper_core.models.scorecard.edits import Edit
from xper_core.models.scorecard.evidence import Outcomes, weighed
from xper_core.models.training import Recipe
from xper_core.roc import roc
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope

# A mapping's items, so that settings can be part of a cache key.
_Items = tuple[tuple[Hashable, Hashable], ...]


def shown_card(scope: Scope) -> FittedModel | None:
    """The chosen model if it is a scorecard, or else the one with the usual name, or else the first."""
    cards = {fit.name: fit for fit, _ in scope.lineup if isinstance(fit.model, Scorecard)}
    names = (scope.fit.name, KINDS["scorecard"].label, *cards)
    return next((cards[name] for name in names if name in cards), None)


def card_of(fit: FittedModel) -> Scorecard:
    assert isinstance(fit.model, Scorecard)
    return fit.model


def cutoff_of(scope: Scope, fit: FittedModel) -> float:
    return dict(scope.lineup)[fit].cutoff


def cutoff_score(card: Scorecard, cutoff: float) -> float:
    """The score whose PD is `cutoff`. It is infinite for 0 and 1."""
    return card.scaling.offset - card.scaling.factor * float(special.logit(cutoff))


def decimals(card: Scorecard) -> int:
    """How many decimals to show: those of the points up to two, or else enough for PDO / 200."""
    points = np.array(
        [card.base_points, *(part.points for bins in card.bins for part in bins.bins)]
    )
    enough = max(1, math.ceil(math.log10(200 / abs(card.scaling.pdo))))
    exact = (n for n in range(3) if np.allclose(points, points.round(n), rtol=0, atol=1e-9))
    return next(exact, enough)


@dataclass(frozen=True, eq=False)
class Review:
    """A scorecard on the `sample`: the training rows, or the test rows where there are no others.

    `bins` holds the features on the card, and then the dropped ones, each by falling IV. `dropped` has
    the reasons for the latter. `scores` are the sample's lowest and highest.
    """

    fit: FittedModel
    sample: Sample
    bins: Mapping[Hashable, FeatureBins]
    dropped: Mapping[Hashable, Reason]
    auc: float
    scores: tuple[float, float]

    @property
    def card(self) -> Scorecard:
        return card_of(self.fit)

    @property
    def kept(self) -> list[FeatureBins]:
        return [bins for name, bins in self.bins.items() if name not in self.dropped]


def review(cache: Cache, fit: FittedModel) -> Review:
    """Measure a scorecard on the book. An imported card keeps its points, and no other figure."""
    cache.book.require_classes("A scorecard")
    card, sample = card_of(fit), cache.book.samples[0]
    candidates = list(card.candidates.values())
    if not fit.can_refit:
        outcomes = Outcomes(sample.y == 1, sample.weights)
        candidates = [weighed(bins, _places(card, bins, sample.X), outcomes) for bins in candidates]
    dropped = {out.bins.feature: out.reason for out in card.dropped}
    candidates.sort(key=lambda bins: (bins.feature in dropped, -bins.iv))
    scores = card.score(sample.X)
    return Review(
        fit,
        sample,
        {bins.feature: bins for bins in candidates},
        {bins.feature: dropped[bins.feature] for bins in candidates if bins.feature in dropped},
        roc(sample.y, fit.on(sample), sample.weights).auc,
        (float(scores.min()), float(scores.max())),
    )


def _places(card: Scorecard, bins: FeatureBins, X: pd.DataFrame) -> Array:
    return bins.places(without_code(X[bins.feature], card.encoder.missing_in_table))


def spread(card: Scorecard, bins: FeatureBins) -> float:
    """The points, as they are shown, between a feature's best and worst bin that have rows."""
    digits = decimals(card)
    return float(np.ptp([round(part.points, digits) for part in bins.bins if part.count]))


def shape(bins: FeatureBins) -> str | None:
    """How the default rate moves over the intervals: rising, falling, peak, valley or uneven."""
    rates = [
        part.default_rate for part in bins.bins if part.interval and part.default_rate is not None
    ]
    rises = [high > low for low, high in pairwise(rates) if not math.isclose(low, high)]
    if not rises:
        return None
    turns = sum(first != second for first, second in pairwise(rises))
    shapes = ("rising", "peak") if rises[0] else ("falling", "valley")
    return shapes[turns] if turns < 2 else "uneven"


@dataclass(frozen=True)
class Strength:
    """A card on the training rows: its AUC, every feature's bins, and the features that it `kept`."""

    auc: float
    bins: Mapping[Hashable, FeatureBins]
    kept: tuple[Hashable, ...]

    @property
    def iv(self) -> float:
        return sum(self.bins[name].iv for name in self.kept)


@dataclass(frozen=True)
class Cost:
    """An edit, and the card's strength before and after it."""

    edit: Edit
    before: Strength
    after: Strength


def costs(cache: Cache, fit: FittedModel) -> list[Cost]:
    """What each edit did to the card before it. No test row has a part in this."""
    card = card_of(fit)
    if not card.edits:
        return []
    settings = dict(card.settings)
    del settings["edits"]
    codes = tuple(
        (name, tuple(values)) for name, values in settings.pop("special_codes", {}).items()
    )
    features = tuple(name for name in cache.book.X if name in card.candidates)

    def after(count: int) -> Strength:
        return cache.get(_strength, tuple(settings.items()), codes, features, card.edits[:count])

    with progress.stage(0, 1, "Working out what the edits cost"):
        steps = progress.each(after, range(len(card.edits) + 1))
    return [Cost(edit, *pair) for edit, pair in zip(card.edits, pairwise(steps), strict=True)]


def _strength(
    cache: Cache,
    settings: tuple[tuple[str, Hashable], ...],
    codes: _Items,
    features: tuple[Hashable, ...],
    edits: tuple[Edit, ...],
) -> Strength:
    """Refit a card with these edits. The arguments hold no model, so the result outlives an edit."""
    rows = cache.book.train
    recipe = Recipe("scorecard", dict(settings), features)
    card = recipe.changed(special_codes=dict(codes), edits=edits).trained_on(rows)
    assert isinstance(card, Scorecard)
    dropped = {out.bins.feature for out in card.dropped}
    return Strength(
        roc(rows.y, card.predict(rows.X), rows.weights).auc,
        card.candidates,
        tuple(name for name in card.features if name not in dropped),
    )


@dataclass(frozen=True, eq=False)
class BorrowerPoints:
    """One borrower's points, which add up to the `score` with the `base`.

    By feature, `lines` has the `value`, its bin's `place`, the `points`, and the `safest` bin's.
    `cutoff` is a score too. It differs from `score` at `decimals`, unless they are all but equal.
    """

    book: Book
    card: Scorecard
    lines: pd.DataFrame
    base: float
    score: float
    cutoff: float
    decimals: int


def borrower_points(book: Book, fit: FittedModel, cutoff: float, row: int) -> BorrowerPoints | None:
    """List a borrower's points, the costliest feature first. None unless the model is a scorecard."""
    if not isinstance(card := fit.model, Scorecard):
        return None
    X, safest, lines = book.X.loc[[row]], max if card.scaling.pdo > 0 else min, {}
    for bins in card.bins:
        place = _places(card, bins, X)[0]
        filled = [part for part in bins.bins if part.count] or bins.bins
        best = safest(part.points for part in filled)
        value = X[bins.feature].astype(object).iloc[0]
        lines[bins.feature] = value, place, bins.bins[place].points, best
    table = pd.DataFrame(lines, ["value", "place", "points", "safest"], dtype=object).T
    table = table.astype({"points": float, "safest": float})
    lost = np.sign(card.scaling.pdo) * (table["safest"] - table["points"]).to_numpy()
    score, limit, usual = float(card.score(X)[0]), cutoff_score(card, cutoff), decimals(card)
    apart = (n for n in range(usual, usual + 5) if round(score, n) != round(limit, n))
    ordered = table.iloc[np.argsort(-lost, kind="stable")]
    return BorrowerPoints(book, card, ordered, card.base_points, score, limit, next(apart, usual))
