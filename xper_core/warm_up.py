"""Run every compiled kernel once, on a tiny simulated book."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from xper_core.data.demos import simulate_car_loans
from xper_core.decomposition.applicants import ApplicantExplainer
from xper_core.decomposition.borrower import BorrowerExplainer
from xper_core.decomposition.setup import set_up
from xper_core.decomposition.shap import shap_values
from xper_core.decomposition.xper import decompose_many
from xper_core.effects.ale import accumulated_local_effects
from xper_core.fragility.scores import robustness
from xper_core.fragility.stress import stress
from xper_core.models.cores import leaf_sums
from xper_core.models.training import train
from xper_core.runtime import parallel
from xper_core.similarity.medoids import find_groups
from xper_core.similarity.network import similarity_network
from xper_core.similarity.tree_layout import tree_layout


def _book() -> tuple[pd.DataFrame, pd.Series]:
    loans = simulate_car_loans(200)
    return loans.iloc[:, 1:4], loans["Default"]


def exercise() -> None:
    """Compile every kernel, or load it from Numba's cache, so that no user has to wait for that."""
    X, y = _book()
    model = train("xgboost", X, y, trees=2)
    model.predict(X)
    helper = None
    if leaf_sums.stats.cache_misses and parallel.thread_count() > 1:
        # Nothing is compiled yet. Compiling holds the GIL, so the later pages' half goes to another
        # process, and comes back through Numba's cache.
        helper = subprocess.Popen([sys.executable, "-m", __name__], cwd=Path(__file__).parents[1])
    decompose_many(model, X, y, ["auc", "brier"], method="sampled")
    BorrowerExplainer(set_up(model, X, y, ["prediction", "auc"])[0]).explain(X.iloc[:1], 0.5, 1.0)
    if helper:
        helper.wait()
    _later_pages()


def _later_pages() -> None:
    X, y = _book()
    model = train("logit", X, y)
    train("scorecard", X, y)
    train("forest", X, y, trees=1).predict(X)
    accumulated_local_effects(model, X, "Age")
    shap_values(train("xgboost", X, y, trees=1), X, scale="margin")
    boosted = train("xgboost", X, y, trees=1)
    ApplicantExplainer(boosted, X, boosted.predict(X), np.ones(len(X))).explain(X)
    tree_layout(similarity_network(X))
    robustness(model, X, by="model", borrowers=2, generations=2)
    # Only a table this long is sampled, and then refined.
    find_groups(pd.DataFrame({"a": range(1600)}), k=2)
    stress(X, y, default_rate=0.3)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)
    _later_pages()
