"""The gains table: how well PDs gather the defaults into the riskiest bands."""

from numbers import Integral

import numpy as np
import pandas as pd

from xper_core.arrays import PerRow, per_row, require_two_classes, row_weights
from xper_core.errors import InputError
from xper_core.validation.scores import outcome_and_scores


def gains_table(
    y: PerRow, pds: PerRow, *, bands: int = 10, sample_weight: PerRow | None = None
) -> pd.DataFrame:
    """Defaults, lift and KS in bands of about equal size, the riskiest first.

    Parameters
    ----------
    y : array-like
        The outcomes: 1 for bad and 0 for good.
    pds : array-like
        The probabilities of the bad outcome, or any score that is higher for riskier borrowers.
    bands : int, default 10
        How many bands to aim for. Equal PDs always share a band, so there may be fewer, of unequal
        size, and the order of the rows never matters.
    sample_weight : array-like, optional
        A weight of zero or more for each row. A row of weight 3 counts as three rows.

    Returns
    -------
    DataFrame
        A row for each band, numbered from 1:

        - `count`, `defaults`: its rows and its bad rows, or the sums of their weights;
        - `default_rate`, and `lift`, which is that rate over the whole sample's;
        - `cumulative_defaults`: the share of all defaults that lie in this band or a riskier one;
        - `ks`: the distance between that share and the same share of the non-defaults;
        - `lowest_pd`, `highest_pd` and `mean_pd`.

    Raises
    ------
    InputError
        If `y` does not hold both 0 and 1, if `pds` or the weights have another length or a missing
        value, or if `bands` is no whole number of 1 or more.

    Notes
    -----
    A group of equal PDs goes to the band in which its middle falls. `ks` is measured at the bands'
    ends only, so its largest value can fall short of the KS of `score`, which tries every cut-off.

    References
    ----------
    Siddiqi (2017). Intelligent Credit Scoring, second edition. Wiley.

    Examples
    --------
    The riskier half holds three of the four defaults, and one of the four non-defaults.

    >>> from xper_core import gains_table
    >>> y = [1, 1, 0, 1, 0, 1, 0, 0]
    >>> table = gains_table(y, [0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1], bands=2)
    >>> table.loc[1, ["count", "defaults", "lift", "cumulative_defaults", "ks"]].to_dict()
    {'count': 4.0, 'defaults': 3.0, 'lift': 1.5, 'cumulative_defaults': 0.75, 'ks': 0.5}
    """
    if isinstance(bands, bool) or not isinstance(bands, Integral) or bands < 1:
        raise InputError(f"bands is {bands!r}. Give a whole number of 1 or more, such as 10.")
    y, pds, index = outcome_and_scores(y, pds, "pds")
    counted = row_weights(sample_weight, index) > 0
    require_two_classes(y[counted])
    # Counts are in the caller's units, so the weights are not scaled.
    weights = 1 if sample_weight is None else per_row(sample_weight, index, "sample_weight")
    rows = pd.DataFrame({"pd": pds, "count": weights, "defaults": weights * y.astype(int)})[counted]
    ties = rows.groupby("pd").sum()[::-1].reset_index()
    middle = (ties["count"].cumsum() - ties["count"] / 2) / ties["count"].sum()
    # The allowance keeps rounding in the sums from moving a group whose middle is on an edge.
    band = np.floor(middle * bands + 1e-9).clip(upper=bands - 1)
    grouped = ties.assign(expected=ties["pd"] * ties["count"]).groupby(band)
    count, defaults = grouped["count"].sum(), grouped["defaults"].sum()
    caught, refused = (
        per_band.cumsum() / per_band.cumsum().iloc[-1] for per_band in (defaults, count - defaults)
    )
    table = pd.DataFrame(
        {
            "count": count,
            "defaults": defaults,
            "default_rate": defaults / count,
            "lift": (defaults / count) / (defaults.sum() / count.sum()),
            "cumulative_defaults": caught,
            "ks": (caught - refused).abs(),
            "lowest_pd": grouped["pd"].min(),
            "highest_pd": grouped["pd"].max(),
            "mean_pd": grouped["expected"].sum() / count,
        }
    )
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="band"))
