"""Which features earn a model's performance."""

import pandas as pd

from xper_core import progress
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.shap import shap_values
from xper_core.decomposition.xper import Decomposition, decompose_many
from xper_core.models.cores import LinearCore
from xper_core.models.model import BoosterCore
from xper_core.study.study import Fit, Policy, Study
from xper_core.text import joined


def drivers(study: Study, fit: Fit, policy: Policy) -> dict[str, Decomposition]:
    """Every metric's split on the test sample, and SHAP under the name `prediction`."""
    rows = study.book.test
    metrics = [name for name, metric in METRICS.items() if metric.needs != "numbers"]
    with progress.stage(0, 1, f"Splitting the performance of {fit.name} among the features"):
        return decompose_many(
            fit.model, rows.X, rows.y, metrics, threshold=policy.cutoff, gain=policy.gain,
            loss=policy.loss, sample_weight=rows.weights,
        )  # fmt: skip


def main_split(study: Study, fit: Fit, sample: str, most: int) -> dict[str, Decomposition]:
    """The AUC's split and SHAP, which do not depend on the cut-off."""
    rows = study.book.sample(sample).at_most(most)
    with progress.stage(0, 1, f"Splitting the {sample} performance of {fit.name}"):
        return decompose_many(
            fit.model, rows.X, rows.y, ["auc", "prediction"], sample_weight=rows.weights
        )


def borrower_values(study: Study, fit: Fit, basis: str, sample: str, most: int) -> pd.DataFrame:
    """Individual XPER or SHAP values. SHAP is on the margin scale where that is quick and exact."""
    rows = study.book.sample(sample)
    if basis == "SHAP" and isinstance(fit.model.core, BoosterCore | LinearCore):
        with progress.stage(0, 1, "Working out SHAP values"):
            return shap_values(fit.model, rows.at_most(most).X, scale="margin").values
    if sample == "test" and len(rows.y) <= most:
        splits = study.answer(drivers, fit, study.policy(fit))
    else:
        splits = study.answer(main_split, fit, sample, min(most, len(rows.y)))
    return splits["prediction" if basis == "SHAP" else "auc"].individual


def drivers_sentence(split: Decomposition) -> str:
    name, shares = METRICS[split.metric].label, split.shares.sort_values(ascending=False)
    if shares.isna().all():
        return (
            f"The model's {name} of {split.performance:.3f} cannot be told from the "
            f"{split.benchmark:.3f} of a model that knows nothing, so no feature has a share in it."
        )
    leading = shares.head(min(3, 1 + int((shares.cumsum() < 0.6).sum())))
    named = joined(f"{feature} ({share:.0%})" for feature, share in leading.items())
    return (
        f"{named} {'does' if len(leading) == 1 else 'do'} the most to lift the {name} from "
        f"{split.benchmark:.3f} to {split.performance:.3f}."
    )
