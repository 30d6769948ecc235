"""The PDs of a search that frees one feature at a time, each distinct candidate predicted once."""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array
from xper_core.fragility._space import Space
from xper_core.models.mixing import Mixer, mixer_for
from xper_core.models.model import Model


@dataclass(frozen=True, eq=False)
class Variants:
    """Every borrower with every value of the pool, not yet predicted.

    The rows of `mixer` are the pool's and then the borrowers. `pool` and `alike` are (features, pool
    size): `alike` is the first place in the pool whose value the model cannot tell from this one.
    `own_pds` is (borrowers,).
    """

    mixer: Mixer
    pool: Array
    alike: Array
    own_pds: Array

    @classmethod
    def of(cls, model: Model, space: Space, pool: Array, borrowers: Array) -> "Variants":
        """Prepare the variants of `borrowers`, which is (borrowers, features)."""
        mixer = mixer_for(model, space.decode(np.vstack([pool.T, borrowers])))
        places = np.arange(pool.shape[1])
        repeats = [np.r_[False, mixer.repeats(j)[: places[-1]]] for j in range(len(pool))]
        alike = np.maximum.accumulate(np.where(repeats, 0, places), axis=1)
        return cls(mixer, pool, alike, mixer.predict(len(places) + np.arange(len(borrowers)), {}))


class RememberedPds:
    """Predicts one batch's candidates, and remembers each PD so that none is predicted twice.

    `origins` is (searches, features), and starts at search number `first`. The searches are numbered
    through all borrowers for the first feature, then for the second.
    """

    def __init__(self, variants: Variants, origins: Array, first: int) -> None:
        features, borrowers = np.divmod(first + np.arange(len(origins)), len(variants.own_pds))
        self._variants = variants
        self._own_values = origins[np.arange(len(origins)), features, None]
        self._features = features
        self._borrowers = borrowers
        self.origin_pds = variants.own_pds[borrowers]
        # (searches, pool size + 1), NaN until predicted. The last place is the borrower's own value.
        self._known = np.full((len(features), variants.pool.shape[1] + 1), np.nan)
        self._known[:, -1] = self.origin_pds

    def __call__(self, candidates: Array) -> Array:
        """The PDs (searches, population) of `candidates` (features, searches, population)."""
        variants, features = self._variants, self._features
        size, searches = variants.pool.shape[1], np.arange(len(features))
        values = candidates[features, searches]
        places = np.empty(values.shape, dtype=int)
        for j in np.unique(features):
            in_pool = np.searchsorted(variants.pool[j], values[features == j])
            places[features == j] = variants.alike[j].take(in_pool, mode="clip")
        # The search never makes a missing value, so one that is there is the borrower's own.
        places[np.isnan(values) | (values == self._own_values)] = size
        cells = searches[:, None] * (size + 1) + places
        new = np.unique(cells[np.isnan(self._known.take(cells))])
        search, place = np.divmod(new, size + 1)
        rows, freed = size + self._borrowers[search], features[search]
        donors = {int(j): np.where(freed == j, place, rows) for j in np.unique(freed)}
        self._known[search, place] = variants.mixer.predict(rows, donors)
        return self._known.take(cells)
