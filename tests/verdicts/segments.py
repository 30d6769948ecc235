"""Weak segments, and the back-test of parts that do not overlap. Only one trial trains a model."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from tests.verdicts.trials import NearLimit, Trial
from xper_core import train
from xper_core.validation.mispricing import Outcomes, back_test
from xper_core.validation.weak_segments import weak_segments

REGIONS = ["north", "south", "east", "west", "islands"]


def loans(seed, rows=2400, times=1.0, where="region == 'islands'", snapshots=1, intercept=-2.7):
    """Six correlated features and a region. The rows `where` default at `times` their PD.

    A borrower's snapshots share one outcome and their PD, and differ in the last feature.
    """
    random = np.random.default_rng(seed)
    numbers = 0.7 * random.normal(size=(rows, 1)) + 0.7 * random.normal(size=(rows, 6))
    X = pd.DataFrame(numbers, columns=["debt", "usage", "age", "income", "tenure", "balance"])
    X["region"] = random.choice(REGIONS, rows, p=[0.22] * 4 + [0.12])
    pds = special.expit(intercept + 0.7 * X["debt"] + 0.4 * X["usage"]).to_numpy()
    y = (random.random(rows) < pds * np.where(X.eval(where), times, 1)) * 1.0
    borrower = np.arange(rows).repeat(snapshots)
    X = X.iloc[borrower].reset_index(drop=True)
    X["balance"] += random.normal(size=len(X))
    groups = borrower if snapshots > 1 else None
    return X, Outcomes(y[borrower], pds[borrower], np.ones(len(X)), groups)


def undersampled(seed, times=1.0):
    X, book = loans(seed, 12_000, times, intercept=-4.3)
    kept = (book.y == 1) | (np.arange(len(X)) % 10 == 0)
    return X[kept], Outcomes(book.y[kept], book.pds[kept], np.where(book.y, 1.0, 10.0)[kept])


def trained(seed, times=1.0, kind="logit"):
    """The model learns from 5,600 other rows, and does not read the region."""
    (X, book), (known, past) = loans(seed, times=times), loans(seed + 10**6, 5600, times)
    model = train(kind, known.drop(columns="region"), past.y)
    return X, replace(book, pds=np.asarray(model.predict(X)), training_rows=len(known))


def off_overall(seed):
    X, book = loans(seed)
    return X, replace(book, pds=special.expit(1.3 * special.logit(book.pds) + 1))


def named(book):
    """The columns of each segment that is named."""
    segments = weak_segments(*book, unread={"region"}).named
    return [{condition.column for condition in segment.conditions} for segment in segments]


def names(book, *columns):
    return any(set(columns) <= segment for segment in named(book))


def fails(book):
    return weak_segments(*book, unread={"region"}).status == "fail"


def misses(seed, times=1.0):
    X, book = loans(seed, times=times)
    return back_test(book, pd.factorize(X["region"], sort=True)[0])["miss"] != ""


PAIR = "region == 'north' and income > 0.5"
TRIALS = [
    Trial(
        "A segment's PDs miss",
        "true PDs, 2,400 rows, correlated features",
        lambda seed: bool(named(loans(seed))),
        "a region of 12% at 2.2 times its PD",
        lambda seed: names(loans(seed, times=2.2), "region"),
        NearLimit("at 1.6 times", lambda seed: names(loans(seed, times=1.6), "region")),
    ),
    Trial(
        "A segment's PDs miss, with repeated borrowers",
        "true PDs, 400 borrowers with 12 snapshots",
        lambda seed: bool(named(loans(seed, 400, snapshots=12))),
        "2,400 borrowers with 3, a region at 2.2 times",
        lambda seed: names(loans(seed, times=2.2, snapshots=3), "region"),
        seed=1,
    ),
    Trial(
        "A segment's PDs miss, in an undersampled book",
        "true PDs, one good loan in ten kept of 12,000",
        lambda seed: bool(named(undersampled(seed))),
        "a region at 2.5 times",
        lambda seed: names(undersampled(seed, 2.5), "region"),
    ),
    Trial(
        "A segment's PDs miss, for a model trained here",
        "a logit on 5,600 rows, tested on 2,400",
        lambda seed: bool(named(trained(seed))),
        "a region at 2.5 times",
        lambda seed: names(trained(seed, 2.5), "region"),
    ),
    Trial(
        "The PDs miss in a pair of conditions",
        "PDs too high and too steep everywhere, 2,400 rows",
        lambda seed: bool(named(off_overall(seed))),
        "7% of 4,000 rows at 2.2 times",
        lambda seed: names(loans(seed, 4000, 2.2, PAIR), "region", "income"),
    ),
    Trial(
        "A weak segment fails the model",
        "a region at 1.4 times its PD, 2,400 rows",
        lambda seed: fails(loans(seed, times=1.4)),
        "at 3 times, 6,000 rows",
        lambda seed: fails(loans(seed, 6000, 3)),
    ),
    Trial(
        "A level, community or group is mispriced",
        "true PDs, five regions, 2,400 rows",
        lambda seed: bool(misses(seed).any()),
        "one at twice its PD",
        lambda seed: bool(misses(seed, 2)[1]),
    ),
]
