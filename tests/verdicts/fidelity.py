"""A stand-in is called poor only if it misses more than a fifth of the scores' variance."""

import numpy as np

from tests.verdicts.trials import NearLimit, Trial
from xper_core.validation.fidelity import fidelity, fidelity_status


def called_poor(seed, r2):
    imitated, missed = np.random.default_rng(seed).normal(size=(2, 300)) * np.sqrt([[r2], [1 - r2]])
    return fidelity_status(fidelity(imitated + missed, imitated)) == "watch"


TRIALS = [
    Trial(
        "The stand-in's fidelity is poor",
        "300 rows, a true R² of 0.8",
        lambda seed: called_poor(seed, 0.8),
        "300 rows, a true R² of 0.65",
        lambda seed: called_poor(seed, 0.65),
        NearLimit("a true R² of 0.75", lambda seed: called_poor(seed, 0.75)),
    )
]
