"""Charts of a performance split."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book, Rows
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.plots.theme import (
    BLUE,
    FAINT,
    GREY,
    LOW_TO_HIGH,
    ORANGE,
    named_rows,
    plain,
    rows_height,
    styled,
)
from xper_core.plots.waterfall import largest, waterfall
from xper_core.text import shown

_MOST_SWARM_FEATURES = 12
_MOST_SWARM_ROWS = 2500


def driver_waterfall(split: Decomposition, rows: Rows, most: int = 16) -> go.Figure:
    name = METRICS[split.metric].label
    steps = largest(split.values, most)
    shares = steps / split.values.sum()
    texts = [
        f"{value:+.3f}" + ("" if split.shares.isna().all() else f"  ({share:.0%})")
        for value, share in zip(steps, shares, strict=True)
    ]
    figure = waterfall(
        split.benchmark,
        steps,
        ("A model that knows nothing", "This model"),
        [f"{split.benchmark:.3f}", *texts, f"{split.performance:.3f}"],
        [BLUE if value > 0 else ORANGE for value in steps],
    )
    title = f"What each feature adds to the {name}, and its share"
    return styled(figure, title, rows, rows_height(len(steps) + 2), xaxis_title=name)


def share_bars(split: Decomposition, rows: Rows, most: int = 6) -> go.Figure:
    """The leading features' shares, for the Overview."""
    name = METRICS[split.metric].label
    has_shares = split.shares.notna().all()
    sizes = largest(split.shares if has_shares else split.values, most)
    form = ".0%" if has_shares else ".3f"
    figure = go.Figure(go.Bar(
        x=sizes.to_numpy(), y=np.arange(len(sizes)), orientation="h", marker_color=BLUE,
        texttemplate=f"%{{x:{form}}}", textposition="outside", cliponaxis=False, hoverinfo="skip",
    ))  # fmt: skip
    axis = f"Share of the {name} above chance" if has_shares else f"Added {name}"
    return styled(
        figure, "What earns the score", rows, rows_height(len(sizes), 30),
        yaxis=named_rows(sizes.index, 34), xaxis={"tickformat": form, "title": axis},
        margin={"r": 45},
    )  # fmt: skip


def beeswarm(split: Decomposition, book: Book, rows: Rows) -> go.Figure:
    """Individual values, bad and good outcomes apart. A point's `customdata` is its row."""
    features = split.individual.abs().mean().nlargest(_MOST_SWARM_FEATURES).index
    groups = {book.words.bads: rows.y == 1, book.words.goods: rows.y == 0}
    titles = [f"{name.capitalize()} ({chosen.sum():,})" for name, chosen in groups.items()]
    figure = make_subplots(1, len(groups), shared_yaxes=True, subplot_titles=titles,
                           horizontal_spacing=0.03)  # fmt: skip
    shades = pd.DataFrame({feature: _shade(rows.X[feature]) for feature in features})
    drawn = 0
    for panel, chosen in enumerate(groups.values(), start=1):
        order = np.random.default_rng(0).permutation(np.flatnonzero(chosen))[:_MOST_SWARM_ROWS]
        drawn += len(order)
        values, index = split.individual[features].iloc[order], rows.X.index[order]
        ids = [plain(name) for name in book.ids[index]]
        for place, feature in enumerate(features):
            x, shade = values[feature].to_numpy(), shades[feature].to_numpy()[order]
            y, cells = place + _swarm_offsets(x), rows.X[feature].iloc[order]
            texts = np.array([f"{i}: {plain(shown(v))}" for i, v in zip(ids, cells, strict=True)])
            for known in (True, False):
                if (part := np.isnan(shade) != known).any():
                    marker = (
                        {"color": shade[part], "coloraxis": "coloraxis"}
                        if known
                        else {"color": GREY}
                    )
                    figure.add_scattergl(
                        x=x[part].astype("f4"), y=y[part].astype("f4"), customdata=index[part].tolist(),
                        text=texts[part], mode="markers", marker={"size": 5, "opacity": 0.75, **marker},
                        name=plain(feature), row=1, col=panel,
                        hovertemplate="Borrower %{text}<br>XPER value %{x:+.4f}",
                    )  # fmt: skip
    name = METRICS[split.metric].label
    figure.update_xaxes(title=f"Part in the {name}", zerolinecolor=FAINT)
    figure.update_yaxes(named_rows(features, 34)).update_annotations(font_size=14)
    notes = [str(rows)]
    if drawn < len(rows.y):
        notes.append(f"a random {drawn:,} are drawn")
    if len(features) < split.individual.shape[1]:
        notes.append(f"the {len(features)} strongest features")
    return styled(
        figure, "Each borrower's XPER values", "; ".join([*notes, "grey: a category or a gap"]),
        rows_height(len(features), 36) + 30, showlegend=False, margin={"t": 95},
        hovermode="closest", clickmode="event+select",
        coloraxis={
            "colorscale": LOW_TO_HIGH, "cmin": 0, "cmax": 1,
            "colorbar": {"title": "Feature<br>value", "tickvals": [0.03, 0.97],
                         "ticktext": ["low", "high"], "thickness": 10, "len": 0.6},
        },
    )  # fmt: skip


def _shade(column: pd.Series) -> Array:
    """A value's rank from 0 to 1, and NaN where there is no order to show."""
    if is_categorical(column):
        return np.full(len(column), np.nan, dtype="f4")
    ranks = pd.Series(as_numbers(column)).rank()
    return ((ranks - ranks.min()) / (ranks.max() - ranks.min() or 1)).to_numpy("f4")


def _swarm_offsets(x: Array) -> Array:
    """Pile up points that share a place on the axis, alternately above and below it."""
    bins = np.floor((x - x.min()) / (np.ptp(x) or 1) * 80).astype(int)
    height = pd.Series(bins).groupby(bins).cumcount().to_numpy()
    return (
        0.42
        * np.where(height % 2, 1, -1)
        * height
        / max(height.max(), 8)
        * (np.sqrt(max(height.max(), 8) / np.maximum(np.bincount(bins)[bins], 8)))
    )
