"""What a stand-in leaves unexplained, so that every sum ends at the real scores."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xper_core.arrays import Array
from xper_core.data.book import Sample
from xper_core.decomposition.borrower import Contributions
from xper_core.decomposition.quantities import ranked_correctly
from xper_core.decomposition.sample import ScoredSample
from xper_core.decomposition.xper import Decomposition

# Its name in charts and tables, where it always comes after the features.
UNEXPLAINED = "Not explained by the stand-in"


def scores_alone(frame: pd.DataFrame) -> Array:
    """Predict a frame's first column: the model of a game whose only player is the real PD."""
    return frame.iloc[:, 0].to_numpy()


def against_real(stand_in: Decomposition, real: Decomposition) -> Decomposition:
    """The stand-in's values, between the benchmark and the performance of the `real` scores."""
    return replace(
        stand_in,
        performance=real.performance,
        benchmark=real.benchmark,
        individual_benchmark=real.individual_benchmark,
        spread_error=real.spread_error,
        individual_unexplained=real.individual.sum(axis=1) - stand_in.individual.sum(axis=1),
    )


def real_prediction(
    shap: Contributions, real_pd: float, sample: Sample, pds: Array
) -> Contributions:
    """A borrower's SHAP values, running from the mean of the sample's real `pds` to their `real_pd`."""
    return _between(shap, float(np.average(pds, weights=sample.weights)), real_pd)


def real_performance(
    xper: Contributions, real_pd: float, y: float, sample: Sample, pds: Array
) -> Contributions:
    """A borrower's XPER values, ending at what their real PD counts towards the AUC."""
    rate = float(np.average(sample.y, weights=sample.weights))
    scored = ScoredSample(sample.y, sample.weights, pds, sample.y, 0.5, rate, rate * (1 - rate))
    share = ranked_correctly(np.array([real_pd]), np.array([y]), scored)[0]
    # The benchmark is the term of a borrower who is ranked correctly half of the time.
    return _between(xper, xper.base, 2 * xper.base * share)


def _between(contributions: Contributions, base: float, end: float) -> Contributions:
    """The same values between a new base and end. What they do not cover is left unexplained."""
    return Contributions(
        base, contributions.values, float(end), float(end - base - contributions.values.sum())
    )
