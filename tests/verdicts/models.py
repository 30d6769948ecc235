"""Models are simulated as the true risk plus noise of their own."""

import numpy as np
from scipy.special import expit

from tests.verdicts.trials import NearLimit, Trial
from xper_core.topics.models.analysis.direction import find_reversal
from xper_core.validation.contest import compare
from xper_core.validation.leads import against_chance


def book(seed, noises, rows, slope=1.3):
    random = np.random.default_rng(seed)
    risk = random.normal(size=rows)
    y = (slope * risk + random.logistic(size=rows) > 1.5).astype(float)
    models = {f"m{n}": risk + noise * random.normal(size=rows) for n, noise in enumerate(noises)}
    return y, models, np.ones(rows)


def contest(seed, noises, rows, slope=1.3, simple=()):
    return compare(*book(seed, noises, rows, slope), simple)


def undersampled(seed, slope):
    """All defaults, and one in ten of the others with a weight of ten."""
    random = np.random.default_rng(seed)
    risk = random.normal(size=4000)
    y = (slope * risk + random.logistic(size=4000) > 3.7).astype(float)
    kept = (y == 1) | (np.arange(4000) % 10 == 0)
    return against_chance(y[kept], risk[kept], np.where(y[kept] == 1, 1.0, 10.0))


def seems_reversed(seed, slope, rows, cut, model):
    """Outcomes follow `slope` times the risk, less `cut`. `model` turns the risk into log-odds."""
    random = np.random.default_rng(seed)
    risk = random.normal(size=rows)
    y = (slope * risk + random.logistic(size=rows) > cut).astype(float)
    return find_reversal(y, expit(model(risk)), np.ones(rows)) is not None


TRIALS = [
    Trial(
        "An imported model's PDs seem reversed",
        "a model of noise that was trained on balanced classes, 300 rows",
        lambda seed: seems_reversed(seed, 0, 300, 1.5, lambda risk: risk),
        "such a model of the good outcome, with an AUC of 0.35, 300 rows",
        lambda seed: seems_reversed(seed, 0.55, 300, 1.5, lambda risk: -risk),
    ),
    Trial(
        "An imported model's PDs seem reversed, with few defaults",
        "a model of noise at the right level, some 10 defaults in 500 rows",
        lambda seed: seems_reversed(seed, 0, 500, 4, lambda risk: 0.6 * risk - 4),
        "a model of the good outcome, with an AUC of 0.34 on such a book",
        lambda seed: seems_reversed(seed, 0.6, 500, 4, lambda risk: 4 - 0.6 * risk),
    ),
    Trial(
        "A model beats chance",
        "the best of four models of noise, 500 test rows",
        lambda seed: contest(seed, [3] * 4, 500, slope=0).status != "chance",
        "four models with an AUC of 0.63, 500 test rows",
        lambda seed: contest(seed, [1] * 4, 500, slope=0.7).status != "chance",
    ),
    Trial(
        "The chosen model beats chance, by the Overview's test",
        "a model of noise; some 100 defaults, the other rows undersampled",
        lambda seed: undersampled(seed, 0) == "clear",
        "an AUC of 0.64 on such a book",
        lambda seed: undersampled(seed, 0.5) == "clear",
    ),
    Trial(
        "One model ranks borrowers best",
        "two equal models and a worse one, 1,500 test rows",
        lambda seed: contest(seed, [0.4, 0.4, 1], 1500).status == "clear best",
        "one of three models leads by 0.04 of AUC, 1,500 test rows",
        lambda seed: contest(seed, [0, 0.55, 0.55], 1500).status == "clear best",
        NearLimit(
            "it leads by 0.02",
            lambda seed: contest(seed, [0, 0.39, 0.39], 1500).status == "clear best",
        ),
    ),
    Trial(
        "Some pair of models has a clear lead",
        "five equal models, 500 test rows",
        lambda seed: (contest(seed, [0.5] * 5, 500).pairs.verdict == "clear").any(),
        "one of four models lags by 0.08 of AUC, 1,000 test rows",
        lambda seed: (contest(seed, [0.3, 0.3, 0.3, 1.1], 1000).pairs.verdict == "clear").any(),
        NearLimit(
            "it lags by 0.02",
            lambda seed: (contest(seed, [0.3, 0.3, 0.3, 0.5], 1000).pairs.verdict == "clear").any(),
        ),
    ),
    Trial(
        "The more complex models add less than 0.01",
        "the complex model adds 0.011 of AUC, 1,500 test rows",
        lambda seed: contest(seed, [0.28, 0], 1500, simple=["m0"]).status == "simple is enough",
        "the complex model is 0.002 worse, 1,500 test rows",
        lambda seed: contest(seed, [0, 0.13], 1500, simple=["m0"]).status == "simple is enough",
        NearLimit(
            "the complex model adds 0.005",
            lambda seed: contest(seed, [0.19, 0], 1500, simple=["m0"]).status == "simple is enough",
        ),
    ),
]
