"""The scorecard beside optbinning's, on three real books. Needs the peers' environment: `make peers`.

Both have at most 8 bins of 5% or more, the same special codes, and the same trend in each feature.
Both leave out an IV under 0.02. Only ours drops wrong signs.
"""

import warnings
from functools import partial

import optbinning
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split

from benchmarks.common import real, taiwan, timed, verdict
from xper_core import Scorecard, read_table, train

# The Polish book has 81 test defaults, so one split's difference in AUC is mostly luck.
SPLITS = 5
TRENDS = {"rising": "ascending", "falling": "descending", "peak": "peak", "valley": "valley"}


def books() -> dict[str, tuple[pd.DataFrame, pd.Series]]:
    hmeq, polish = pd.read_csv(real("hmeq.csv")), read_table(real("polish_1year.arff"))
    return {
        "Taiwan": taiwan(),
        "HMEQ": (hmeq.drop(columns="BAD"), hmeq["BAD"]),
        "Polish": (polish.drop(columns="class"), polish["class"].astype(int)),
    }


def peer(card: Scorecard, X: pd.DataFrame, y: pd.Series, same_trends: bool) -> optbinning.Scorecard:
    limits = {
        name: {
            "monotonic_trend": TRENDS.get(own.trend, "auto_asc_desc") if same_trends else "auto",
            "special_codes": {str(code): [code] for part in own.bins for code in part.codes}
            or None,
        }
        for name, own in card.candidates.items()
        if own.holds != "levels"
    }
    process = optbinning.BinningProcess(
        list(X),
        max_n_bins=8,
        min_bin_size=0.05,
        categorical_variables=[name for name in X if name not in limits],
        selection_criteria={"iv": {"min": 0.02}},
        binning_fit_params=limits,
    )
    scaling = {"pdo": 20, "odds": 50, "scorecard_points": 600}
    logit = LogisticRegression(C=1e6, max_iter=1000)
    theirs = optbinning.Scorecard(process, logit, "pdo_odds", scaling)
    return theirs.fit(X, y, metric_special="empirical", metric_missing="empirical")


def total_iv(theirs: optbinning.Scorecard) -> float:
    return float(theirs.binning_process_.summary()["iv"].sum())


def one_split(X: pd.DataFrame, y: pd.Series, seed: int) -> dict[str, float]:
    X, X_test, y, y_test = train_test_split(X, y, test_size=0.3, stratify=y, random_state=seed)
    seconds, card = timed(partial(train, "scorecard", X, y, min_share=0.05), 2)
    their_seconds, theirs = timed(partial(peer, card, X, y, True))
    # optbinning gives a bin with one outcome no IV, so ours must not count one either.
    parts = (part for own in card.candidates.values() for part in own.bins)
    iv = sum(part.iv for part in parts if 0 < part.defaults < part.count)
    figures = {
        "iv": iv / total_iv(theirs),
        "auc": roc_auc_score(y_test, card.predict(X_test)),
        "their auc": roc_auc_score(y_test, theirs.predict_proba(X_test)[:, 1]),
        "seconds": seconds,
        "their seconds": their_seconds,
    }
    if seed == 0:
        figures["iv, own trends"] = iv / total_iv(peer(card, X, y, False))
    return figures


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for book, (X, y) in books().items():
        found = pd.DataFrame(one_split(X, y, seed) for seed in range(SPLITS))
        mean, lead = found.mean(), found["auc"] - found["their auc"]
        print(
            f"{book}, mean of {SPLITS} splits: test AUC {mean['auc']:.4f} in {mean['seconds']:.2f} s"
        )
        print(f"  optbinning: test AUC {mean['their auc']:.4f} in {mean['their seconds']:.2f} s")
        verdict("  total IV, % of optbinning's", 100 * mean["iv"], least=99)
        verdict("  the same if it picks its own trends, first split", 100 * mean["iv, own trends"])
        verdict(f"  test AUC less optbinning's (error {lead.sem():.4f})", lead.mean(), least=-0.003)
        verdict("  times as fast", mean["their seconds"] / mean["seconds"], least=10)
    verdict("All of Taiwan, s", timed(partial(train, "scorecard", *taiwan()), 2)[0], most=1)
