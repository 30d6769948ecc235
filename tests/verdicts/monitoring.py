"""A reference and a later period, with one true driver of which the model's PDs are a function."""

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import NearLimit, Trial
from xper_core.importers.python.estimators import as_model
from xper_core.models.recalibration import fit_odds_map
from xper_core.monitoring.backtest import backtest, fall_status, reference_scale
from xper_core.monitoring.mean_prediction import mean_change
from xper_core.monitoring.recommendation import Losses, recommend
from xper_core.validation.performance import measured
from xper_core.validation.status import ALARMS


def period(random, rows=1500, *, mean=0.0, spread=1.0, slope=1.3, bias=0.0, keep=1):
    """The driver, outcomes, PDs and weights. One good loan in `keep` is kept."""
    x = random.normal(mean, spread, rows)
    y = (random.random(rows) < expit(slope * x - 1.3 + bias)).astype(float)
    kept = (y == 1) | (random.random(rows) < 1 / keep)
    return x[kept], y[kept], expit(1.3 * x[kept] - 1.3), np.where(y[kept] == 1, 1.0, keep)


def losses(before, after, mean, spread):
    """The decomposition of the fall in AUC, with the true ratio of the driver's densities."""
    ratios = [
        np.exp(x**2 / 2 - ((x - mean) / spread) ** 2 / 2) / spread for x in (before[0], after[0])
    ]
    common = [ratios[0] / (1 + ratios[0]), 1 / (1 + ratios[1])]
    first, last = (measured(*own[1:], "auc") for own in (before, after))
    like = [
        measured(own[1], own[2], own[3] * weights, "auc")
        for own, weights in zip((before, after), common, strict=True)
    ]
    relationship = like[0].less(like[1])
    mix = first.less(last).value - relationship.value
    return Losses(
        mix if mix > relationship.error else None,
        relationship.value if relationship.exceeds(0) else None,
    )


def recommended(seed, reference=None, **later):
    random = np.random.default_rng(seed)
    before, after = period(random, **reference or {}), period(random, **later)
    scale = reference_scale(*(own[:60] for own in before[1:]))
    parts = losses(before, after, later.get("mean", 0.0), later.get("spread", 1.0))
    return recommend(backtest(*before[1:], scale), backtest(*after[1:], scale), parts)


def recalibrated_again(seed, bias):
    """Whether a period calls for recalibrating a model that was recalibrated on the one before."""
    random = np.random.default_rng(seed)
    samples = [period(random, bias=shift) for shift in (0.0, 0.6, bias)]
    _, y, pds, weights = samples[1]
    odds_map = fit_odds_map(pds, weights, y.mean())
    before, _, after = ((y, odds_map(pds), weights) for _, y, pds, weights in samples)
    scale = reference_scale(*(part[:60] for part in before))
    advice = recommend(
        backtest(*before, scale), backtest(*after, scale), Losses(), relation="later"
    )
    return advice.action == "recalibrate"


def fell(seed, **later):
    random = np.random.default_rng(seed)
    before, after = (measured(*period(random, **own)[1:], "auc") for own in ({}, later))
    return fall_status(before.less(after)) in ALARMS


def named(seed, move):
    random = np.random.default_rng(seed)
    X = [
        pd.DataFrame(random.normal([own, 0], size=(100, 2)), columns=["a", "b"])
        for own in (0, move)
    ]

    def model(frame):
        return expit(frame.to_numpy().sum(axis=1) - 1)

    return mean_change(
        as_model(model, X[0]), X, [model(own) for own in X], [np.ones(100)] * 2
    ).named


UNDERSAMPLED, BIASED = {"rows": 3000, "keep": 5}, {"bias": 0.5}
TRIALS = [
    Trial(
        "The evidence points to an action",
        "nothing changes, 1,500 rows a period",
        lambda seed: recommended(seed).action in ("recalibrate", "rebuild"),
        "the odds of default rise by half: recalibrate",
        lambda seed: recommended(seed, bias=0.4).action == "recalibrate",
    ),
    Trial(
        "A recalibrated model needs recalibrating again",
        "the level stays where it was set, 1,500 rows a period",
        lambda seed: recalibrated_again(seed, 0.6),
        "the odds of default return to the reference's",
        lambda seed: recalibrated_again(seed, 0.0),
    ),
    Trial(
        "The evidence points to an action, with weights",
        "nothing changes, 3,000 loans a period and one good loan in five",
        lambda seed: (
            recommended(seed, UNDERSAMPLED, **UNDERSAMPLED).action in ("recalibrate", "rebuild")
        ),
        "the odds of default rise by half: recalibrate",
        lambda seed: (
            recommended(seed, UNDERSAMPLED, bias=0.4, **UNDERSAMPLED).action == "recalibrate"
        ),
    ),
    Trial(
        "The evidence points to rebuilding",
        "the AUC falls by 0.10 through a narrower mix, 1,500 rows a period",
        lambda seed: recommended(seed, spread=0.55).action == "rebuild",
        "it falls as far because the driver weakens",
        lambda seed: recommended(seed, slope=0.7).action == "rebuild",
        NearLimit(
            "the driver weakens, and the AUC falls by 0.04",
            lambda seed: recommended(seed, slope=1.05).action == "rebuild",
        ),
    ),
    Trial(
        "The level of PDs has moved",
        "odds 1.6 times the model's in both periods, and riskier borrowers, 1,500 rows each",
        lambda seed: recommended(seed, BIASED, mean=0.5, **BIASED).ground == "level moved",
        "those odds in the later period only",
        lambda seed: recommended(seed, mean=0.5, **BIASED).ground == "level moved",
    ),
    Trial(
        "The AUC is below its value at development",
        "an AUC of 0.79 in both, 1,500 rows each",
        fell,
        "a fall to 0.71",
        lambda seed: fell(seed, slope=0.85),
        NearLimit("a fall to 0.75", lambda seed: fell(seed, slope=1.05)),
    ),
    Trial(
        "A feature moved the mean PD",
        "two steady drivers, 100 rows a period",
        lambda seed: bool(named(seed, 0)),
        "one moves by 0.6 standard deviations",
        lambda seed: named(seed, 0.6) == ("a",),
    ),
]
