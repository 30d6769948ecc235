"""Find the structure that the fast paths need in a model, and check it against the predictions."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.models.cores import LinearCore, NeuralCore, TreeCore
from xper_core.models.links import IDENTITY, LOGIT, PROBABILITY, Link, OddsMap
from xper_core.models.model import (
    BoosterCore,
    LiveCore,
    LiveModel,
    Model,
    RecalibratedCore,
    Structure,
    TurnedCore,
)
from xper_core.models.prepared_trees import PreparedTrees
from xper_core.models.soundness import Unsound
from xper_core.models.turning import opposite

_CHECKED_HYBRIDS = 2000
_CHECKED_ROWS = 20_000


def structure_of(model: Model, X: pd.DataFrame) -> Structure | None:
    """The model's structure, or None if it has none that reproduces its own predictions."""
    try:
        structure = _unchecked_structure(model, X)
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, Unsound):
        # An estimator that is laid out in a way we do not know still has the general path.
        return None
    return structure if structure and _reproduces(structure, model, X) else None


def _unchecked_structure(model: Model, X: pd.DataFrame) -> Structure | None:
    if isinstance(model.core, TurnedCore):
        return _turned(_unchecked_structure(replace(model, core=model.core.inner), X))
    if isinstance(model.core, RecalibratedCore):
        before = _unchecked_structure(replace(model, core=model.core.inner), X)
        return before and replace(before, core=_mapped(before.core, model.core.odds_map))
    if isinstance(model, LiveModel) and isinstance(model.core, LiveCore):
        inner = model.core.structure(model.as_given(X))
        if inner is None or model.given_names is None:
            return inner
        owners = X.columns.get_indexer(model.features)[inner.owners]
        return Structure(lambda frame: inner.encode(model.as_given(frame)), owners, inner.core)
    core = model.core.trees if isinstance(model.core, BoosterCore) else model.core
    if not isinstance(core, LinearCore | NeuralCore | TreeCore | PreparedTrees):
        return None
    return structure_from(model.encoder, X.columns.get_indexer(model.encoder.owners), core)


def structure_from(
    encode: Callable[[pd.DataFrame], Array],
    owners: Array,
    core: LinearCore | NeuralCore | TreeCore | PreparedTrees,
) -> Structure | None:
    """Put a structure together. The steps of `PreparedTrees` become part of the encoding."""
    if not isinstance(core, PreparedTrees):
        return Structure(encode, owners, core)
    if (sources := core.sources) is None:
        return None
    return Structure(lambda frame: core.prepared(encode(frame)), owners[sources], core.trees)


def _turned(structure: Structure | None) -> Structure | None:
    if structure is None or (core := opposite(structure.core)) is None:
        return None
    return replace(structure, core=core)


def _mapped(
    core: LinearCore | NeuralCore | TreeCore, odds_map: OddsMap
) -> LinearCore | NeuralCore | TreeCore:
    """The core followed by the map. A logit's score takes it in, which keeps the compiled sums."""
    return (
        mapped_trees(core, odds_map) if isinstance(core, TreeCore) else _mapped_sum(core, odds_map)
    )


def _mapped_sum(core: LinearCore | NeuralCore, odds_map: OddsMap) -> LinearCore | NeuralCore:
    intercept = odds_map.shift + odds_map.slope * core.intercept
    if isinstance(core, NeuralCore):
        return replace(core, intercept=intercept, second=odds_map.slope * core.second)
    if core.link != LOGIT:
        return replace(core, link=_mapped_link(core.link, odds_map))
    return replace(core, intercept=intercept, coefficients=odds_map.slope * core.coefficients)


def mapped_trees(core: TreeCore, odds_map: OddsMap) -> TreeCore:
    """The trees that give the recalibrated PDs."""
    if core.link != LOGIT:
        return replace(core, link=_mapped_link(core.link, odds_map), booster=None)
    offset = odds_map.shift + odds_map.slope * core.offset
    return replace(core, offset=offset, value=odds_map.slope * core.value, booster=None)


def _mapped_link(link: Link, odds_map: OddsMap) -> Link:
    link = PROBABILITY if link == IDENTITY else link
    return replace(link, odds_map=link.odds_map.then(odds_map))


def mixed_rows(X: pd.DataFrame, sources: Iterable[Array]) -> pd.DataFrame:
    """A frame whose column j holds the values of X's rows `sources[j]`, with the same types."""
    columns = {
        name: pd.Series(column.array.take(rows), dtype=column.dtype, copy=False)
        for (name, column), rows in zip(X.items(), sources, strict=True)
    }
    return pd.DataFrame(columns, copy=False)


def _reproduces(structure: Structure, model: Model, X: pd.DataFrame) -> bool:
    """Whether mixing encoded columns gives what the model says of the mixed rows."""
    random = np.random.default_rng(0)
    X = X.iloc[:: 1 + len(X) // _CHECKED_ROWS]
    # (features, hybrids): the row that each value comes from. The first quarter are real rows.
    sources = random.integers(len(X), size=(X.shape[1], _CHECKED_HYBRIDS))
    sources[:, : _CHECKED_HYBRIDS // 4] = sources[0, : _CHECKED_HYBRIDS // 4]
    matrix = structure.encode(X)
    core = structure.core
    if isinstance(core, LinearCore) and len(core.coefficients) != matrix.shape[1]:
        return False
    mixed = np.take_along_axis(matrix, sources[structure.owners].T, axis=0)
    expected = model.predict(mixed_rows(X, sources))
    tolerance = 1e-5 * max(np.abs(expected).max(), 1e-3)
    return bool(np.abs(core.predict(mixed) - expected).max() <= tolerance)
