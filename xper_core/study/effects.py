"""How the PD moves with each feature."""

from itertools import combinations

import numpy as np

from xper_core import progress
from xper_core.data.book import Sample
from xper_core.effects.ale import Effect, accumulated_local_effects
from xper_core.effects.pairs import PairEffect, pair_effect
from xper_core.models.model import Model
from xper_core.study.study import FittedModel, Study
from xper_core.text import Units, shown

_REFITS = 30
_PAIRED_FEATURES = 6


def effect_rows(study: Study) -> Sample:
    return study.book.test.at_most(20_000)


def effect(study: Study, fit: FittedModel, feature: str, refit: bool = False) -> Effect:
    rows = study.answer(effect_rows)
    with progress.stage(0, 0.9 * refit, f"Refitting {fit.name} on resamples"):
        models = study.answer(refitted, fit) if refit else []
    return accumulated_local_effects(
        fit.model, rows.X, feature, sample_weight=rows.weights, refitted=models
    )


def effects(study: Study, fit: FittedModel) -> list[Effect]:
    """Every feature's curve, the strongest first."""
    with progress.stage(0, 1, "Measuring each feature's effect"):
        found = progress.each(lambda feature: effect(study, fit, feature), list(study.book.X))
    return sorted(found, key=lambda curve: -curve.strength)


def refitted(study: Study, fit: FittedModel) -> list[Model]:
    rows = study.book.train

    def refit(seed: int) -> Model:
        random = np.random.default_rng(seed)
        drawn = np.concatenate([random.choice(part, len(part)) for part in rows.strata()])
        return fit.recipe(rows.X.iloc[drawn], rows.y[drawn], rows.weights[drawn], seed)

    return progress.each(refit, range(_REFITS))


def pair(study: Study, fit: FittedModel, first: str, second: str) -> PairEffect:
    return pair_effect(fit.model, study.answer(effect_rows).X, first, second)


def strongest_pairs(study: Study, fit: FittedModel) -> list[tuple[str, str]]:
    """Pairs among the leading features, the strongest first."""
    leading = [str(curve.feature) for curve in study.answer(effects, fit)[:_PAIRED_FEATURES]]
    pairs = list(combinations(leading, 2))
    with progress.stage(0, 1, "Looking for features that act together"):
        strengths = progress.each(lambda names: pair(study, fit, *names).strength, pairs)
    return [pairs[place] for place in np.argsort(strengths)[::-1]]


def shape_sentence(curve: Effect, units: Units) -> str:
    name, known = curve.feature, curve.observed
    gaps = curve.curve[curve.curve["value"].isna()]
    remarks = "".join(
        f" A missing value {'raises' if change > 0 else 'lowers'} it by {units.size(change)}."
        for change in gaps["effect"]
    )
    whole = known["effect"]
    if len(known) > 10 and not curve.levels:
        # The outer bins stretch to extreme values and say little about the book.
        inner = known["count"].cumsum() / known["count"].sum()
        known = known[(inner > 0.02) & (inner.shift(fill_value=0) < 0.94)]
    heights, values = known["effect"].to_numpy(), [shown(value) for value in known["value"]]
    for end, word in ((-1, "Above"), (0, "Below")) if len(heights) else ():
        beyond = whole.iloc[end] - heights[end]
        if abs(beyond) > max(np.ptp(heights), units.negligible):
            turn = "rises" if beyond > 0 else "falls"
            remarks = f" {word} {values[end]} it {turn} by up to {units.size(beyond)}.{remarks}"
    if len(heights) < 2 or np.ptp(heights) < units.negligible:
        return f"The {units.name} hardly moves with the value of {name}.{remarks}"
    low, high, spread = int(heights.argmin()), int(heights.argmax()), np.ptp(heights)
    size = units.size(spread)
    if curve.levels or len(heights) == 2:
        shape = f"is {size} higher when {name} is {values[high]} than when it is {values[low]}"
    elif min(heights[0], heights[-1]) - heights[low] > 0.3 * spread:
        shape = (
            f"is lowest when {name} is near {values[low]}, and up to {size} higher on either side"
        )
    elif heights[high] - max(heights[0], heights[-1]) > 0.3 * spread:
        shape = (
            f"peaks when {name} is near {values[high]}, and is up to {size} lower on either side"
        )
    else:
        start, end = sorted((low, high))
        turn = "rises" if high > low else "falls"
        shape = f"{turn} by {size} as {name} goes from {values[start]} to {values[end]}"
    return f"The {units.name} {shape}.{remarks}"
