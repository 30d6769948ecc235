"""The waterfall from one period's performance to a later one's."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.analyses.change import ChangeVerdict, judge_change
from xper_core.decomposition.metrics import METRICS
from xper_core.monitoring.change import PerformanceChange
from xper_core.narrative.change import BENCHMARK, scale_of, sign_of
from xper_core.plots.theme import BLUE, GREY, ORANGE, rows_height, styled
from xper_core.plots.waterfall import waterfall
from xper_core.text import amount

_MOST_FEATURES = 5


def change_waterfall(
    found: PerformanceChange,
    names: tuple[str, str] = ("Before", "After"),
    verdict: ChangeVerdict | None = None,
) -> go.Figure:
    """The features' mix parts, and then their relationship parts. `names` are the periods'."""
    verdict, scale, sign = verdict or judge_change(found), scale_of(found), sign_of(found)
    lines = [line for cause in ("mix", "relationship") for line in _steps(found, verdict, cause)]
    steps = pd.DataFrame(lines, columns=["name", "value", "margin", "distinct"]).set_index("name")
    texts = [
        amount(sign * value, scale, signed=True) + "  could be zero" * (0 < abs(value) <= margin)
        for value, margin in zip(steps["value"], steps["margin"], strict=True)
    ]
    figure = waterfall(
        sign * found.before,
        sign * steps["value"].astype(float),
        names,
        [amount(sign * found.before, scale), *texts, amount(sign * found.after, scale)],
        list(np.where(steps["distinct"], np.where(steps["value"] > 0, BLUE, ORANGE), GREY)),
        steps["margin"].to_numpy(float),
    )
    metric = METRICS[found.metric]
    title = f"Where the change in {metric.name} comes from"
    title += "" if found.unexplained is None else ", by the stand-in"
    rows = "{:,} and {:,} rows".format(*found.rows)
    sample = f"{rows}; whiskers: 95% intervals, widened to hold for all parts at once"
    axis = f"{metric.label} (lower is better)" if metric.negated else metric.label
    return styled(figure, title, sample, rows_height(len(steps) + 2), xaxis_title=axis)


def _steps(
    found: PerformanceChange, verdict: ChangeVerdict, cause: str
) -> list[tuple[str, float, float, bool]]:
    """One cause's bars: name, value, margin, and whether it stands out."""
    if cause == "relationship" and verdict.level_only:
        # As in the sentence: the features' parts would only echo the default rate.
        return [("Relationship: default rate of like borrowers", found.relationship, np.nan, True)]
    # By position, since a feature may have the name of one of the other steps.
    values, margins, distinct = (
        frame[cause].to_numpy() for frame in (found.table, verdict.margins, verdict.distinct)
    )
    features, label = found.table.index[:-1], cause.capitalize()
    named = features.isin(verdict.mix_features if cause == "mix" else verdict.relationship_features)
    order = [k for k in np.lexsort((-np.abs(values[:-1]), ~named)) if values[k]]
    most = _MOST_FEATURES + (len(order) == _MOST_FEATURES + 1)
    lines = [(f"{label}: {features[k]}", values[k], margins[k], distinct[k]) for k in order[:most]]
    if rest := order[most:]:
        lines.append((f"{label}: {len(rest)} others", values[rest].sum(), np.nan, False))
    if values[-1]:
        lines.append((f"{label}: {BENCHMARK.lower()}", values[-1], margins[-1], distinct[-1]))
    if found.unexplained:
        lines.append((f"{label}: unexplained", found.unexplained[cause != "mix"], np.nan, False))
    return lines
