"""One feature binned for a scorecard, and a card whose features are correlated."""

import numpy as np
import pandas as pd

from tests.verdicts.trials import NearLimit, Trial
from xper_core import train


def has_small_bin(seed, lift, rows=6000, weighted=False):
    """One borrower in 40 has been late, which adds `lift` to the log-odds. The ratio is noise."""
    random = np.random.default_rng(seed)
    late = (random.random(rows) < 0.025) * random.integers(1, 4, rows)
    X = pd.DataFrame({"late": late, "ratio": random.normal(size=rows)})
    y = lift * (late > 0) + random.logistic(size=rows) > 2.2
    card = train("scorecard", X, y, sample_weight=random.lognormal(size=rows) if weighted else None)
    spans = (part for bins in card.candidates.values() for part in bins.bins if part.interval)
    return any(part.share < 0.0499 for part in spans)


def has_wrong_sign(seed, slope, rows=1500):
    """The echo follows the driver, so alone it looks risky. Its own effect is `slope`."""
    random = np.random.default_rng(seed)
    driver = random.random(rows) < 0.5
    echo = driver ^ (random.random(rows) < 0.15)
    y = 3 * driver + slope * echo + random.logistic(size=rows) > 1.5
    card = train("scorecard", pd.DataFrame({"driver": driver, "echo": echo}), y)
    return any(out.reason == "wrong sign" for out in card.dropped)


TRIALS = [
    Trial(
        "A small bin is strong enough to stand alone",
        "a rare count and a ratio, both noise, 6,000 rows",
        lambda seed: has_small_bin(seed, 0),
        "2.5% of the rows have 4.5 times the odds",
        lambda seed: has_small_bin(seed, 1.5),
        NearLimit("they have 2.7 times the odds", lambda seed: has_small_bin(seed, 1)),
    ),
    Trial(
        "A feature is left out for a wrong sign",
        "it only echoes a driver, 1,500 rows",
        lambda seed: has_wrong_sign(seed, 0),
        "beside the driver, it lowers the log-odds by 1",
        lambda seed: has_wrong_sign(seed, -1),
    ),
]
