"""The waterfall from a champion's performance to a challenger's."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.decomposition.metrics import CUSTOM, METRICS
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.theme import GREY, HELPS, HURTS, plain, rows_height, styled
from xper_core.topics.common.waterfall import largest, waterfall
from xper_core.topics.models.analysis.comparison import LeadSources, judge
from xper_core.topics.models.words.comparison import benchmark_name, scale_of
from xper_core.validation.comparison import ModelComparison

_MOST_BARS = 10


def _why_grey(value: float, margin: float, distinct: bool) -> str:
    if distinct or not value or np.isnan(margin):
        return ""
    return "  could be zero" if abs(value) <= margin else "  slight or unsure"


def lead_waterfall(
    compared: ModelComparison,
    names: tuple[str, str],
    rows: object,
    sources: LeadSources | None = None,
    dictionary: Dictionary = RAW_NAMES,
    money: Notation = PLAIN,
) -> go.Figure:
    """Draw the steps from the champion's performance to the challenger's, whose `names` are given.

    A feature's points carry its position in `compared.values` as `customdata`, and other steps -1.
    """
    sources, scale = sources or judge(compared), scale_of(compared)
    metric = METRICS.get(compared.metric, CUSTOM)
    # By position, since a feature may have the name of one of the other steps.
    table = pd.DataFrame(
        {
            "name": dictionary.names(compared.values.index),
            "value": compared.values.to_numpy(),
            "margin": sources.margins.to_numpy(),
            "distinct": sources.distinct.to_numpy(),
            "feature": np.arange(len(compared.values)),
        }
    )
    # A feature that the sentence names must have a bar of its own.
    sizes = table["value"].abs().rank(ascending=False, method="max")
    named = sizes[compared.values.index.isin(sources.named)]
    most = max([_MOST_BARS, *(int(place) + 1 for place in named)])
    lines = [
        (place, value, np.nan, False, -1) if isinstance(place, str) else tuple(table.iloc[place])
        for place, value in largest(table["value"], most).items()
    ]
    if compared.benchmark_difference:
        part = compared.benchmark_difference, sources.benchmark_margin, sources.benchmark_named
        lines.append((benchmark_name(compared), *part, -1))
    if compared.unexplained is not None:
        lines.append((UNEXPLAINED, compared.unexplained, np.nan, False, -1))
    steps = pd.DataFrame(lines, columns=table.columns).set_index("name")
    texts = [
        plain(money(step.value, scale, signed=True))
        + _why_grey(step.value, step.margin, step.distinct)
        for step in steps.itertuples()
    ]
    figure = waterfall(
        compared.champion,
        steps["value"],
        names,
        [plain(money(compared.champion, scale)), *texts, plain(money(compared.challenger, scale))],
        list(np.where(steps["distinct"], np.where(steps["value"] > 0, HELPS, HURTS), GREY)),
        steps["margin"].to_numpy(),
    )
    figure.update_traces(customdata=steps["feature"].tolist(), selector={"type": "bar"})
    # A thin bar is hard to hit, so the unseen marker of its whisker takes a click too.
    figure.update_traces(
        customdata=steps["feature"].tolist(),
        hoverinfo="none",
        marker_size=20,
        selector=lambda trace: trace.type == "scatter" and trace.error_x.array is not None,
    )
    title = f"Where the difference in {metric.name} comes from"
    title += "" if compared.unexplained is None else ", by the stand-in"
    sample = f"{rows}; whiskers: 95% intervals, widened to hold for all features at once"
    return styled(
        figure,
        title,
        sample,
        rows_height(len(steps) + 2),
        xaxis_title=plain(money.heading(metric.axis)),
    )
