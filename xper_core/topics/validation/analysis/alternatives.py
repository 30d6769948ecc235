"""Look for a fairer version of a study's model, keep the search, and add what it found."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Sample
from xper_core.errors import NotApplicable
from xper_core.evidence import weighted_quantile
from xper_core.roc import roc
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import MOST_REFITTED, fit_model
from xper_core.study.origin import Origin
from xper_core.study.searches import FairerSearch, OnTestRows
from xper_core.study.study import Study
from xper_core.text import percent
from xper_core.topics.validation.analysis.fairness import groups_of
from xper_core.validation import alternatives
from xper_core.validation.alternatives import FairerAlternatives, approval_ratio, approved_at


def approval_rate(cache: Cache, fit: FittedModel, cutoff: float) -> float:
    """The share of the test rows that the model approves. Every candidate must approve as many."""
    test = cache.book.test
    return float(np.average(fit.on(test) <= cutoff, weights=test.weights))


def groups_among(cache: Cache, attribute: str, rows: Sample) -> dict[str, Array]:
    """The test sample's groups, as flags for other rows. A level that it lacks is in no group."""
    book, groups = cache.book, cache.get(groups_of, attribute)
    tested, cells = (book.source.table.loc[part.X.index, attribute] for part in (book.test, rows))
    values = {name: tested[flags].dropna() for name, flags in groups.items()}
    members = {
        name: (cells.isin(held.unique()) if len(held) else cells.isna()).to_numpy()
        for name, held in values.items()
    }
    is_number = not (is_categorical(cells) or attribute in book.roles.codes)
    if is_number and any(held.nunique() > 1 for held in values.values()):
        # Bands: a number between two of them goes into the upper one, and the outer ones are open.
        tops = pd.Series(
            {name: as_numbers(held).max() for name, held in values.items() if len(held)}
        )
        tops = tops.sort_values()
        band = np.searchsorted(tops.to_numpy()[:-1], as_numbers(cells))
        known = cells.notna().to_numpy()
        members |= {name: known & (band == place) for place, name in enumerate(tops.index)}
    return members


def alternative(
    cache: Cache, fit: FittedModel, dropped: tuple[str, ...], rate: float
) -> FittedModel:
    """The model trained again without these features, with a cut-off that approves `rate` too."""
    book, recipe, test = cache.book, fit.recipe, cache.book.test
    kept = tuple(name for name in recipe.features or () if name not in dropped)
    refit = fit_model(book, replace(recipe, features=kept), f"{fit.name}, fairer")
    pds = refit.on(test)
    last = float(weighted_quantile(pds, test.weights, rate))
    # Halfway to the next PD, so that no rounding decides a borrower who stands on the cut-off.
    cutoff = (last + float(pds[pds > last].min(initial=1.0))) / 2
    note = (
        f"The cut-off approves {percent(approval_rate(cache, refit, cutoff))} of the test rows, to "
        f"match the {percent(rate)} of {fit.name}. It is the same for every group."
    )
    model = replace(refit.model, notes=(*refit.model.notes, note))
    return replace(refit, model=model, cutoff=cutoff)


def _on_test_rows(
    cache: Cache, fit: FittedModel, attribute: str, result: FairerAlternatives
) -> OnTestRows:
    test, groups, rate = cache.book.test, cache.get(groups_of, attribute), result.approval_rate
    refit = cache.get(alternative, fit, tuple(map(str, result.dropped)), rate)
    sides = groups[result.group], groups[result.reference]
    both = fit.on(test), refit.on(test)
    ratios = [
        approval_ratio(approved_at(pds, test.weights, rate), test.weights, *sides)[0]
        for pds in both
    ]
    aucs = [roc(test.y, pds, test.weights).auc for pds in both]
    return OnTestRows(len(test.y), ratios[0], ratios[1], aucs[0], aucs[1])


def fairer_search(
    cache: Cache,
    fit: FittedModel,
    cutoff: float,
    attribute: str,
    pair: Mapping[str, str],
    max_loss: float = alternatives.MAX_LOSS,
) -> FairerSearch:
    """Search on the training rows, and try the answer on the test rows.

    `pair` has the two groups to compare, each with its name in the user's words.
    """
    book, recipe, rate = cache.book, fit.recipe, approval_rate(cache, fit, cutoff)
    if not 0 < rate < 1:
        raise NotApplicable(
            f"The cut-off {'approves' if rate else 'refuses'} every test row, so no model could "
            "treat the groups more equally. Choose a cut-off that parts them."
        )
    rows, (first, second) = book.train.at_most(MOST_REFITTED), pair
    with progress.stage(0, 0.9):
        result = alternatives.search(
            recipe,
            rows,
            groups_among(cache, attribute, rows),
            rate,
            max_loss,
            pair=(first, second),
            barred=(attribute,) if attribute in (recipe.features or ()) else (),
            significance=book.thresholds.significance,
        )
    with progress.stage(0.9, 1):
        test = _on_test_rows(cache, fit, attribute, result) if result.dropped else None
    labels = pair[result.group], pair[result.reference]
    return FairerSearch(
        fit.name, fit.fingerprint, attribute, labels, date.today(), len(rows.y), result, test
    )


def with_search(study: Study, search: FairerSearch) -> Study:
    """The study with this search last. Earlier ones stay, unless they asked the very same."""
    others = (earlier for earlier in study.searches if earlier.question != search.question)
    return replace(study, searches=(*others, search))


def best_alternative(study: Study, search: FairerSearch) -> FittedModel:
    """What a search found, marked with its origin. The study must still hold the model searched."""
    dropped = tuple(map(str, search.result.dropped))
    refit = study.cache.get(
        alternative, study.models[search.model], dropped, search.result.approval_rate
    )
    origin = Origin(
        "fairer",
        search.model,
        search.fingerprint,
        "training",
        search.rows,
        left_out=dropped,
        check="fairness",
        facts={"attribute": search.attribute, "approval_rate": search.result.approval_rate},
    )
    return replace(refit, origin=origin)


def added_as(study: Study, search: FairerSearch) -> FittedModel | None:
    """The model that is this search's alternative, if it was added."""
    wanted = "fairer", search.fingerprint, tuple(search.result.dropped), search.result.approval_rate
    for fit in study.models.values():
        if (made := fit.origin) and wanted == (
            made.remedy,
            made.parent_fingerprint,
            made.left_out,
            made.facts.get("approval_rate"),
        ):
            return fit
    return None
