"""Scores and DeLong's test on a million simulated rows, and feature selection on taiwan.csv."""

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.common import taiwan, timed, verdict
from xper_core import delong_test, score, select_features

random = np.random.default_rng(0)
first = random.beta(1, 5, 1_000_000)
second, y = (first + random.beta(1, 5, len(first))) / 2, random.random(len(first)) < first
peer = timed(lambda: roc_auc_score(y, first), 3)[0]
ours = timed(lambda: (score(y, first), delong_test(y, first, second)), 3)[0]
verdict(f"all scores and DeLong's test ({ours:.2f} s), over roc_auc_score", ours / peer, most=5)
seconds, found = timed(lambda: select_features("xgboost", *taiwan()))
verdict(f"selection on taiwan.csv (keeps {len(found.selected)} of 23), s", seconds, most=60)
