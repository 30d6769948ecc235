"""Another cut-off earns clearly more. PDs are simulated directly, so that no draw trains a model."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.verdicts.trials import Trial
from xper_core.data.book import Sample
from xper_core.topics.common.cutoffs import earns_clearly_more


def says_more(seed, borrowers, repeats, is_flat):
    """The cut-off goes from 8% to the break-even 25%. If `is_flat`, the loans between just break even."""
    random = np.random.default_rng(seed)
    who = np.repeat(np.arange(borrowers), repeats)
    pds = expit(random.normal(-1.7, 1, borrowers))
    true = np.where(is_flat & (pds > 0.08) & (pds <= 0.25), 0.25, pds)
    y, pds = (random.random(borrowers) < true)[who].astype(float), pds[who]
    size, weights = random.lognormal(9, 0.6, borrowers)[who], random.choice([0.5, 1.5], len(who))
    sample = Sample("test", pd.DataFrame(), y, weights, groups=who if repeats > 1 else None)
    return earns_clearly_more(sample, 0.15 * size, 0.45 * size, pds <= 0.08, pds <= 0.25)


TRIALS = [
    Trial(
        "Another cut-off would earn clearly more",
        "2,000 loans with weights; those between the two cut-offs just break even",
        partial(says_more, borrowers=2000, repeats=1, is_flat=True),
        "they default as their PDs of 8% to 25% say, and break even at 25%",
        partial(says_more, borrowers=2000, repeats=1, is_flat=False),
    ),
    Trial(
        "Another cut-off would earn clearly more, where borrowers repeat",
        "1,000 borrowers with 6 rows each; those between the two cut-offs just break even",
        partial(says_more, borrowers=1000, repeats=6, is_flat=True),
        "they default as their PDs of 8% to 25% say, and break even at 25%",
        partial(says_more, borrowers=1000, repeats=6, is_flat=False),
    ),
]
