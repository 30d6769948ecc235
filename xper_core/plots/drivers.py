"""Charts of a decomposition of performance."""

from textwrap import wrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.analyses.driver_views import borrower_sizes
from xper_core.analyses.drivers import leaders
from xper_core.analyses.stand_in import UNEXPLAINED
from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book, Sample
from xper_core.decomposition.metrics import CUSTOM, METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.plots.axes import axis_for
from xper_core.plots.side_by_side import paired_bars
from xper_core.plots.theme import (
    BLUE,
    FAINT,
    GREY,
    LOW_TO_HIGH,
    ORANGE,
    RED,
    named_rows,
    plain,
    rows_height,
    styled,
)
from xper_core.plots.waterfall import largest, then_unexplained, waterfall
from xper_core.text import amount, shortened, shown
from xper_core.validation.shift import Overfitting

_MOST_SWARM_FEATURES = 12
_MOST_SWARM_ROWS = 1000


def _unexplained(decomposition: Decomposition) -> float | None:
    return None if decomposition.individual_unexplained is None else decomposition.unexplained


def driver_waterfall(decomposition: Decomposition, rows: Sample | str, most: int = 16) -> go.Figure:
    metric = CUSTOM if decomposition.metric == "custom" else METRICS[decomposition.metric]
    rest = _unexplained(decomposition)
    steps = then_unexplained(largest(decomposition.values, most), rest)
    found = leaders(decomposition, rows if isinstance(rows, Sample) else None)
    # The merged rest is not tested, so it has neither a colour nor a remark.
    real = found.distinct.reindex(steps.index, fill_value=False)
    doubtful = ~found.distinct.reindex(steps.index, fill_value=True)
    texts = [
        amount(value, decomposition.scale, signed=True)
        + ("" if found.shares.isna().all() else f"  ({value / decomposition.lead:z.0%})")
        + ("  could be zero" if in_doubt else "")
        for value, in_doubt in zip(steps, doubtful, strict=True)
    ]
    figure = waterfall(
        decomposition.benchmark,
        steps,
        ("A model that knows nothing", "This model" if rest is None else "The real scores"),
        [
            amount(decomposition.benchmark, decomposition.scale),
            *texts,
            amount(decomposition.performance, decomposition.scale),
        ],
        list(np.where(real, np.where(steps > 0, BLUE, ORANGE), GREY)),
        found.margins.reindex(steps.index).to_numpy(),
    )
    verb = "takes off" if metric.negated else "adds to"
    name = metric.name if metric is CUSTOM else f"the {metric.name}"
    title = f"What each feature {verb} {name}{', and its share' * bool(found.shares.notna().any())}"
    title += "" if rest is None else ", by the stand-in"
    sample = f"{rows}; whiskers: 95% intervals, widened to hold for all features at once"
    return styled(figure, title, sample, rows_height(len(steps) + 2), xaxis_title=metric.axis)


def share_map(shares: pd.DataFrame, title: str, sample: object, most: int = 16) -> go.Figure:
    """Features' shares, in rows, under each metric, segment or model, in columns."""
    shares = shares.loc[shares.abs().mean(axis=1).fillna(0).nlargest(most).index]
    labels = ["<br>".join(plain(line) for line in wrap(str(name), 14)[:4]) for name in shares]
    figure = go.Figure()
    figure.add_heatmap(
        z=shares.to_numpy(),
        colorscale=[ORANGE, "#F4F1EE", BLUE],
        zmid=0,
        zmin=-(top := min(1.0, np.nanmax(np.abs(shares.to_numpy()), initial=0.01))),
        zmax=top,
        showscale=False,
        texttemplate="%{z:.0%}",
        textfont={"size": 13},
        xgap=2,
        ygap=2,
        hoverinfo="skip",
    )
    xaxis = {
        "tickvals": list(range(len(labels))),
        "ticktext": labels,
        "tickangle": 0,
        "showgrid": False,
    }
    height = rows_height(len(shares)) + 20
    return styled(figure, title, sample, height, xaxis=xaxis, yaxis=named_rows(shares.index, 34))


def share_bars(
    decomposition: Decomposition,
    rows: Sample,
    most: int = 6,
    *,
    estimate: bool = False,
    title: str = "What earns the score",
) -> go.Figure:
    """The leading features' shares, for the Overview. The whiskers take in the approximation error."""
    name = METRICS[decomposition.metric].name
    found = leaders(decomposition, rows)
    has_shares = found.shares.notna().all()
    rest, whole = _unexplained(decomposition), decomposition.lead if has_shares else 1
    sizes = then_unexplained(largest(decomposition.values, most), rest) / whole
    form = ".0%" if has_shares else ".3f"
    margins = found.margins / whole
    errors = {
        "array": margins.abs().reindex(sizes.index).to_numpy(),
        "color": GREY,
        "thickness": 1.5,
    }
    real = found.distinct.reindex(sizes.index, fill_value=False)
    names = [
        f"{feature if feature == UNEXPLAINED else shortened(feature, 25)}  {size:z{form}}"
        for feature, size in sizes.items()
    ]
    figure = go.Figure(
        go.Bar(
            x=sizes.to_numpy(),
            y=np.arange(len(sizes)),
            orientation="h",
            marker_color=np.where(real, np.where(sizes > 0, BLUE, ORANGE), GREY).tolist(),
            error_x=errors,
            hoverinfo="skip",
        )
    )
    axis = "Share of the gain" if has_shares else f"Added {name}"
    return styled(
        figure,
        title + ("" if rest is None else ", by the stand-in") + " (estimate)" * estimate,
        f"{rows}; 95% intervals; grey: unsure",
        rows_height(len(sizes), 32),
        yaxis=named_rows(names),
        xaxis={"tickformat": form, "title": axis, "tickangle": 0, "nticks": 4},
    )


def train_test_bars(found: Overfitting, metric: str, sample: str) -> go.Figure:
    table = found.table.nlargest(_MOST_SWARM_FEATURES, "training")
    names = ["Training", "Test"]
    return paired_bars(
        table[["training", "test"]].set_axis(names, axis=1),
        "What each feature earns in training and in test",
        f"Part in the {METRICS[metric].name}",
        f"{sample}; whiskers: 95% interval",
        1.96 * table[["training_error", "test_error"]].set_axis(names, axis=1),
    )


def beeswarm(decomposition: Decomposition, book: Book, rows: Sample) -> go.Figure:
    """Individual values, bad and good outcomes apart. A point's `customdata` is its row."""
    features = borrower_sizes(decomposition, rows).index[:_MOST_SWARM_FEATURES]
    groups = _by_outcome(book, rows)
    titles = [f"{name.capitalize()} ({chosen.sum():,})" for name, chosen in groups.items()]
    figure = make_subplots(
        1, len(groups), shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.03
    )
    orders = [_drawn(chosen) for chosen in groups.values()]
    # A bundle has no value of its own to show.
    table = rows.X.iloc[np.concatenate(orders)].reindex(columns=features)
    shades = pd.DataFrame({feature: _shade(table[feature]) for feature in features})
    drawn = 0
    for panel, order in enumerate(orders, start=1):
        own, drawn = slice(drawn, drawn + len(order)), drawn + len(order)
        values, index = decomposition.individual[features].iloc[order], rows.X.index[order]
        ids = [plain(name) for name in book.ids[index]]
        for place, feature in enumerate(features):
            x, shade = values[feature].to_numpy(), shades[feature].to_numpy()[own]
            y, cells = place + _swarm_offsets(x), table[feature].iloc[own]
            texts = np.array(
                [
                    f"{i}: {plain(shown(v))}" if feature in rows.X else i
                    for i, v in zip(ids, cells, strict=True)
                ]
            )
            for known in (True, False):
                if (part := np.isnan(shade) != known).any():
                    marker = (
                        {"color": shade[part], "coloraxis": "coloraxis"}
                        if known
                        else {"color": GREY}
                    )
                    figure.add_scattergl(
                        x=x[part].astype("f4"),
                        y=y[part].astype("f4"),
                        customdata=index[part].tolist(),
                        text=texts[part],
                        mode="markers",
                        marker={"size": 5, "opacity": 0.75, **marker},
                        name=plain(feature),
                        row=1,
                        col=panel,
                        hovertemplate="Borrower %{text}<br>XPER value %{x:+.4f}",
                    )
    name = METRICS[decomposition.metric].name
    figure.update_xaxes(title=f"Part in the {name}", zerolinecolor=FAINT)
    figure.update_yaxes(named_rows(features, 34)).update_annotations(font_size=14)
    notes = [str(rows)]
    if drawn < len(rows.y):
        notes.append(f"a random {drawn:,} are drawn")
    if len(features) < decomposition.individual.shape[1]:
        notes.append(f"the {len(features)} strongest features")
    return styled(
        figure,
        "Each borrower's XPER values",
        "; ".join([*notes, "grey: a category or a missing value"]),
        rows_height(len(features), 36) + 30,
        showlegend=False,
        margin={"t": 95},
        hovermode="closest",
        clickmode="event+select",
        coloraxis={
            "colorscale": LOW_TO_HIGH,
            "cmin": 0,
            "cmax": 1,
            "colorbar": {
                "title": "Feature<br>value",
                "tickvals": [0.03, 0.97],
                "ticktext": ["low", "high"],
                "thickness": 10,
                "len": 0.6,
            },
        },
    )


def value_scatter(
    decomposition: Decomposition, feature: str, means: pd.DataFrame, book: Book, rows: Sample
) -> go.Figure:
    """A feature's individual values against its own values. A point's `customdata` is its row."""
    column, groups = rows.X[feature], _by_outcome(book, rows)
    axis = axis_for(column, ticks=5, letters=14)
    titles = [f"{name.capitalize()} ({chosen.sum():,})" for name, chosen in groups.items()]
    figure = make_subplots(1, len(groups), subplot_titles=titles, horizontal_spacing=0.07)
    drawn = 0
    for panel, chosen in enumerate(groups.values(), start=1):
        bad, order = panel < len(groups), _drawn(chosen)
        cells, cell, drawn = column.iloc[order], {"row": 1, "col": panel}, drawn + len(order)
        # Levels and missing values would fall on one line, so they are spread sideways.
        spread = (cells.isna().to_numpy() | axis.discrete) * axis.bar_width
        ids = book.ids[cells.index]
        figure.add_scattergl(
            x=axis.place(cells) + spread * np.random.default_rng(0).uniform(-0.5, 0.5, len(order)),
            y=decomposition.individual[feature].to_numpy()[order],
            customdata=cells.index.tolist(),
            text=[plain(f"{i}: {shown(v)}") for i, v in zip(ids, cells, strict=True)],
            mode="markers",
            marker={"size": 5, "opacity": 0.55, "color": RED if bad else BLUE},
            hovertemplate="Borrower %{text}<br>XPER value %{y:+.4f}<extra></extra>",
            **cell,
        )
        own = means[means["bad"] == bad]
        apart = own["value"].isna() | axis.discrete
        for part, mode in ((own[~apart], "lines+markers"), (own[apart], "markers")):
            figure.add_scattergl(
                x=axis.place(part["value"]),
                y=part["mean"].to_numpy(),
                mode=mode,
                line={"color": ORANGE, "width": 2.5},
                marker={"color": ORANGE, "size": 10, "symbol": "diamond"},
                hovertemplate="Mean %{y:+.4f}<extra></extra>",
                **cell,
            )
    figure.update_xaxes(axis.layout, title=plain(f"{feature}{axis.remark}"))
    figure.update_yaxes(zerolinecolor=FAINT).update_annotations(font_size=14)
    figure.update_yaxes(title=f"Part in the {METRICS[decomposition.metric].name}", col=1)
    some = f"; a random {drawn:,} are drawn" * (drawn < len(rows.y))
    scales = "; each side has its own scale" * (len(groups) > 1)
    return styled(
        figure,
        f"XPER values of {feature} against its own values",
        f"{rows}{some}; diamonds: means by bin or level{scales}",
        450,
        showlegend=False,
        margin={"t": 95},
        hovermode="closest",
        clickmode="event+select",
    )


def _by_outcome(book: Book, rows: Sample) -> dict[str, Array]:
    if book.continuous:
        return {"all borrowers": np.ones(len(rows.y), dtype=bool)}
    return {book.words.bads: rows.y == 1, book.words.goods: rows.y == 0}


def _drawn(chosen: Array) -> Array:
    return np.random.default_rng(0).permutation(np.flatnonzero(chosen))[:_MOST_SWARM_ROWS]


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
