"""One borrower's charts. A force plot has interlocking arrows on one axis: red raises, blue lowers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.analyses.stand_in import UNEXPLAINED
from xper_core.decomposition.borrower import Contributions
from xper_core.decomposition.metrics import METRICS
from xper_core.fragility.counterfactuals import Counterfactuals
from xper_core.plots.axes import even_marks
from xper_core.plots.side_by_side import paired_bars
from xper_core.plots.theme import BLUE, GREY, RED, plain, rows_height, styled
from xper_core.plots.waterfall import largest, then_unexplained, waterfall
from xper_core.text import Units, joined, percent, shortened, shown

_MOST_LABELS = 10
_ROW_PIXELS = 21
# Labels are fitted for a plot this narrow, with letters this wide.
_NARROWEST_PIXELS = 720
_LETTER_PIXELS = 7.2


@dataclass(frozen=True)
class Scale:
    """What an axis measures, and how its levels and steps are written."""

    title: str
    axis: str
    base: str
    end: str
    in_percent: bool

    def level(self, value: float) -> str:
        return percent(value) if self.in_percent else shown(value)

    def step(self, value: float) -> str:
        return (
            f"{100 * value:+.1f} pp"
            if self.in_percent
            else "+" * (value > 0) + shown(float(f"{value:.3g}"))
        )


def prediction_scale(units: Units) -> Scale:
    title, base = f"Why this {units.name} (SHAP)", f"Average {units.name}"
    return Scale(title, units.title, base, units.title, units.in_percent)


def performance_scale(metric: str) -> Scale:
    axis = f"Contribution to the {METRICS[metric].name}"
    return Scale("Part in the model's performance (XPER)", axis, "Benchmark", "Contribution", False)


def _named(contributions: Contributions, values: pd.Series) -> pd.Series:
    names = [f"{shortened(name)} = {shortened(shown(values[name]), 20)}" for name in values.index]
    return pd.Series(contributions.values[values.index].to_numpy(), names)


def _title(scale: Scale, contributions: Contributions) -> str:
    return scale.title if contributions.unexplained is None else f"{scale.title}, by the stand-in"


def force_plot(
    contributions: Contributions, values: pd.Series, scale: Scale, sample: str
) -> go.Figure:
    """Red arrows push from the left and blue from the right, and meet at the end value.

    Every label has a row of its own, red above and blue below. The rows are ordered so that a label
    runs away from the leader lines that pass it, so nothing overlaps at any width.
    """
    pushes = _named(contributions, values)
    pushes = largest(pushes[pushes != 0], len(pushes))
    every = then_unexplained(pushes, contributions.unexplained)
    raising, lowering = every[every > 0], every[every < 0]
    low, high = contributions.end - raising.sum(), contributions.end - lowering.sum()
    span = high - low or 1.0
    smallest = max(pushes.abs().iloc[:_MOST_LABELS].min(), 0.004 * span) if len(pushes) else 0
    figure, rows = go.Figure(), {}
    end_text, base_text = (
        f"{scale.end} {scale.level(contributions.end)}",
        scale.level(contributions.base),
    )
    labels = [(contributions.end, 1, len(end_text) * 1.3)]
    for sign, side, own_colour in ((1, raising, RED), (-1, lowering, BLUE)):
        tips = contributions.end - np.r_[0, side.cumsum()]
        rows[sign] = 0
        for number, (name, push) in enumerate(side.items()):
            text = f"{name}  ({scale.step(push)})"
            colour = GREY if name == UNEXPLAINED else own_colour
            tip, tail = tips[number], tips[number + 1]
            _arrow(figure, tip, tail, sign * 0.008 * span, number == 0, colour, plain(text))
            if abs(push) >= smallest or name == UNEXPLAINED:
                rows[sign] += 1
                _label(figure, (tip + tail) / 2, sign, rows[sign], colour, plain(text))
                labels.append(((tip + tail) / 2, sign, len(text)))
    bottom = -rows[-1] - 2.8
    figure.add_scatter(
        x=[contributions.end] * 2,
        y=[-0.8, 1.7],
        mode="lines",
        line={"color": GREY, "width": 2},
        hoverinfo="skip",
    )
    figure.add_annotation(
        x=contributions.end,
        y=1.35,
        text=f"<b>{plain(end_text)}</b>",
        xanchor="left",
        xshift=3,
        showarrow=False,
        font={"size": 15},
    )
    figure.add_scatter(
        x=[contributions.base],
        y=[bottom + 0.25],
        mode="markers+text",
        text=[f"{scale.base} {base_text}"],
        textposition="top center",
        marker={"symbol": "triangle-down", "size": 10, "color": GREY},
        textfont={"size": 13},
        hoverinfo="skip",
        cliponaxis=False,
    )
    half = (len(scale.base) + len(base_text)) / 2
    labels += [(contributions.base, 1, half), (contributions.base, -1, half)]
    top = rows[1] + 2.2
    reach = _room_for(labels, low, low + span)
    xaxis: dict[str, object] = {
        "range": reach,
        "title": plain(scale.axis),
        "showgrid": False,
        "zeroline": False,
        "showline": True,
        "ticks": "outside",
        "tickformat": "~%" if scale.in_percent else None,
        "linecolor": GREY,
    }
    if scale.in_percent:
        # Labels need room beyond 0% and 100%, where no tick belongs.
        start, end = np.clip(reach, 0, 1)
        xaxis["tickvals"] = even_marks(start, max(end, start + 1e-6), 8).round(10)
    return styled(
        figure,
        _title(scale, contributions),
        sample,
        int(120 + _ROW_PIXELS * (top - bottom)),
        showlegend=False,
        xaxis=xaxis,
        yaxis={"range": [bottom, top], "visible": False, "fixedrange": True},
        margin={"t": 60, "b": 60},
    )


def _arrow(
    figure: go.Figure, tip: float, tail: float, point: float, first: bool, colour: str, text: str
) -> None:
    """A chevron whose point fits the notch of the one ahead. The first has a flat front."""
    front = tip if first else tip - point
    back = tail - point
    figure.add_scatter(
        x=[back, front, tip, front, back, tail, back],
        y=[0.7, 0.7, 0, -0.7, -0.7, 0, 0.7],
        fill="toself",
        fillcolor=colour,
        mode="lines",
        line={"color": "white", "width": 1},
        hoveron="fills",
        hoverinfo="text",
        text=text,
    )


def _label(figure: go.Figure, x: float, sign: int, row: int, colour: str, text: str) -> None:
    y = row + 1.5 if sign > 0 else -row - 0.6
    figure.add_scatter(
        x=[x, x],
        y=[0.7 * sign, y],
        mode="lines",
        line={"color": colour, "width": 1},
        hoverinfo="skip",
    )
    figure.add_annotation(
        x=x,
        y=y,
        text=text,
        xanchor="left" if sign > 0 else "right",
        xshift=2 * sign,
        showarrow=False,
        font={"size": 13, "color": colour},
        borderpad=0,
    )


def _room_for(labels: list[tuple[float, int, float]], low: float, high: float) -> list[float]:
    """An axis range wide enough for each (place, direction, letters)."""
    pad = 0.02 * (high - low)
    low, high = low - pad, high + pad
    for _ in range(20):
        unit = (high - low) * _LETTER_PIXELS / _NARROWEST_PIXELS
        reaches = [x + direction * letters * unit for x, direction, letters in labels]
        low, high = min(low, *reaches), max(high, *reaches)
    return [low, high]


def force_waterfall(
    contributions: Contributions, values: pd.Series, scale: Scale, sample: str
) -> go.Figure:
    steps = then_unexplained(largest(_named(contributions, values), 25), contributions.unexplained)
    figure = waterfall(
        contributions.base,
        steps,
        (scale.base, scale.end),
        [scale.level(contributions.base), *map(scale.step, steps), scale.level(contributions.end)],
        [
            GREY if name == UNEXPLAINED else RED if step > 0 else BLUE
            for name, step in steps.items()
        ],
    )
    xaxis = {"title": plain(scale.axis), "tickformat": "~%" if scale.in_percent else None}
    return styled(
        figure, _title(scale, contributions), sample, rows_height(len(steps) + 2), xaxis=xaxis
    )


def option_bars(found: Counterfactuals, most: int = 20) -> go.Figure:
    """The PD that each set of changes leads to."""
    pds = {}
    for (borrower, _), option in found.changes.groupby(["borrower", "option"], sort=False):
        changes = joined(f"{c.feature} to {shown(c.new)}" for c in option.itertuples())
        pds[f"{borrower}: {changes}"] = option["pd"].iloc[0]
    about = f"{min(len(pds), most)} of {len(pds)} options" if pds else "none was found"
    table = pd.Series(pds, dtype=float).head(most).to_frame("PD")
    figure = paired_bars(table, "What would change the decision", "PD after the change", about)
    return figure.update_xaxes(tickformat="~%", range=None if pds else [0, 1])
