"""The validation checks. Predictions are simulated directly, so that no draw trains a model."""

import numpy as np
import pandas as pd
from scipy import special

from tests.verdicts.trials import NearLimit, Trial
from xper_core.data.thresholds import thresholds_from
from xper_core.validation import calibration, performance
from xper_core.validation.fairness import disparity
from xper_core.validation.master_scale import MasterScale
from xper_core.validation.shift import losing_features, stability, stability_status
from xper_core.validation.status import ALARMS


def loans(seed, rows, intercept=-1.5, slope=1.0):
    """Outcomes, true PDs and weights."""
    random = np.random.default_rng(seed)
    pds = special.expit(intercept + slope * random.normal(size=rows))
    return (random.random(rows) < pds) * 1.0, pds, np.ones(rows)


def undersampled(seed):
    y, pds, _ = loans(seed, 7000, -3.7, 0.7)
    kept = (y == 1) | (np.arange(len(y)) % 10 == 0)
    return y[kept], pds[kept], np.where(y == 1, 1.0, 10.0)[kept]


def level(book, factor=1.0):
    y, pds, weights = book
    return calibration.level(y, (factor * pds).clip(max=0.99), weights)[0] in ALARMS


def grades(seed, slope):
    y, pds, weights = loans(seed, 1500)
    told = special.expit(-1.5 + slope * (special.logit(pds) + 1.5))
    return calibration.grades_status(calibration.grades(y, told, weights)) in ALARMS


def snapshots(seed, factor):
    """Whether the level or the grades raise an alarm, where 400 loans have 12 rows each."""
    y, pds, weights = (array.repeat(12) for array in loans(seed, 400))
    groups, told = np.arange(400).repeat(12), factor * pds
    table = calibration.grades(y, told, weights, 7, groups=groups)
    level_status = calibration.level(y, told, weights, groups=groups)[0]
    return level_status in ALARMS, calibration.grades_status(table) in ALARMS


def through_the_cycle(seed, factor):
    """One year of a book whose asset correlation is 0.12, judged with that correlation."""
    random, (_, pds, weights) = np.random.default_rng([seed, 1]), loans(seed, 5000, -3.5, 0.8)
    assets = np.sqrt(0.12) * random.normal() + np.sqrt(0.88) * random.normal(size=len(pds))
    y, thresholds = (
        (assets < special.ndtri(pds)) * 1.0,
        thresholds_from({"asset_correlation": 0.12}),
    )
    return calibration.level(y, factor * pds, weights, thresholds)[0] in ALARMS


TWENTY = MasterScale(tuple("ABCDEFGHIJKLMNOPQRST"), (*np.geomspace(0.0003, 0.4, 19), 1.0))


def scale_grades(seed, slope, one_in=1):
    """One good loan in `one_in` is kept. The safest grades expect far less than one default."""
    y, pds, _ = loans(seed, 1500 * one_in, -4, 2)
    kept = (y == 1) | (np.arange(len(y)) % one_in == 0)
    told, weights = special.expit(-4 + slope * (special.logit(pds) + 4)), np.where(y, 1.0, one_in)
    table = calibration.scale_grades(y[kept], told[kept], weights[kept], TWENTY)
    return calibration.grades_status(table) in ALARMS


def auc(seed, rows, true):
    """The measured AUC of a score whose true AUC is given, with a fifth of the rows bad."""
    y = (np.arange(rows) % 5 == 0) * 1.0
    scores = np.random.default_rng(seed).normal(size=rows) + y * np.sqrt(2) * special.ndtri(true)
    return performance.measured(y, scores, np.ones(rows), "auc")


def weak(seed, true):
    return performance.power_status(auc(seed, 1000, true), None, "auc") in ALARMS


def fell(seed, later):
    test = auc([seed, 1], 1000, later)
    return performance.power_status(test, auc(seed, 2000, 0.85).less(test), "auc") in ALARMS


def leaked(seed, true):
    return performance.leakage_status(auc(seed, 1000, true), 0.9, "auc") in ALARMS


def overfitted(seed, noise):
    """Two simpler models each err by 0.6 on the log-odds, and the model itself by `noise`."""
    y, pds, weights = loans(seed, 1000)
    errors = np.random.default_rng([seed, 1]).normal(size=(3, len(y)))
    own, *rivals = special.logit(pds) + errors * [[noise], [0.6], [0.6]]
    leads = [performance.lead(y, rival, own, weights, "auc") for rival in rivals]
    return any(performance.overfitting_status(lead, lead) in ALARMS for lead in leads)


def losing(seed, drop):
    drops = np.random.default_rng(seed).normal(0, 0.01, 10) + np.r_[drop, np.zeros(9)]
    table = pd.DataFrame({"training": 0.03, "drop": drops, "error": 0.01})
    return 0 in losing_features(table) if drop else bool(losing_features(table))


def moved(seed, shift):
    random = np.random.default_rng(seed)
    before, after = (pd.DataFrame(random.normal(size=(rows, 4))) for rows in (400, 170))
    after[0] += shift
    return stability_status(stability(before, after, np.ones(400), np.ones(170))) in ALARMS


def periods(seed, last):
    scores = [auc([seed, n], 400, true) for n, true in enumerate((0.8, 0.8, 0.8, last))]
    whole = auc([seed, 9], 1600, (2.4 + last) / 4)
    return performance.periods_differ([score.value for score in scores], [400] * 4, whole)


def unfair(seed, sizes, first_rate, heavy=1.0):
    """Other groups are approved at 70%. A third of the rows weigh `heavy`."""
    random, group = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    approved = random.random(len(group)) < np.where(group == 0, first_rate, 0.7)
    weights = np.where(random.random(len(group)) < 1 / 3, heavy, 1.0)
    groups = {str(number): group == number for number in range(len(sizes))}
    return disparity(approved, weights, groups).status in ALARMS


TRIALS = [
    Trial(
        "The model is weak",
        "a true AUC of 0.70, 1,000 test rows",
        lambda seed: weak(seed, 0.7),
        "an AUC of 0.62",
        lambda seed: weak(seed, 0.62),
        NearLimit("an AUC of 0.67", lambda seed: weak(seed, 0.67)),
    ),
    Trial(
        "Performance fell in the test period",
        "an AUC of 0.85 in both, 2,000 and 1,000 rows",
        lambda seed: fell(seed, 0.85),
        "a fall to 0.77",
        lambda seed: fell(seed, 0.77),
        NearLimit("a fall to 0.805", lambda seed: fell(seed, 0.805)),
    ),
    Trial(
        "The level of PDs is off",
        "true PDs, 1,500 test rows",
        lambda seed: level(loans(seed, 1500)),
        "PDs a quarter too high",
        lambda seed: level(loans(seed, 1500), 1.25),
        NearLimit("PDs 15% too high", lambda seed: level(loans(seed, 1500), 1.15)),
    ),
    Trial(
        "The level of PDs is off, with weights",
        "true PDs, 210 defaults and one good loan in ten",
        lambda seed: level(undersampled(seed)),
        "PDs 27% too low",
        lambda seed: level(undersampled(seed), 0.73),
        NearLimit("PDs 13% too low", lambda seed: level(undersampled(seed), 0.87)),
    ),
    Trial(
        "The level of PDs is off, with repeated borrowers",
        "true PDs, 400 loans with 12 snapshots each",
        lambda seed: snapshots(seed, 1.0)[0],
        "PDs a third too low",
        lambda seed: snapshots(seed, 2 / 3)[0],
        NearLimit("PDs a sixth too low", lambda seed: snapshots(seed, 5 / 6)[0]),
    ),
    Trial(
        "A grade's PD is off, with repeated borrowers",
        "true PDs, 400 loans with 12 snapshots each",
        lambda seed: snapshots(seed, 1.0)[1],
        "half the true PDs",
        lambda seed: snapshots(seed, 0.5)[1],
    ),
    Trial(
        "The level of PDs is off, through the cycle",
        "true PDs in one year, 5,000 rows, an asset correlation of 0.12",
        lambda seed: through_the_cycle(seed, 1.0),
        "a tenth of the true PDs",
        lambda seed: through_the_cycle(seed, 0.1),
        NearLimit("half the true PDs", lambda seed: through_the_cycle(seed, 0.5)),
    ),
    Trial(
        "A grade's PD is off",
        "true PDs, 1,500 test rows in ten grades",
        lambda seed: grades(seed, 1),
        "log-odds spread 1.6 times too wide",
        lambda seed: grades(seed, 1.6),
        NearLimit("log-odds spread 1.1 times too wide", lambda seed: grades(seed, 1.1)),
    ),
    Trial(
        "A grade's PD is off, on a master scale",
        "true PDs, 1,500 test rows in 20 grades from 0.03%",
        lambda seed: scale_grades(seed, 1),
        "log-odds spread 1.6 times too wide",
        lambda seed: scale_grades(seed, 1.6),
        NearLimit("log-odds spread 1.1 times too wide", lambda seed: scale_grades(seed, 1.1)),
    ),
    Trial(
        "A grade's PD is off, on a master scale with weights",
        "true PDs in 20 grades, 7,500 rows and one good loan in five",
        lambda seed: scale_grades(seed, 1, 5),
        "log-odds spread 1.3 times too wide",
        lambda seed: scale_grades(seed, 1.3, 5),
        NearLimit("log-odds spread 1.1 times too wide", lambda seed: scale_grades(seed, 1.1, 5)),
        seed=1,
    ),
    Trial(
        "A simpler model tests better",
        "two rivals as good as the model, 1,000 test rows",
        lambda seed: overfitted(seed, 0.6),
        "rivals that lead by about 0.08 of AUC",
        lambda seed: overfitted(seed, 1.6),
    ),
    Trial(
        "A feature earns less in the test",
        "ten steady XPER values, each drop with an error of 0.01",
        lambda seed: losing(seed, 0),
        "one drops by 0.04",
        lambda seed: losing(seed, 0.04),
    ),
    Trial(
        "The score suggests a leak",
        "a true AUC of 0.90 from few features, 1,000 test rows",
        lambda seed: leaked(seed, 0.9),
        "an AUC of 0.95",
        lambda seed: leaked(seed, 0.95),
        NearLimit("an AUC of 0.92", lambda seed: leaked(seed, 0.92)),
    ),
    Trial(
        "A feature or the score has moved",
        "four steady columns, 400 and 170 rows",
        lambda seed: moved(seed, 0),
        "one moves by 0.6 standard deviations",
        lambda seed: moved(seed, 0.6),
    ),
    Trial(
        "The score differs between periods",
        "an AUC of 0.80 in four periods of 400 rows",
        lambda seed: periods(seed, 0.8),
        "one period at 0.65",
        lambda seed: periods(seed, 0.65),
    ),
    Trial(
        "A group is approved less often",
        "eight groups of 100, all approved at 70%",
        lambda seed: unfair(seed, [100] * 8, 0.7),
        "one approved at 45%",
        lambda seed: unfair(seed, [100] * 8, 0.45),
        NearLimit(
            "one approved at 56%, or four fifths as often",
            lambda seed: unfair(seed, [100] * 8, 0.56),
        ),
    ),
    Trial(
        "A group is approved less often, with weights",
        "four groups of 200 at 70%, a third of the rows weighing 10",
        lambda seed: unfair(seed, [200] * 4, 0.7, 10),
        "one approved at 45%",
        lambda seed: unfair(seed, [200] * 4, 0.45, 10),
    ),
    Trial(
        "A small group is refused",
        "groups of 10, 12, 15, 300 and 300, all at 70%",
        lambda seed: unfair(seed, [10, 12, 15, 300, 300], 0.7),
        "the 10 are approved at 10%",
        lambda seed: unfair(seed, [10, 12, 15, 300, 300], 0.1),
        seed=1,
    ),
]
