"""Two logits with given coefficients on two features, compared by the exact game."""

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import NearLimit, Trial
from xper_core import compare_models
from xper_core.topics.models.analysis.comparison import judge
from xper_core.topics.models.analysis.twins import bundle_twins


def verdict(seed, slopes, champion, challenger, metric="auc", rows=150):
    """The outcome follows `slopes`. The models are logits with their own, and one cut-off."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, len(slopes)))).add_prefix("x")
    y = X.to_numpy() @ slopes + random.logistic(size=rows) > 0.5
    models = (
        lambda frame, own=own: expit(frame.to_numpy() @ own - 0.5) for own in (champion, challenger)
    )
    return judge(compare_models(*models, X, y, metric, threshold=0.4, loss=1.5))


def named_after_a_swap(seed, bureau, rows=600):
    """Debt and usage are equally good twins. The challenger swaps them, and adds the bureau score."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.normal(size=(rows, 3)), columns=["debt", "usage", "bureau"])
    X["usage"] = 0.9 * X["debt"] + 0.436 * X["usage"]
    y = X.to_numpy() @ [0.5, 0.5, bureau] + random.logistic(size=rows) > 1
    bundled = bundle_twins(X, ["debt"], ["usage", "bureau"], ())
    compared = compare_models(
        lambda frame: expit(0.95 * frame["debt"] - 1),
        lambda frame: expit(0.95 * frame["usage"] + bureau * frame["bureau"] - 1),
        X,
        y,
        bundles=dict(bundled.bundles),
    )
    return judge(compared, bundled=bundled).named


TRIALS = [
    Trial(
        "A challenger's lead comes from a feature",
        "two equal models that each favour another of two equal drivers, 150 rows",
        lambda seed: bool(verdict(seed, [1, 1], [1.5, 0.5], [0.5, 1.5]).named),
        "only the challenger reads the stronger driver",
        lambda seed: verdict(seed, [1.8, 0.7], [0, 0.7], [1.8, 0.7]).named == ("x0",),
        NearLimit(
            "the champion reads that driver too weakly, and lags by 0.02 of AUC",
            lambda seed: verdict(seed, [1.8, 0.7], [0.8, 0.7], [1.8, 0.7]).named == ("x0",),
        ),
    ),
    Trial(
        "A lead comes from a feature, where twins were swapped",
        "the lead is all a new feature's, and a twin or their bundle is named, 600 rows",
        lambda seed: bool(set(named_after_a_swap(seed, 1)) - {"bureau"}),
        "the same books, and the new feature alone is named",
        lambda seed: named_after_a_swap(seed, 1) == ("bureau",),
    ),
    Trial(
        "A feature's part of the difference is distinct from zero",
        "two models of noise, 150 rows",
        lambda seed: verdict(seed, [0, 0], [1, -1], [0.3, 1]).distinct.any(),
        "the challenger reverses a driver with a slope of 0.8",
        lambda seed: verdict(seed, [0.8, 0.8], [0.8, 0.8], [-0.8, 0.8]).distinct["x0"],
    ),
    Trial(
        "One of two models earns more",
        "two equal models that each favour another of two equal drivers, 150 rows",
        lambda seed: (
            verdict(seed, [1, 1], [1.5, 0.5], [0.5, 1.5], "profit").test.standing == "clear"
        ),
        "only the challenger reads the stronger driver",
        lambda seed: verdict(seed, [2, 0.5], [0, 0.5], [2, 0.5], "profit").test.standing == "clear",
    ),
]
