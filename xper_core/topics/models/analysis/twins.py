"""Twins: correlated features, of which one model reads one and the other model the other.

Their parts of a lead are large and opposite, and mean nothing alone, so they play as one bundle.
"""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from xper_core.arrays import as_numbers, is_categorical
from xper_core.study.bundles import Bundles

TWIN_CORRELATION = 0.7
# On fewer rows in which both are known, chance alone could reach that correlation.
_FEWEST_ROWS = 30


@dataclass(frozen=True)
class Bundling:
    """The features that play as one in a comparison: the user's `own` bundles, and the `twins`.

    `apart` are pairs of twins that one of the user's bundles parts. `new` are the features that
    only the challenger reads, and that have no twin.
    """

    own: Bundles = ()
    twins: Bundles = ()
    apart: tuple[tuple[str, str], ...] = ()
    new: tuple[str, ...] = ()

    @property
    def bundles(self) -> Bundles:
        return self.own + self.twins

    def player(self, feature: str) -> str:
        """The name under which a feature plays: its bundle's, or else its own."""
        return next((name for name, members in self.bundles if feature in members), feature)

    def feature(self, player: Hashable) -> str:
        """The feature that stands for a player: a bundle's first, or else the player itself."""
        return dict(self.bundles).get(str(player), (str(player),))[0]


def bundle_twins(
    X: pd.DataFrame, champion: Collection[Hashable], challenger: Collection[Hashable], own: Bundles
) -> Bundling:
    """Find the twins among the features that two models read, and leave the user's bundles as they are.

    Two features that both models read are no twins, since neither took the other's place.
    """
    read = [name for name in X if name in champion or name in challenger]
    names = [name for name in read if not is_categorical(X[name])]
    first, second = (
        np.array([name in model for name in names], dtype=bool) for model in (champion, challenger)
    )
    # (features, features): whether the two could have been swapped, and then whether they are twins.
    linked = np.outer(first, second) & ~np.outer(first & second, first & second)
    if linked.any():
        ranks = pd.DataFrame({name: as_numbers(X[name]) for name in names}).rank()
        linked &= ranks.corr(min_periods=_FEWEST_ROWS).abs().to_numpy() > TWIN_CORRELATION
    linked = np.triu(linked | linked.T, 1)
    pairs = [(names[i], names[j]) for i, j in np.argwhere(linked)]
    users = Bundling(own)
    bundled = {member for _, members in own for member in members}
    apart = tuple(
        (a, b) for a, b in pairs if {a, b} & bundled and users.player(a) != users.player(b)
    )
    free = np.array([name not in bundled for name in names], dtype=bool)
    _, families = connected_components(linked & np.outer(free, free), directed=False)
    twins: dict[str, tuple[str, ...]] = {}
    for family in np.flatnonzero(np.bincount(families) > 1):
        members = tuple(names[place] for place in np.flatnonzero(families == family))
        name = " + ".join(members)
        while name in X or name in dict(own) or name in twins:
            name += "'"
        twins[name] = members
    paired = {name for pair in pairs for name in pair}
    new = tuple(name for name in read if name not in champion and name not in paired)
    return Bundling(own, tuple(twins.items()), apart, new)
