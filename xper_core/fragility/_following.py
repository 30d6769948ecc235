"""Moves the followers in one borrower's candidate rows."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from xper_core.arrays import Array
from xper_core.fragility._beam import Bounds
from xper_core.fragility._space import Space
from xper_core.fragility.links import Link


def followed(
    links: Sequence[Link],
    space: Space,
    ranges: Mapping[Hashable, Bounds],
    origin: Array,
    rows: Array,
) -> Array:
    """The `rows` (rows, features) with each follower in line with its sources.

    A row becomes the borrower's `origin` again, which flips nothing, if a follower would leave its
    range or cannot be worked out. A missing follower stays missing.
    """
    places = {dimension.name: place for place, dimension in enumerate(space.dimensions)}
    rows = rows.copy()
    for link in links:
        place = places[link.follower]
        if np.isnan(start := origin[place]):
            continue
        both = np.vstack([origin, rows])
        sources = {n: space.dimensions[places[n]].decode(both[:, places[n]]) for n in link.sources}
        old = {name: column.iloc[0] for name, column in sources.items()} | {link.follower: start}
        new = link.followed(old, sources)[1:]
        seen = np.r_[start, space.dimensions[place].known[[0, -1]]]
        low, high = ranges.get(link.follower, (-np.inf, np.inf))
        possible = (new >= max(low, seen.min())) & (new <= min(high, seen.max())) | (new == start)
        rows[:, place] = new
        rows[~possible] = origin
    return rows
