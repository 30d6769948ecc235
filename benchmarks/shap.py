"""SHAP on the margin beside woodelf-explainer and shap. Needs `make peers`."""

import sys
import warnings

import numpy as np
import pandas as pd
import shap
from sklearn.ensemble import RandomForestRegressor
from woodelf import WoodelfExplainer
from xgboost import XGBClassifier

from benchmarks.common import taiwan, timed, verdict
from xper_core import shap_values

# A number on the command line replaces the 9,000 rows, and the trees shrink with it.
ROWS = int(sys.argv[1]) if sys.argv[1:] else 9000
TREES = max(2, ROWS // 90)
# The shap package's time is the product of rows and background, so it gets few of each.
SHAP_ROWS, SHAP_BACKGROUND = min(ROWS, 1000), 100
warnings.simplefilter("ignore")
everyone, y = taiwan()
everyone = everyone.astype(float)
X, training, y = everyone[-ROWS:], everyone[: ROWS * 7 // 3], y[: ROWS * 7 // 3]


def compare(model: XGBClassifier | RandomForestRegressor, background: pd.DataFrame | None) -> None:
    def own(rows: pd.DataFrame, against: pd.DataFrame | None) -> np.ndarray:
        return shap_values(model, rows, scale="margin", background=against).values.to_numpy()

    ours, values = timed(lambda: own(X, background), 3)
    title = "TreeSHAP" if background is None else f"Against {len(background):,} rows"
    verdict(f"  {title}, seconds", ours)
    theirs, found = timed(lambda: WoodelfExplainer(model, background).shap_values(X, verbose=False))
    verdict(f"    woodelf-explainer ({theirs:.1f} s) over ours", theirs / ours, least=1)
    verdict("      largest difference", np.abs(found - values).max(), most=1e-4)

    rows, few = X[:SHAP_ROWS], None if background is None else background[:SHAP_BACKGROUND]
    explainer = shap.TreeExplainer(model, few)
    theirs, found = timed(lambda: explainer.shap_values(rows, check_additivity=False))
    theirs *= ROWS / SHAP_ROWS * (1 if few is None else len(training) / len(few))
    verdict(f"    shap (extrapolated to {theirs:,.1f} s) over ours", theirs / ours, least=1)
    verdict("      largest difference", np.abs(found - own(rows, few)).max(), most=1e-4)


for name, unfitted in {
    f"{2 * TREES} boosted trees of depth 4": XGBClassifier(n_estimators=2 * TREES, max_depth=4),
    f"{TREES} boosted trees of depth 6": XGBClassifier(n_estimators=TREES, max_depth=6),
    "A forest of 10 trees of depth 12": RandomForestRegressor(
        10, max_depth=12, min_samples_leaf=20, max_features="sqrt", random_state=0
    ),
}.items():
    print(f"{name}, {ROWS:,} rows x {X.shape[1]}")
    fitted = unfitted.fit(training, y)
    compare(fitted, None)
    compare(fitted, training)
