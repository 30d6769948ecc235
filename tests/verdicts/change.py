"""Two simulated periods, and a logit that was right in the first."""

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import NearLimit, Trial
from xper_core import explain_change
from xper_core.topics.change.analysis import judge_change


def model(rows):
    return expit(-1 + 2 * rows["debt"].to_numpy() + 0.5 * rows["usage"].to_numpy())


def period(seed, rows, spread=1.0, mean=0.0, slope=2.0, level=0.0):
    """`spread` and `mean` are those of debt, and change the mix. The others change the risk."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, 2)), columns=["debt", "usage"])
    X["debt"] = mean + spread * X["debt"]
    margin = -1 + level + slope * X["debt"] + 0.5 * X["usage"]
    return X, (margin + random.logistic(size=rows) > 0).to_numpy(float)


def verdict(seed, metric="auc", features=False, rows=290, **changes):
    """Without `features` no game is played, which is much quicker and gives the same totals."""
    before, after = period([seed, 0], rows), period([seed, 1], rows, **changes)
    scores = None if features else (model(before[0]), model(after[0]))
    found = explain_change(model if features else None, *before, *after, metric, scores=scores)
    return judge_change(found)


TRIALS = [
    Trial(
        "The mix of borrowers is a cause",
        "290 rows a period; a driver stops mattering",
        lambda seed: verdict(seed, slope=0).mix,
        "its spread narrows to 0.3",
        lambda seed: verdict(seed, spread=0.3).mix,
        NearLimit(
            "its spread narrows to 0.87, which costs 0.02 of AUC",
            lambda seed: verdict(seed, spread=0.87).mix,
        ),
    ),
    Trial(
        "The relationship is a cause",
        "290 rows a period; a driver's spread narrows to 0.3",
        lambda seed: verdict(seed, spread=0.3).relationship,
        "it stops mattering",
        lambda seed: verdict(seed, slope=0).relationship,
        NearLimit(
            "its slope falls from 2 to 1.75, which costs 0.02 of AUC",
            lambda seed: verdict(seed, slope=1.75).relationship,
        ),
    ),
    Trial(
        "A feature works differently, by the Brier score",
        "200 rows a period; everyone's log-odds rise by 1.5",
        lambda seed: bool(verdict(seed, "brier", True, 200, level=1.5).relationship_features),
        "a driver stops mattering",
        lambda seed: verdict(seed, "brier", True, 200, slope=0).relationship_features == ("debt",),
        NearLimit(
            "its slope falls from 2 to 1.85, which adds 4% to the Brier score",
            lambda seed: (
                verdict(seed, "brier", True, 200, slope=1.85).relationship_features == ("debt",)
            ),
        ),
    ),
]
