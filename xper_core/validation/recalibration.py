"""Recalibrate a model, and say which rows can then test its PDs."""

from typing import Literal

import numpy as np
import pandas as pd

from xper_core.arrays import PerRow, per_row, require_frame, require_two_classes, row_weights
from xper_core.errors import InputError
from xper_core.importers.python.estimators import ModelLike, as_model
from xper_core.models.model import Model
from xper_core.models.recalibration import fit_odds_map, with_odds_map
from xper_core.validation.status import ALARMS, Status

# How some rows stand to a recalibration: they set its level, it left them behind, or they came after.
Relation = Literal["set", "earlier", "later"]


def after_recalibration(measured: Status, relation: Relation) -> Status:
    """What is left of the status of a check that sets recalibrated PDs against defaults.

    Rows that set the level cannot pass it, though they can still show a miss. On earlier rows the miss
    is intended.
    """
    stands = relation == "later" or (relation == "set" and measured in ALARMS)
    return measured if stands else "untested"


def recalibrate(
    model: ModelLike,
    X: pd.DataFrame,
    y: PerRow | None = None,
    *,
    default_rate: float | None = None,
    slope: bool = False,
    sample_weight: PerRow | None = None,
) -> Model:
    """Move a model's PDs so that their mean is the default rate, and keep its ranking.

    Parameters
    ----------
    model : Model, fitted estimator or function
        A model that gives PDs. It is left as it is.
    X : DataFrame of shape (rows, features)
        The borrowers whose mean PD is set.
    y : array-like of shape (rows,), optional
        Their outcomes: 1 for bad and 0 for good. All must have had time to arrive.
    default_rate : float, optional
        The mean PD to reach, between 0 and 1, such as a long-run average or a rate with a margin of
        caution. By default, the weighted mean of `y`.
    slope : bool, default False
        First multiply the log-odds by their coefficient in a logit of `y`, which mends PDs that are
        too spread out or too alike.
    sample_weight : array-like of shape (rows,), optional
        The weight of each row.

    Returns
    -------
    Model
        Its log-odds are a constant plus the slope times the old ones, and its first note gives both.
        It keeps the old model's fast path in `decompose`. A `Scorecard` keeps its points, and gets
        another `scaling`.

    Raises
    ------
    InputError
        If there is neither `y` nor `default_rate`, if `slope` lacks `y` or is not positive, or if the
        model does not give probabilities.

    Notes
    -----
    On these rows the mean PD is right by construction, so test the new PDs on later ones. A PD of
    exactly 0 or 1 has no log-odds: it stays as it is, and has no say in the slope.

    References
    ----------
    .. [1] Cox (1958). "Two Further Applications of a Model for Binary Regression". Biometrika 45,
       562-565.

    Examples
    --------
    >>> import pandas as pd
    >>> from xper_core import recalibrate
    >>> X = pd.DataFrame({"arrears": [0, 0, 1, 1]})
    >>> def model(rows):
    ...     return 0.1 + 0.4 * rows["arrears"]
    >>> recalibrate(model, X, default_rate=0.5).predict(X).round(3)
    array([0.25, 0.25, 0.75, 0.75])
    """
    require_frame(X)
    model, weights = as_model(model, X), row_weights(sample_weight, X.index)
    outcomes = None
    if y is not None:
        outcomes = per_row(y, X.index, "y")
        require_two_classes(outcomes)
    elif slope:
        raise InputError("The slope is fitted to the outcomes. Give y, or leave out slope=True.")
    if default_rate is None:
        if outcomes is None:
            raise InputError("There is nothing to recalibrate to. Give y, or a default_rate.")
        default_rate = float(np.average(outcomes, weights=weights))
    elif not 0 < default_rate < 1:
        raise InputError(f"default_rate is {default_rate}. Give a share between 0 and 1, as 0.03.")
    odds_map = fit_odds_map(model.predict(X), weights, default_rate, outcomes if slope else None)
    return with_odds_map(model, odds_map)
