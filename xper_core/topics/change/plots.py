"""The waterfall from one period's performance to a later one's."""

from typing import NamedTuple, cast

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.decomposition.metrics import METRICS
from xper_core.monitoring.change import PerformanceChange
from xper_core.text import counted
from xper_core.topics.change.analysis import ChangeVerdict, judge_change
from xper_core.topics.change.words import BENCHMARK, CAUSES, scale_of, sign_of
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.theme import (
    FAINT,
    GREY,
    HELPS,
    HURTS,
    named_rows,
    plain,
    rows_height,
    styled,
)
from xper_core.topics.drivers.analysis.drivers import critical_value

_FEWEST_FEATURES = 2


class _Step(NamedTuple):
    name: str
    value: float
    margin: float = np.nan
    stands_out: bool = False
    is_cause: bool = False


def change_waterfall(
    change: PerformanceChange,
    names: tuple[str, str] = ("Before", "After"),
    verdict: ChangeVerdict | None = None,
    dictionary: Dictionary = RAW_NAMES,
    money: Notation = PLAIN,
) -> go.Figure:
    """Draw a thick bar for each cause, and under it thin ones for its parts. `names` are the periods'.

    The axis holds the change, since a level on the way is no one's score, and can pass an AUC of 1.
    """
    verdict, scale, sign = verdict or judge_change(change), scale_of(change), sign_of(change)
    lines, starts = list[_Step](), list[float]()
    for cause, start in (("mix", 0.0), ("relationship", change.mix)):
        parts = _parts(change, verdict, cause, dictionary)
        lines += [_whole(change, verdict, cause), *parts]
        starts += [start, *(start + np.cumsum([0, *(part.value for part in parts)])[:-1])]
    steps = pd.DataFrame(lines)
    bases, sizes = sign * np.array(starts), sign * steps["value"].to_numpy()
    margins, rows = steps["margin"].to_numpy(), np.arange(1, len(steps) + 1)
    texts = [
        plain(money(size, scale, signed=True)) + ", could be zero" * bool(0 < abs(size) <= margin)
        for size, margin in zip(sizes, margins, strict=True)
    ]
    ends, last = sign * np.array([0, change.change]), len(steps) + 1
    figure = go.Figure()
    # From the start to the first cause, from there to the second, and on to the end.
    second = rows[steps["is_cause"]][1]
    figure.add_scatter(
        x=np.repeat([ends[0], bases[second - 1], ends[1]], 2),
        y=[0, 1, 1, second, second, last],
        mode="lines",
        line={"color": FAINT, "width": 1},
        hoverinfo="skip",
    )
    colours = np.where(steps["stands_out"], np.where(steps["value"] > 0, HELPS, HURTS), GREY)
    hovers = np.array(
        [f"{plain(step.name)}<br>{text}" for step, text in zip(lines, texts, strict=True)]
    )
    for chosen, width in ((~steps["is_cause"], 0.34), (steps["is_cause"], 0.76)):
        figure.add_bar(
            x=sizes[chosen],
            base=bases[chosen],
            y=rows[chosen],
            orientation="h",
            width=width,
            marker_color=colours[chosen].tolist(),
            hoverinfo="text",
            hovertext=hovers[chosen].tolist(),
        )
    figure.add_scatter(
        x=bases + sizes,
        y=rows,
        mode="markers",
        marker={"opacity": 0},
        hoverinfo="skip",
        error_x={"array": margins, "color": GREY, "thickness": 1.2, "width": 3},
    )
    diamond = {"symbol": "diamond", "size": 12, "color": GREY}
    figure.add_scatter(x=ends, y=[0, last], mode="markers", hoverinfo="skip", marker=diamond)
    reach = np.nan_to_num(margins)
    right = np.r_[ends[0], np.maximum(bases, bases + sizes + reach), ends[1]]
    then, now = (plain(money(sign * score, scale)) for score in (change.before, change.after))
    texts = [then, *texts, now]
    bold = [True, *steps["is_cause"], True]
    for row, (x, text) in enumerate(zip(right, _emboldened(texts, bold), strict=True)):
        figure.add_annotation(
            x=x, y=row, text=text, xanchor="left", xshift=8, showarrow=False, font={"size": 13}
        )
    yaxis = named_rows([names[0], *steps["name"], names[1]])
    yaxis["ticktext"] = _emboldened(cast(list[str], yaxis["ticktext"]), bold)
    low = min(ends.min(), bases.min(), (bases + sizes - reach).min())
    span, metric = right.max() - low or 1.0, METRICS[change.metric]
    better = "lower" if metric.negated else "higher"
    title = (
        f"Why the {metric.name} changed"
        if verdict.standing == "clear"
        else f"The {metric.name}, from one period to the other"
    )
    return styled(
        figure,
        title + ("" if change.unexplained is None else "; features by the stand-in"),
        "{:,} and {:,} rows; thin lines: 95% intervals, allowing for the number of bars".format(
            *change.rows
        ),
        rows_height(last + 1, 25),
        showlegend=False,
        barmode="overlay",
        yaxis=yaxis,
        xaxis={
            "title": f"Change in {plain(money.heading(metric.name))} ({better} is better)",
            "range": [low - 0.03 * span, right.max() + 0.3 * span],
            "zeroline": False,
        },
    )


def _emboldened(texts: list[str], bold: list[bool]) -> list[str]:
    return [
        f"<b>{text}</b>" if is_bold else text for text, is_bold in zip(texts, bold, strict=True)
    ]


def _whole(change: PerformanceChange, verdict: ChangeVerdict, cause: str) -> _Step:
    value, error, stands_out = {
        "mix": (change.mix, change.mix_error, verdict.mix),
        "relationship": (change.relationship, change.relationship_error, verdict.relationship),
    }[cause]
    margin = critical_value(change.cases, len(CAUSES)) * error
    return _Step(CAUSES[cause], value, margin, bool(stands_out), is_cause=True)


def _parts(
    change: PerformanceChange, verdict: ChangeVerdict, cause: str, dictionary: Dictionary
) -> list[_Step]:
    """What a cause runs through: the features that the verdict names, or else the largest."""
    if cause == "relationship" and verdict.level_only:
        # As in the sentence: the features' parts would only echo the default rate.
        return [_Step("through their default rate", change.relationship, stands_out=True)]
    # By position, since a feature may have the name of one of the other steps.
    values, margins, distinct = (
        frame[cause].to_numpy() for frame in (change.table, verdict.margins, verdict.distinct)
    )
    features = change.table.index[:-1]
    named = features.isin(verdict.features_of(cause))
    order = [k for k in np.lexsort((-np.abs(values[:-1]), ~named)) if values[k]]
    most = max(_FEWEST_FEATURES, named.sum())
    most += len(order) == most + 1
    steps = [
        _Step(f"through {dictionary.name(features[k])}", values[k], margins[k], distinct[k])
        for k in order[:most]
    ]
    if rest := order[most:]:
        steps.append(_Step(f"through {counted(len(rest), 'other feature')}", values[rest].sum()))
    if values[-1]:
        name = f"through the {BENCHMARK.lower()}"
        steps.append(_Step(name, values[-1], margins[-1], distinct[-1]))
    if change.unexplained:
        steps.append(_Step("unexplained", change.unexplained[cause != "mix"]))
    return steps
