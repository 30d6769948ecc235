"""What a chart shows, as tables, for a Word file that was written without a browser."""

import base64
import html
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from xper_core.report.printed import PrintedTable
from xper_core.text import percent, shown
from xper_core.topics.common.plotly_internals import as_json_data

Json = dict[str, Any]
# A curve with more points is given by this many, and a cloud with more than `_MOST_MARKS` not at all.
_CURVE_POINTS, _MOST_MARKS = 11, 60


class _Series(NamedTuple):
    """One trace: its `values` under a `heading`, at `places` along the axis called `along`."""

    along: str
    places: tuple[str, ...]
    heading: str
    values: tuple[str, ...]
    note: str = ""


def chart_title(chart: go.Figure) -> str:
    """A chart's title and subtitle as plain text."""
    title_and_wrapped_subtitle = (chart.layout.title.text or "Chart").split("<br>", 1)
    return ". ".join(_text(part, " ") for part in title_and_wrapped_subtitle).strip()


def chart_tables(chart: go.Figure) -> list[PrintedTable]:
    """A chart's bars, points and curves as untitled tables. Series at the same places share one."""
    figure = as_json_data(chart)
    shared: dict[tuple[str, tuple[str, ...], str], list[_Series]] = {}
    for trace in figure["data"]:
        for series in _series(trace, figure["layout"]):
            shared.setdefault((series.along, series.places, series.note), []).append(series)
    tables = []
    for (along, places, note), group in shared.items():
        columns = [(along, False), *((series.heading, True) for series in group if series.values)]
        rows = zip(places, *(series.values for series in group if series.values), strict=True)
        tables.append(PrintedTable("", columns if places else [], list(rows), note))
    return tables


def _series(trace: Json, layout: Json) -> Iterator[_Series]:
    """A trace's figures, unless it only decorates the chart, as whatever has no tooltip does."""
    is_bar, hover = trace["type"] == "bar", trace.get("hovertemplate", "")
    has_tooltip = hover or trace.get("hoverinfo") == "text"
    if not (has_tooltip or is_bar) or not (count := len(_array(trace.get("x")))):
        return
    is_curve = not is_bar and "lines" in trace.get("mode", "lines")
    if count > _MOST_MARKS and not (is_curve or is_bar):
        yield _Series("", (), "", (), f"Its {count:,} points are too many to list.")
        return
    axes = {side: _axis(trace, layout, side) for side in "xy"}
    labels = [_text(label) for label in _array(trace.get("hovertext", trace.get("text")))]
    # Where a bar floats, or a point's place is only layout, the tooltip alone has the figures.
    if _array(trace.get("base")) or not (hover or is_bar):
        if has_tooltip:
            yield _Series("Shown", tuple(labels), "", ())
        return
    along, across = "yx" if trace.get("orientation") == "h" or _is_rows(axes["y"]) else "xy"
    places, values = (_written(trace, side, axes[side], labels) for side in (along, across))
    if len(labels) == count and re.search(r"%\{(hover)?text\}", hover):
        places = labels
    note = ""
    if is_curve and count > 2 * _CURVE_POINTS:
        kept = np.linspace(0, count - 1, _CURVE_POINTS).round().astype(int)
        places, values = [places[i] for i in kept], [values[i] for i in kept]
        note = f"{_CURVE_POINTS} of the curve's {count:,} points."
    names = (_text(trace.get("name", "")), _panel(axes, layout), _title(axes[across]))
    heading = ": ".join(dict.fromkeys(filter(None, names))) or "Value"
    yield _Series(_title(axes[along]), tuple(places), heading, tuple(values), note)


def _axis(trace: Json, layout: Json, side: str) -> Json:
    """A trace's axis. One that follows another has that one's names for its places."""
    axis = layout.get(f"{side}axis{trace.get(f'{side}axis', side)[1:]}", {})
    leader = layout.get(f"{side}axis{axis['matches'][1:]}", {}) if "matches" in axis else {}
    return {key: leader[key] for key in ("tickvals", "ticktext") if key in leader} | axis


def _is_rows(axis: Json) -> bool:
    """Whether an axis has a named row for each of 0, 1, 2 and so on."""
    names = _array(axis.get("ticktext"))
    return bool(names) and _array(axis.get("tickvals")) == list(range(len(names)))


def _written(trace: Json, side: str, axis: Json, labels: list[str]) -> list[str]:
    """A trace's coordinates on one axis, in that axis's names or units."""
    names = dict(zip(_array(axis.get("tickvals")), _array(axis.get("ticktext")), strict=False))
    coordinates = _array(trace.get(side))
    if "base" in trace and side == ("x" if trace.get("orientation") == "h" else "y"):
        # Bars that all start from one level are read at their ends.
        coordinates = [
            np.nan if length is None else length + trace["base"] for length in coordinates
        ]
    # Shares are written in percent where the axis, the tooltip or the bars' own labels do so.
    in_percent = (
        "%" in axis.get("tickformat", "")
        or re.search(rf"%\{{{side}:[^}}]*%\}}", trace.get("hovertemplate", ""))
        or any(
            isinstance(value, float) and value != 0 and f"{value:.1%}" in label.split()
            for value, label in zip(coordinates, labels, strict=False)
        )
    )

    def written(value: str | float | None) -> str:
        if value is None or value != value:
            return ""
        if isinstance(value, str) or value in names:
            return _text(names.get(value, value))
        if in_percent:
            return percent(value)
        number = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
        return number + axis.get("ticksuffix", "")

    return [written(value) for value in coordinates]


def _panel(axes: dict[str, Json], layout: Json) -> str:
    """The title that stands over a trace's panel, in a chart that has several."""
    (left, right), (_, top) = (axes[side].get("domain", (0, 0)) for side in "xy")
    for label in layout.get("annotations", ()):
        is_on_paper = label.get("xref") == label.get("yref") == "paper"
        if is_on_paper and left <= label["x"] < right and abs(label["y"] - top) < 1e-6:
            return _text(label["text"])
    return ""


def _title(axis: Json) -> str:
    return _text(axis.get("title", {}).get("text", ""))


def _array(values: object) -> list:
    if isinstance(values, dict):
        return np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"]).tolist()
    return values if isinstance(values, list) else []


def _text(markup: object, line_end: str = ", ") -> str:
    """Undo a chart's markup. Users' own brackets were escaped, so they come back as text."""
    return html.unescape(re.sub(r"<[^>]*>", "", shown(markup).replace("<br>", line_end))).strip()
