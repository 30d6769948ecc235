"""Groups of borrowers by K-medoids, with their number chosen by the silhouette."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from xper_core.arrays import Array, PerRow, row_weights
from xper_core.errors import InputError, NotApplicable
from xper_core.runtime import progress
from xper_core.similarity import _medoid_search as medoid_search
from xper_core.similarity.points import coordinates, row_keys

_MOST_JUDGED = 10_000


@dataclass(frozen=True, eq=False)
class Groups:
    """Borrowers grouped by their XPER or SHAP values: the result of `find_groups`.

    Attributes
    ----------
    labels : Series
        Each borrower's group. Groups are numbered from zero, the largest first.
    silhouettes : Series
        The mean silhouette, from -1 to 1, of each number of groups `k` that was tried.
    medoids : Index
        `medoids[g]` is the index label of the borrower at the centre of group g.
    centres : DataFrame
        Those borrowers' values, a row a group.
    notes : tuple of str
        What was sampled, if anything was.
    """

    labels: pd.Series
    silhouettes: pd.Series
    medoids: pd.Index
    centres: pd.DataFrame
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        count = len(self.medoids)
        silhouette = self.silhouettes[count]
        return (
            f"<Groups: {count} among {len(self.labels):,} borrowers, silhouette {silhouette:.2f}>"
        )

    def nearest(self, values: pd.DataFrame) -> Array:
        """For each row of `values`, the group with the nearest medoid: (rows,)."""
        return cdist(values[self.centres.columns], self.centres).argmin(axis=1)


def find_groups(
    values: pd.DataFrame,
    *,
    k: int | None = None,
    seed: int = 0,
    sample_weight: PerRow | None = None,
) -> Groups:
    """Group borrowers by their XPER or SHAP values, each group around a real borrower.

    Parameters
    ----------
    values : DataFrame
        A row a borrower and a column a feature, such as `decompose(...).individual`. Distances are
        Euclidean, and the columns are not standardised.
    k : int, optional
        The number of groups. By default, the one from 2 to 10 with the best silhouette.
    seed : int, default 0
        Seeds the starting medoids, and the samples of a large table.
    sample_weight : array-like, optional
        Sampling weights. They count in the distances that medoids minimise, in the silhouettes and in
        the groups' sizes.

    Returns
    -------
    Groups
        Each borrower's group, the medoids and the silhouettes.

    Raises
    ------
    InputError
        If `values` holds text, missing values or infinities, if all its rows are the same, or if
        `k` is below 2 or above the number of distinct rows.

    Notes
    -----
    The method is k-medoids by FasterPAM, with the best of four starts. Above 1,536 distinct rows
    they search a random sample of that size, and the best medoids are then improved on all rows, up
    to 50,000. Silhouettes are measured on up to 10,000 rows. `notes` says what was sampled.

    There are always two groups or more, even in one cloud of points. XPER values depend
    on the outcome, so their groups often just part the defaults from the rest.

    References
    ----------
    Hué, Hurlin, Pérignon and Saurin (2025). Measuring the driving forces of predictive
    performance: application to credit scoring. Management Science, doi:10.1287/mnsc.2023.02025.
    In the preprint, sections 4.3.2 and 7.3.

    Schubert and Rousseeuw (2021). Fast and eager k-medoids clustering. Information Systems, 101.

    Examples
    --------
    >>> import pandas as pd
    >>> from xper_core import find_groups
    >>> values = pd.DataFrame(
    ...     {"income": [0.50, 0.51, 0.52, 0.0, 0.0], "age": [0.0, 0.0, 0.0, 0.30, 0.31]},
    ...     index=["A", "B", "C", "D", "E"],
    ... )
    >>> groups = find_groups(values)
    >>> groups
    <Groups: 2 among 5 borrowers, silhouette 0.98>
    >>> groups.labels.tolist()
    [0, 0, 0, 1, 1]
    >>> groups.medoids[0]
    'B'
    """
    points = coordinates(values, standardise=False)
    weights = row_weights(sample_weight, values.index).astype(np.float32)
    counted = np.flatnonzero(weights)
    # Identical rows are searched as one, which has their whole weight. Adding zero makes -0.0 into 0.0.
    keys = row_keys(points[counted] + 0.0)
    _, first, twins = np.unique(keys, return_index=True, return_inverse=True)
    distinct = counted[first]
    if len(distinct) < 2:
        raise NotApplicable("All borrowers have the same values, so there are no groups to find.")
    if k is not None and not 2 <= k <= len(distinct):
        raise InputError(f"k is {k}. Give a number from 2 to {len(distinct):,}, the distinct rows.")
    # 32 bits double the kernels' vector width. Scaled to one, small values survive being squared.
    points = (points / np.abs(points).max()).astype(np.float32, order="C")
    choices = [k] if k else list(range(2, min(10, len(distinct)) + 1))
    with progress.stage(0, 0.7):
        summed = np.bincount(twins, weights[counted])
        medoid_sets = medoid_search.best_medoids(points[distinct], summed, choices, seed)
    groupings = np.array(
        [cdist(points, points[distinct[rows]]).argmin(axis=1) for rows in medoid_sets]
    )
    judged = np.random.default_rng(seed).permutation(counted)[:_MOST_JUDGED]
    with progress.stage(0.7, 1):
        silhouettes = medoid_search.mean_silhouettes(
            points[judged], weights[judged], groupings[:, judged]
        )
    best = int(np.argmax(silhouettes))
    medoids, labels = distinct[medoid_sets[best]], groupings[best]
    largest_first = np.argsort(-np.bincount(labels, weights), kind="stable")
    return Groups(
        labels=pd.Series(np.argsort(largest_first)[labels], values.index, name="group"),
        silhouettes=pd.Series(silhouettes, pd.Index(choices, name="k"), name="silhouette"),
        medoids=values.index[medoids[largest_first]],
        centres=values.iloc[medoids[largest_first]],
        notes=_sampling_notes(len(points), len(distinct), len(counted), max(choices)),
    )


def _sampling_notes(rows: int, distinct: int, counted: int, k: int) -> tuple[str, ...]:
    searched, refined = medoid_search.sample_sizes(k)
    said = []
    if distinct > searched:
        on = f"a random {refined:,}. All {rows:,} rows were then assigned"
        on = on if distinct > refined else f"all {rows:,} rows"
        said.append(f"Medoids were sought among a random {searched:,} rows, and improved on {on}.")
    if counted > _MOST_JUDGED:
        said.append(f"Silhouettes were measured on a random {_MOST_JUDGED:,} rows.")
    return (" ".join(said),) if said else ()
