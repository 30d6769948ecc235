"""The Overview's verdict and worth. Predictions are simulated directly, so that no draw trains a model."""

import numpy as np

from tests.verdicts.trials import NearLimit, Trial
from tests.verdicts.validation import loans
from xper_core.topics.models.analysis.comparison import LeadTest
from xper_core.topics.overview.analysis.fitness import weigh
from xper_core.topics.overview.analysis.worth import Margin, gain_from
from xper_core.topics.validation.analysis.checks import Check
from xper_core.validation import calibration, performance
from xper_core.validation.contest import compare
from xper_core.validation.leads import against_chance
from xper_core.validation.swaps import approved_shares


def status(seed, slope=1.2, factor=1.0, rows=1000):
    """From the checks that need only the test rows. `factor` is what the true PDs are multiplied by."""
    y, pds, weights = loans(seed, rows, slope=slope)
    pds = (factor * pds).clip(max=0.99)
    score = performance.measured(y, pds, weights, "auc")
    statuses = {
        "power": performance.power_status(score, None, "auc"),
        "level": calibration.level(y, pds, weights)[0],
        "grades": calibration.grades_status(calibration.grades(y, pds, weights)),
        "leakage": performance.leakage_status(score, 1.0, "auc"),
    }
    found = [Check(key, own) for key, own in statuses.items()]
    return weigh(found, against_chance(y, pds, weights)).status


def earns_more(seed, slope):
    """Refusing the riskier half. With no slope, a loss of 4.48 gains is what makes that break even."""
    y, pds, weights = loans(seed, 1000, slope=slope)
    earned = np.where(y == 1, -np.exp(1.5), 1.0)
    gain = gain_from(-1.0 * (pds > np.median(pds)), earned, y, weights)
    return gain.lower > 0 or gain.upper < 0


def avoids_more(seed, noises):
    y, pds, weights = loans(seed, 1500, slope=1.3)
    random = np.random.default_rng([seed, 1])
    own, rival = (np.log(pds) + noise * random.normal(size=len(y)) for noise in noises)
    found = compare(y, {"own": own, "rival": rival}, weights, ["rival"])
    change = approved_shares(own, weights, 0.7) - approved_shares(rival, weights, 0.7)
    scores = tuple(found.scores[["own", "rival"]])
    gain = gain_from(change, -y, y, weights)
    return Margin("rival", scores, LeadTest(found.pairs["verdict"][0]), gain).proven is not None


TRIALS = [
    Trial(
        "The model is not fit for use",
        "true PDs with an AUC of 0.77, 1,000 test rows",
        lambda seed: status(seed) == "unfit",
        "the same PDs, 40% too low",
        lambda seed: status(seed, factor=0.6) == "unfit",
        NearLimit("the same PDs, 25% too low", lambda seed: status(seed, factor=0.75) == "unfit"),
    ),
    Trial(
        "The model looks fit for use",
        "a model of noise at the right level, 200 test rows",
        lambda seed: status(seed, slope=0.01, rows=200) in ("fit", "reservations"),
        "true PDs with an AUC of 0.77, 1,000 test rows",
        lambda seed: status(seed) in ("fit", "reservations"),
        NearLimit(
            "true PDs with an AUC of 0.72",
            lambda seed: status(seed, slope=0.9) in ("fit", "reservations"),
        ),
    ),
    Trial(
        "The model earns more, or less, than approving everyone",
        "a model of noise where loans break even, 1,000 test rows",
        lambda seed: earns_more(seed, 1e-6),
        "an AUC of 0.74 on such loans",
        lambda seed: earns_more(seed, 1.0),
    ),
    Trial(
        "The model has fewer, or more, defaults than the scorecard",
        "two equal models, 1,500 test rows",
        lambda seed: avoids_more(seed, (0.6, 0.6)),
        "a lead of about 0.08 in AUC",
        lambda seed: avoids_more(seed, (0, 1.0)),
        NearLimit("a lead of about 0.02 in AUC", lambda seed: avoids_more(seed, (0, 0.35))),
    ),
]
