"""Charts of accumulated local effects."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.arrays import Array, as_numbers
from xper_core.data.book import Sample
from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.effects.ale import Effect
from xper_core.effects.pairs import PairEffect
from xper_core.text import Units, counted
from xper_core.topics.common.axes import Axis, axis_for, tick
from xper_core.topics.common.theme import BLUE, FAINT, GREY, RED, colour, plain, short, styled
from xper_core.topics.effects.analysis import Shape

# The first of the series' colours, made faint.
_BAND = "rgba(201,133,0,0.22)"
_GRID_COLUMNS = 4
_CUT = "cut at the 1st and 99th percentiles"


def _in_view(curve: Effect, column: pd.Series) -> Array:
    """Flags for the rows that lie between the curve's ends, or have no value."""
    if not curve.trimmed:
        return np.ones(len(column), dtype=bool)
    numbers, ends = as_numbers(column), as_numbers(curve.observed["value"])
    return ~((numbers < ends[0]) | (numbers > ends[-1]))


def _draw(
    figure: go.Figure,
    curve: Effect,
    axis: Axis,
    units: Units,
    dictionary: Dictionary,
    cell: dict[str, int],
    name: str = "",
    number: int = 0,
) -> None:
    """Bars for levels, flags and missing values; else a line. Only the first model gets a band."""
    table = curve.curve
    x = axis.place(table["value"])
    effect, lower, upper = (
        units.factor * table[c].to_numpy() for c in ("effect", "lower", "upper")
    )
    texts = np.array([plain(dictionary.value(curve.feature, value)) for value in table["value"]])
    apart = table["value"].isna().to_numpy() | axis.discrete
    style: dict[str, object] = {
        "name": plain(name),
        "legendgroup": str(number),
        "hovertemplate": "%{hovertext}: %{y:+.3g}",
    }
    line = ~apart
    if line.any() and not number:
        figure.add_scatter(
            x=np.r_[x[line], x[line][::-1]],
            y=np.r_[upper[line], lower[line][::-1]],
            fill="toself",
            fillcolor=_BAND,
            mode="none",
            hoverinfo="skip",
            showlegend=False,
            **cell,
        )
    if line.any():
        stroke = {"color": colour(number), "width": 1.3 if number else 3.5}
        figure.add_scatter(
            x=x[line],
            y=effect[line],
            hovertext=texts[line],
            mode="lines",
            line=stroke,
            **style,
            **cell,
        )
    if apart.any():
        errors = {
            "array": (upper - effect)[apart].clip(0),
            "arrayminus": (effect - lower)[apart].clip(0),
            "color": GREY,
            "visible": not number,
        }
        figure.add_bar(
            x=x[apart],
            y=effect[apart],
            hovertext=texts[apart],
            marker_color=colour(number),
            error_y=errors,
            showlegend=not line.any(),
            width=None if axis.discrete else axis.bar_width,
            offset=None if axis.discrete else (number - 0.5) * axis.bar_width,
            **style,
            **cell,
        )


def effect_grid(
    curves: Sequence[Effect], rows: Sample, units: Units, dictionary: Dictionary
) -> go.Figure:
    lines = -(-len(curves) // _GRID_COLUMNS)
    height = 110 + 185 * lines
    figure = make_subplots(
        lines,
        _GRID_COLUMNS,
        shared_yaxes="all",
        subplot_titles=[short(dictionary.title(curve.feature), 34) for curve in curves],
        vertical_spacing=78 / (height - 130) if lines > 1 else 0,
        horizontal_spacing=0.035,
    )
    for place, curve in enumerate(curves):
        cell = {"row": place // _GRID_COLUMNS + 1, "col": place % _GRID_COLUMNS + 1}
        column = rows.X[curve.feature]
        axis = axis_for(column[_in_view(curve, column)], curve.curve["value"], 4, 9, dictionary)
        _draw(figure, curve, axis, units, dictionary, cell)
        figure.update_xaxes(axis.layout, **cell)
    figure.update_annotations(font_size=13).update_yaxes(zerolinecolor=FAINT)
    sample = f"{rows}; effect in {units.steps}, on one scale; shaded: 5% to 95%"
    sample += f"; {_CUT}" * any(curve.trimmed for curve in curves)
    styled(figure, "Every feature, the strongest first", sample, height, showlegend=False)
    return figure.update_layout(margin_t=95).update_xaxes(tickfont_size=11)


def _mark(
    figure: go.Figure, curve: Effect, shape: Shape, axis: Axis, units: Units, dictionary: Dictionary
) -> None:
    """Dots at the two ends of the change that a sentence gives."""
    ends = curve.curve[curve.curve["value"].isin([shape.lowest, shape.highest])]
    places = axis.place(ends["value"])
    sides = [
        f"{'top' if end == shape.highest else 'bottom'} "
        f"{'right' if 2 * place < axis.low + axis.high else 'left'}"
        for end, place in zip(ends["value"], places, strict=True)
    ]
    figure.add_scatter(
        x=places,
        y=units.factor * ends["effect"].to_numpy(),
        text=[f"<b>{short(dictionary.value(curve.feature, end))}</b>" for end in ends["value"]],
        textposition=sides,
        mode="markers+text",
        marker={"color": colour(0), "size": 12},
        cliponaxis=False,
        hoverinfo="skip",
        showlegend=False,
        row=1,
        col=1,
    )


def effect_detail(
    curves: Mapping[str, Effect],
    rows: Sample,
    units: Units,
    dictionary: Dictionary = RAW_NAMES,
    shape: Shape | None = None,
) -> go.Figure:
    """Draw one feature's curves over a histogram. The first model has the band and the `shape`."""
    first = next(iter(curves.values()))
    kept = _in_view(first, rows.X[first.feature])
    column = rows.X[first.feature][kept]
    axis = axis_for(column, first.curve["value"], dictionary=dictionary)
    figure = make_subplots(2, 1, shared_xaxes=True, row_heights=[0.8, 0.2], vertical_spacing=0.04)
    for number, (name, curve) in enumerate(curves.items()):
        _draw(figure, curve, axis, units, dictionary, {"row": 1, "col": 1}, name, number)
    if shape and shape.size and not axis.discrete:
        _mark(figure, first, shape, axis, units, dictionary)
    x, shares, widths = axis.histogram(column, weights=rows.weights[kept] / rows.weights.sum())
    figure.add_bar(
        x=x,
        y=shares,
        width=widths,
        marker_color=FAINT,
        showlegend=False,
        name="Borrowers",
        hovertemplate="%{y:.1%}",
        row=2,
        col=1,
    )
    figure.update_xaxes(axis.layout).update_xaxes(showticklabels=False, row=1)
    figure.update_xaxes(title=axis.title, row=2)
    change = f"Change in {units.name}<br>({plain(units.steps)})"
    figure.update_yaxes(title=change, zerolinecolor=FAINT, row=1)
    figure.update_yaxes(title="Borrowers", tickformat="~%", nticks=3, row=2)
    sample = f"{rows}; shaded: 90% interval"
    sample += f"; {counted(first.trimmed, 'extreme row')} off the chart" * bool(first.trimmed)
    title = f"Effect of {dictionary.name(first.feature)}, against the average borrower"
    return styled(figure, title, sample, 460, showlegend=True, margin={"t": 90})


def pair_map(pair: PairEffect, rows: Sample, units: Units, dictionary: Dictionary) -> go.Figure:
    def ticks(points: pd.Index) -> dict[str, object]:
        texts = [short(tick(dictionary, points.name, point), 16) for point in points]
        return {
            "tickvals": list(range(len(texts))),
            "ticktext": texts,
            "title": plain(dictionary.title(points.name)),
            "showgrid": False,
            "zeroline": False,
        }

    # A feature's very minimum is the grid's first point, and seldom worth a row of the map.
    kept = tuple(
        slice(int(pair.counts.sum(axis=axis).iloc[:1].sum() < 0.01 * len(rows.y)), None)
        for axis in (1, 0)
    )
    effect, counts = pair.effect.iloc[kept], pair.counts.iloc[kept].to_numpy()
    filled = counts > 0
    figure = go.Figure()
    figure.add_heatmap(
        z=np.where(filled, np.nan, 0),
        colorscale=[GREY, GREY],
        showscale=False,
        hoverinfo="skip",
    )
    figure.add_heatmap(
        z=np.where(filled, units.factor * effect.to_numpy(), np.nan),
        text=counts,
        colorscale=[BLUE, "#F4F1EE", RED],
        zmid=0,
        hoverongaps=False,
        colorbar={"title": {"text": plain(units.steps), "side": "right"}, "thickness": 12},
        hovertemplate="%{z:+.3g}, from %{text} rows<extra></extra>",
    )
    missing = f", less {pair.left_out:,} with a missing value" if pair.left_out else ""
    return styled(
        figure,
        "What the pair adds beyond its two separate effects",
        f"{rows}{missing}; numbers {_CUT}; a cell holds values up to its labels; grey: no rows",
        440,
        xaxis=ticks(effect.columns),
        yaxis=ticks(effect.index),
    )


def effect_curve(curve: Effect) -> go.Figure:
    """One effect without its sample, in the units of the model's predictions."""
    values = curve.curve["value"]
    axis = axis_for(values.repeat(curve.curve["count"]), values)
    figure = make_subplots(1, 1)
    _draw(figure, curve, axis, Units(in_percent=False), RAW_NAMES, {"row": 1, "col": 1})
    figure.update_xaxes(axis.layout, title=axis.title)
    figure.update_yaxes(title="Effect on the prediction", zerolinecolor=FAINT)
    sample = f"{curve.curve['count'].sum():,} rows; band: 5% to 95% over {curve.bands}"
    sample += f"; {curve.trimmed:,} rows lie beyond the ends" * bool(curve.trimmed)
    return styled(figure, f"Effect of {curve.feature}", sample, 400, showlegend=False)
