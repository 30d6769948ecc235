"""The paper-size case in the XPER package, SAGE and shap. Needs their environment: `make peers`."""

import contextlib
import io
import warnings

import numpy as np
import sage
import shap
from XPER.compute.Performance import ModelPerformance

from benchmarks.common import paper_case, timed, verdict
from xper_core import decompose, shap_values

COALITIONS, PEER_ROWS, SHAP_BACKGROUND = 4, 500, 100
warnings.simplefilter("ignore")
model, X, y = paper_case()
rows, outcomes = X.to_numpy(float), y.to_numpy()
decompose(model, X, y, "log_loss")

peer = ModelPerformance(rows, outcomes, rows[:PEER_ROWS], outcomes[:PEER_ROWS], model)
with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
    seconds = timed(lambda: peer.calculate_XPER_values(["AUC"], N_coalition_sampled=COALITIONS))[0]
theirs = seconds / COALITIONS * (2 ** X.shape[1] - 2)
ours = timed(lambda: decompose(model, X[:PEER_ROWS], y[:PEER_ROWS], method="exact"), 2)[0]
print(f"XPER package: {seconds / COALITIONS:.1f} s a coalition, extrapolated to {theirs:,.0f} s")
verdict(f"  over our exact AUC on the same {PEER_ROWS} rows ({ours:.2f} s)", theirs / ours)

estimator = sage.PermutationEstimator(
    sage.MarginalImputer(model, rows[:512]), "cross entropy", random_state=0
)
theirs, found = timed(lambda: estimator(rows, outcomes, bar=False))
ours, split = timed(lambda: decompose(model, X, y, "log_loss"), 2)
print(f"SAGE, log loss, global values only: {theirs:.0f} s")
verdict(f"  over our auto, with individual values ({ours:.2f} s)", theirs / ours)
verdict("  correlation of the two sets of values", np.corrcoef(found.values, split.values)[0, 1])

masker = shap.maskers.Independent(X, max_samples=SHAP_BACKGROUND)
explainer = shap.TreeExplainer(
    model, masker, model_output="probability", feature_perturbation="interventional"
)
theirs = timed(lambda: explainer.shap_values(X))[0]
ours = timed(lambda: shap_values(model, X), 2)[0]
exact = timed(lambda: shap_values(model, X, method="exact"))[0]
print(f"shap, interventional, {SHAP_BACKGROUND} background rows: {theirs:.1f} s")
verdict(f"  over our auto ({ours:.2f} s)", theirs / ours)
verdict(
    f"  extrapolated to all rows as background, over our exact ({exact:.1f} s)",
    theirs * len(X) / SHAP_BACKGROUND / exact,
)
