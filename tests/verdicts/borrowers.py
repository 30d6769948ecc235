from functools import partial

import numpy as np

from tests.data.test_borrowers import guessed, snapshots
from tests.verdicts.trials import Trial
from xper_core.data.thresholds import STANDARD
from xper_core.topics.validation.analysis.overfitting import Gap
from xper_core.validation.leads import against_chance, lead_over
from xper_core.validation.performance import measured

GROUPS = np.repeat(np.arange(200), 8)
WEIGHTS = np.ones(len(GROUPS))


def names_the_borrower(seed, loans, months):
    borrower = guessed(snapshots(loans, months, seed))[1].borrower
    return borrower == "x7" if months > 1 else borrower is not None


def scores(seed, strengths):
    """The outcome and a score of each strength. A borrower's scores move a little from row to row."""
    random = np.random.default_rng(seed)
    y = (random.random(200) < 0.25).astype(float)
    own = (strength * y + random.normal(size=200) for strength in strengths)
    return y[GROUPS], *(score[GROUPS] + 0.3 * random.normal(size=len(GROUPS)) for score in own)


def beats_chance(seed, strength):
    return against_chance(*scores(seed, [strength]), WEIGHTS, groups=GROUPS) != "chance"


def leads(seed, strength):
    return lead_over(*scores(seed, [strength, 0.6]), WEIGHTS, GROUPS).p_value < 0.05


def remembers(seed, strength):
    """The held-out and the test scores are of the same borrowers, as in a split of snapshots by date."""
    y, *both = scores(seed, [0.8, strength])
    unseen, test = (measured(y, score, WEIGHTS, "auc", GROUPS) for score in both)
    return Gap(test, unseen, test, unseen.less(test), STANDARD, shared=200).remembers


TRIALS = [
    Trial(
        "The model remembers its borrowers",
        "200 borrowers on both sides; held-out and test AUCs of 0.71",
        partial(remembers, strength=0.8),
        "the test AUC is 0.92",
        partial(remembers, strength=2.1),
    ),
    Trial(
        "A column names the borrower",
        "2,000 loans, whose branch, postcode and bureau score bear on risk",
        partial(names_the_borrower, loans=2000, months=1),
        "300 such loans with 4 rows each, under a name that says nothing",
        partial(names_the_borrower, loans=300, months=4),
    ),
    Trial(
        "A score beats chance, where borrowers repeat",
        "200 borrowers with 8 rows each; a useless score",
        partial(beats_chance, strength=0),
        "an AUC of 0.68",
        partial(beats_chance, strength=0.7),
    ),
    Trial(
        "One model leads another, where borrowers repeat",
        "200 borrowers with 8 rows each; two AUCs of 0.66",
        partial(leads, strength=0.6),
        "one is 0.88",
        partial(leads, strength=1.7),
    ),
]
