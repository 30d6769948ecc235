"""Write the files in this folder: simulated loans, and the libraries' own tables and scores for them.

Run it here, once for each library, in an environment that has that library:

    python make.py optbinning   # optbinning 1.0.0, pandas 3.1
    python make.py scorecardpy  # scorecardpy 0.1.9.7, pandas 2.2
"""

import sys

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

JOBS = {
    "clerk": 0,
    "own boss": 0.7,
    "O'Neil & co": 0.7,
    "farmer, retired": -0.6,
    'the "rest"': -0.6,
}


def simulated(rows=3000):
    random = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "debt": random.gamma(3, 0.1, rows).round(4),
            "late": random.poisson(1.5, rows),
            "job": random.choice(list(JOBS), rows),
            "region": random.integers(1, 7, rows),
        }
    )
    risk = 2 * X.debt + 0.3 * X.late + X.job.map(JOBS) + 0.5 * (X.region % 2)
    y = (risk + random.logistic(size=rows) > 2.3).astype(int)
    for name, value in (("debt", np.nan), ("job", np.nan), ("late", -9), ("late", -8)):
        X.loc[random.random(rows) < 0.04 + 0.07 * y, name] = value
    return X, y


def by_optbinning(X, y, new):
    from optbinning import BinningProcess, Scorecard

    usual = {"pdo": 20, "odds": 50, "scorecard_points": 600}
    exact = {"metric_special": "empirical", "metric_missing": "empirical", "show_digits": 8}
    for name, card, fit, codes in (
        ("default", {}, {}, None),
        ("exact", {}, exact, None),
        ("special", {}, exact, [-9, -8]),
        ("reverse", {"reverse_scorecard": True}, exact, None),
        ("intercept", {"intercept_based": True}, exact, None),
    ):
        limits = {feature: {"max_n_bins": 4} for feature in X}
        limits["late"]["special_codes"] = codes
        if name == "special":
            limits["debt"]["split_digits"] = 2
        process = BinningProcess(
            list(X), categorical_variables=["region"], binning_fit_params=limits
        )
        model = Scorecard(process, LogisticRegression(), "pdo_odds", usual, **card).fit(X, y, **fit)
        if name != "reverse":
            model.table("summary").to_csv(f"optbinning_{name}_summary.csv", index=False)
        if name in ("exact", "special", "reverse"):
            model.table("detailed").to_csv(f"optbinning_{name}_detailed.csv")
        new[name] = model.score(new).round(10)
        if name in ("exact", "reverse"):
            new[f"{name}_pd"] = model.predict_proba(new)[:, 1].round(12)
        if name == "intercept":
            new["intercept_"] = [model.intercept_, *[np.nan] * (len(new) - 1)]


def by_scorecardpy(X, y, new):
    import scorecardpy as sc

    merged = {"debt": ["0.2%,%missing", 0.35, 0.5]}
    for name, binning, spread in (
        ("default", {}, False),
        ("special", {"special_values": {"late": [-9, -8]}, "breaks_list": merged}, True),
    ):
        bins = sc.woebin(X.assign(bad=y), "bad", no_cores=1, **binning)
        woe = sc.woebin_ply(X, bins, no_cores=1)
        card = sc.scorecard(
            bins, LogisticRegression().fit(woe, y), woe.columns, basepoints_eq0=spread
        )
        pd.concat(card).to_csv(f"scorecardpy_{name}.csv", index=spread)
        new[name] = sc.scorecard_ply(new[list(X)], card)["score"]


if __name__ == "__main__":
    X, y = simulated()
    new = X.head(120).copy()
    new.loc[[3, 4], "job"] = "pilot"
    {"optbinning": by_optbinning, "scorecardpy": by_scorecardpy}[sys.argv[1]](X, y, new)
    new.assign(bad=y).to_csv(f"scores_of_{sys.argv[1]}.csv", index=False)
