"""Refit a model on half of a period, and keep the other half to judge it by."""

from dataclasses import replace

import numpy as np

from xper_core.data.book import Sample
from xper_core.errors import InputError, listed
from xper_core.evidence import case_count
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.learnt import learnt_from
from xper_core.study.mending import fit_on
from xper_core.study.origin import Origin
from xper_core.study.periods import Period
from xper_core.topics.monitoring.analysis.periods import period_rows

# Each half then has about 30 of either outcome, as the reference of a cut must.
FEWEST_TO_REFIT = 60


def has_enough_to_refit(cache: Cache, fit: FittedModel, period: Period) -> bool:
    """Whether both halves of the period would have enough of each outcome."""
    sample = cache.get(period_rows, fit, period).sample
    return case_count(sample.y, sample.groups) >= FEWEST_TO_REFIT


def refit(cache: Cache, fit: FittedModel, period: Period) -> FittedModel:
    """The same kind of model, with the same settings, trained on a random half of the period's borrowers.

    The book's training rows are not used: what they teach is what has stopped being true. Rows without
    an outcome are halved too, so that the half which is left is like the whole period.
    """
    book, recipe = cache.book, fit.own_recipe
    book.require_classes("Refitting on recent loans")
    if not has_enough_to_refit(cache, fit, period):
        raise InputError(
            f"Refitting takes {FEWEST_TO_REFIT} borrowers of each outcome, and {period.name} has "
            "fewer. Add a longer period on Monitoring."
        )
    rows = period_rows(cache, fit, period, recipe.features or ())
    everyone = Sample(period.name, rows.X, np.nan_to_num(rows.y), rows.weights, groups=rows.groups)
    drawn = everyone.set_aside(0.5, seed=0)
    sample = everyone.take(drawn & rows.known)
    sample = replace(sample, weights=sample.weights / sample.weights.mean())
    stem = fit.name.removesuffix(f", refitted on {fit.learnt.period}") if fit.learnt else fit.name
    new = fit_on(book, recipe, sample, f"{stem}, refitted on {period.name}")
    if lacking := [str(name) for name in recipe.features or () if name not in rows.X]:
        note = f"It could not choose {listed(lacking)}, which {period.name} lacks."
        new = replace(new, model=replace(new.model, notes=(*new.model.notes, note)))
    # The rows are recorded as the new model reads them, which is how they will be looked for.
    read = period_rows(cache, new, period)
    return replace(
        new,
        learnt=learnt_from(period.name, read.X, read.ids, drawn, in_book=period.is_cut),
        origin=Origin(
            "refit", fit.name, fit.fingerprint, "period", len(sample.y), (period.name,), (), "power"
        ),
    )
