"""Loans that are too young to judge, and the misses that youth must not excuse."""

from functools import partial

import numpy as np
import pandas as pd

from tests.verdicts.trials import NearLimit, Trial
from tests.young_loans import loans
from xper_core.data.book import Sample
from xper_core.validation import calibration
from xper_core.validation.maturity import Loans, Usual, busiest_pace, youth

ENDED, YOUNG = "2027-04-01", "2024-04-01"


def judged(seed, seen_on, running="good", copies=1, **truth):
    """The signs and the level's status, for the loans from July 2022 on."""
    table = loans(seen_on, 6000 // copies, seed, **truth)
    table = table.loc[table.index.repeat(copies)]
    if running == "removed":
        table = table[table["status"] != "Current"]
    is_running = (table["status"] == "Current").to_numpy()
    y = np.where(is_running & (running == "excluded"), np.nan, table["status"] == "Charged Off")
    days = (table["issued"] - pd.Timestamp(0)).dt.days.to_numpy(float)
    pds, earlier = table["pd"].to_numpy(), (table["issued"] < "2022-07-01").to_numpy()
    rows, weights = ~earlier & ~np.isnan(y), np.ones(len(y))
    groups = table.index.to_numpy()[rows] if copies > 1 else None
    test = Sample("test", table[rows], y[rows], weights[rows], groups=groups)
    every = Loans(y, pds, weights, days, earlier, is_running)
    found = youth(every, test, pds[rows], Usual(busiest_pace(days), is_running.mean()))
    level, _ = calibration.level(test.y, pds[rows], test.weights, groups=groups)
    return found, found.allowing(level)


def too_young(seed, seen_on, **keywords):
    return judged(seed, seen_on, **keywords)[0].status == "watch"


def level_alarm(seed, seen_on, **keywords):
    return judged(seed, seen_on, **keywords)[1] in ("watch", "fail")


def overruns(seed, at_horizon):
    """With a horizon of a year and no default dates. Statuses are read at its end, or at the extract."""
    table = loans(YOUNG, 6000, seed, first="2020-10-01", days=912)
    is_late = table["defaulted"] > table["issued"] + pd.DateOffset(years=1)
    status = table["status"].mask(is_late & at_horizon, "Current")
    y, pds = (status == "Charged Off").to_numpy(float), table["pd"].to_numpy()
    days = (table["issued"] - pd.Timestamp(0)).dt.days.to_numpy(float)
    weights, is_running = np.ones(len(y)), (status == "Current").to_numpy()
    every = Loans(y, pds, weights, days, np.zeros(len(y), bool), is_running)
    test = Sample("test", table, y, weights)
    return youth(every, test, pds, Usual(), followed="to the horizon").overruns_horizon


def young_trial(running, planted):
    return Trial(
        f"Loans are too young ({planted})",
        "6,000 ended loans with their true PDs",
        partial(too_young, seen_on=ENDED, running=running),
        "the extract is 3 months after the last loan",
        partial(too_young, seen_on=YOUNG, running=running),
        NearLimit(
            "the extract is 12 months after the last loan",
            partial(too_young, seen_on="2025-01-01", running=running),
        ),
    )


TRIALS = [
    young_trial("good", "running ones count as good"),
    young_trial("excluded", "running ones are excluded"),
    young_trial("removed", "running ones were removed"),
    Trial(
        "Loans are too young (repeated borrowers)",
        "1,500 ended loans with 4 rows each",
        partial(too_young, seen_on=ENDED, copies=4),
        "the extract is 3 months after the last loan",
        partial(too_young, seen_on=YOUNG, copies=4),
    ),
    Trial(
        "Defaults after the horizon are counted",
        "6,000 loans of 12 to 42 months, with their status at 12 months",
        partial(overruns, at_horizon=True),
        "the status is that of the extract",
        partial(overruns, at_horizon=False),
        seed=1,
    ),
    Trial(
        "PDs are too low, youth aside",
        "6,000 loans with their true PDs; the running ones were removed",
        partial(level_alarm, seen_on=YOUNG, running="removed"),
        "all have ended, and the latest have 0.5 more log-odds",
        partial(level_alarm, seen_on=ENDED, rise=0.5),
    ),
    Trial(
        "PDs are too high, youth aside",
        "6,000 loans with their true PDs; the running ones count as good",
        partial(level_alarm, seen_on=YOUNG),
        "all have ended, and all have 0.5 less log-odds",
        partial(level_alarm, seen_on=ENDED, bias=-0.5),
    ),
]
