"""All that the package takes from Plotly beyond its interface for drawing charts.

An upgrade of Plotly may change any of this without notice, so each function has a test in
tests/topics/common/test_plotly_internals.py.
"""

import json
from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs


def bundled_script() -> str:
    """The source of plotly.js as Plotly ships it. A report embeds it, and so needs no network."""
    return get_plotlyjs()


def as_json_data(figure: go.Figure) -> dict[str, Any]:
    """A figure's "data" and "layout" as plain JSON values, in the form that plotly.js reads."""
    return json.loads(figure.to_json())


def set_layout(
    figure: go.Figure, theme: Mapping[str, object], layout: Mapping[str, object]
) -> None:
    """Apply `theme` and then `layout` to a figure, as two calls of `update_layout` would.

    `update_layout` checks every key many times over, which costs more than drawing most charts.
    Here `layout` is checked once and `theme` not at all, so `theme` must be plain nested dictionaries.
    Both then go straight into the figure's private dictionary.
    """
    checked = go.Layout(**layout).to_plotly_json()
    for new_axis in checked.keys() - set(figure.layout):
        figure.layout[new_axis] = {}
    _merge(figure._layout, theme)
    _merge(figure._layout, checked)


def _merge(settings: dict[str, object], changes: Mapping[str, object]) -> None:
    for name, change in changes.items():
        if isinstance(change, dict):
            inner = settings.setdefault(name, {})
            assert isinstance(inner, dict)
            _merge(inner, change)
        else:
            settings[name] = change
