"""Charts of a decomposition of performance."""

from textwrap import wrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book, Sample
from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.decomposition.metrics import CUSTOM, METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.text import shortened
from xper_core.topics.common.axes import axis_for
from xper_core.topics.common.money_words import PLAIN, Notation
from xper_core.topics.common.side_by_side import paired_bars
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.theme import (
    BLUE,
    FAINT,
    GREY,
    HELPS,
    HURTS,
    RED,
    SERIES,
    named_rows,
    plain,
    rows_height,
    styled,
)
from xper_core.topics.common.waterfall import largest, then_unexplained, waterfall
from xper_core.topics.drivers.analysis.drivers import leaders
from xper_core.topics.drivers.analysis.views import borrower_sizes
from xper_core.validation.shift import Overfitting

_MOST_SWARM_FEATURES = 12
_MOST_SWARM_ROWS = 1000
# A feature's high values need not be the risky ones, so these are not red and blue.
_LOW_TO_HIGH = [SERIES[1], "#A9A3B0", SERIES[0]]


def _unexplained(decomposition: Decomposition) -> float | None:
    return None if decomposition.individual_unexplained is None else decomposition.unexplained


def earned_axis(metric: str, money: Notation = PLAIN) -> str:
    """The title of an axis of XPER values."""
    measure = METRICS[metric]
    return plain(
        money.heading(f"{'Taken off' if measure.negated else 'Added to'} the {measure.name}")
    )


def driver_waterfall(
    decomposition: Decomposition,
    rows: Sample | str,
    dictionary: Dictionary = RAW_NAMES,
    most: int = 16,
    money: Notation = PLAIN,
    everyone: float | None = None,
) -> go.Figure:
    """Draw the steps from a model that knows nothing to this one, a feature at a time.

    `everyone` is the profit per applicant of approving everyone, which is drawn as a line.
    """
    metric = CUSTOM if decomposition.metric == "custom" else METRICS[decomposition.metric]
    rest = _unexplained(decomposition)
    steps = then_unexplained(largest(decomposition.values, most), rest)
    judged = leaders(decomposition, rows if isinstance(rows, Sample) else None)
    # The merged rest is not tested, so it has neither a colour nor a remark.
    real = judged.distinct.reindex(steps.index, fill_value=False)
    doubtful = ~judged.distinct.reindex(steps.index, fill_value=True)
    texts = [
        plain(money(value, decomposition.scale, signed=True))
        + ("" if judged.shares.isna().all() else f"  ({value / decomposition.lead:z.0%})")
        + ("  could be zero" if in_doubt else "")
        for value, in_doubt in zip(steps, doubtful, strict=True)
    ]
    is_profit = decomposition.metric == "profit"
    start = "Refusing as many at random" if is_profit else "A model that knows nothing"
    figure = waterfall(
        decomposition.benchmark,
        steps.rename(dictionary.name),
        (start, "This model" if rest is None else "The real scores"),
        [
            plain(money(decomposition.benchmark, decomposition.scale)),
            *texts,
            plain(money(decomposition.performance, decomposition.scale)),
        ],
        list(np.where(real, np.where(steps > 0, HELPS, HURTS), GREY)),
        judged.margins.reindex(steps.index).to_numpy(),
    )
    verb = "takes off" if metric.negated else "adds to"
    name = metric.name if metric is CUSTOM else f"the {metric.name}"
    title = (
        f"What each feature {verb} {name}{', and its share' * bool(judged.shares.notna().any())}"
    )
    title += "" if rest is None else ", by the stand-in"
    sample = f"{rows}; thin lines: 95% intervals, for all features at once"
    axis = plain(money.heading("Profit per applicant")) if is_profit else metric.axis
    if everyone is not None:
        _mark_level(figure, everyone, f"Approving everyone: {money(everyone, decomposition.scale)}")
    return styled(figure, title, sample, rows_height(len(steps) + 2), xaxis_title=axis)


def _mark_level(figure: go.Figure, level: float, name: str) -> None:
    """Draw a dashed line down a waterfall, with its name above, and widen the axis to hold it."""
    low, high = figure.layout.xaxis.range
    room = 0.03 * (max(high, level) - min(low, level))
    figure.update_xaxes(range=[min(low, level - room), max(high, level + room)])
    figure.add_vline(level, line={"color": GREY, "dash": "dash", "width": 1.5}, layer="below")
    figure.add_annotation(
        x=level,
        y=1,
        yref="paper",
        text=f"<b>{plain(name)}</b>",
        xanchor="left" if level < (low + high) / 2 else "right",
        yanchor="bottom",
        showarrow=False,
        font={"size": 13},
    )


def share_map(shares: pd.DataFrame, title: str, sample: object, most: int = 16) -> go.Figure:
    """Features' shares, in rows, under each metric, segment or model, in columns."""
    if len(shares) > most:
        sample = f"{sample}; the {most} largest of {len(shares)}"
    sizes = shares.abs().mean(axis=1).fillna(0).to_numpy()
    shares = shares.iloc[np.argsort(-sizes, kind="stable")[:most]]
    labels = ["<br>".join(plain(line) for line in wrap(str(name), 14)[:4]) for name in shares]
    # Only the paler half of the colours is used, so that every figure reads well on its cell.
    top = 2 * min(1.0, np.nanmax(np.abs(shares.to_numpy()), initial=0.01))
    figure = go.Figure()
    figure.add_heatmap(
        z=shares.to_numpy(),
        colorscale=[HURTS, "#F4F1EE", HELPS],
        zmid=0,
        zmin=-top,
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
    dictionary: Dictionary,
    most: int = 6,
    *,
    estimate: bool = False,
    title: str = "What earns the score",
) -> go.Figure:
    """The leading features' shares, for the Overview. The whiskers take in the approximation error."""
    judged = leaders(decomposition, rows)
    has_shares = judged.shares.notna().all()
    rest, whole = _unexplained(decomposition), decomposition.lead if has_shares else 1
    sizes = then_unexplained(largest(decomposition.values, most), rest) / whole
    form = ".0%" if has_shares else ".3f"
    margins = judged.margins / whole
    errors = {
        "array": margins.abs().reindex(sizes.index).to_numpy(),
        "color": GREY,
        "thickness": 1.5,
    }
    real = judged.distinct.reindex(sizes.index, fill_value=False)
    names = [
        f"{feature if feature == UNEXPLAINED else shortened(dictionary.name(feature), 25)}"
        f"  {size:z{form}}"
        for feature, size in sizes.items()
    ]
    figure = go.Figure(
        go.Bar(
            x=sizes.to_numpy(),
            y=np.arange(len(sizes)),
            orientation="h",
            marker_color=np.where(real, np.where(sizes > 0, HELPS, HURTS), GREY).tolist(),
            error_x=errors,
            hoverinfo="skip",
        )
    )
    axis = "Share of the model's performance" if has_shares else earned_axis(decomposition.metric)
    return styled(
        figure,
        title + ("" if rest is None else ", by the stand-in") + " (estimate)" * estimate,
        f"{rows}; 95% intervals; grey: unsure",
        rows_height(len(sizes), 32),
        yaxis=named_rows(names),
        xaxis={"tickformat": form, "title": axis, "tickangle": 0, "nticks": 4},
    )


def train_test_bars(
    overfitting: Overfitting,
    metric: str,
    sample: str,
    dictionary: Dictionary = RAW_NAMES,
    money: Notation = PLAIN,
) -> go.Figure:
    table = overfitting.table.nlargest(_MOST_SWARM_FEATURES, "training").rename(
        index=dictionary.name
    )
    if len(table) < len(overfitting.table):
        sample += f"; the {len(table)} largest of {len(overfitting.table)}"
    names = ["Training", "Test"]
    return paired_bars(
        table[["training", "test"]].set_axis(names, axis=1),
        "What each feature earns in training and in test",
        earned_axis(metric, money),
        f"{sample}; whiskers: 95% interval",
        1.96 * table[["training_error", "test_error"]].set_axis(names, axis=1),
        money=money,
    )


def beeswarm(
    decomposition: Decomposition, book: Book, rows: Sample, money: Notation = PLAIN
) -> go.Figure:
    """Individual values, bad and good outcomes apart. A point's `customdata` is its row."""
    features = borrower_sizes(decomposition, rows).index[:_MOST_SWARM_FEATURES]
    groups, dictionary = _by_outcome(book, rows), book.dictionary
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
        panel_rows, drawn = slice(drawn, drawn + len(order)), drawn + len(order)
        values, index = decomposition.individual[features].iloc[order], rows.X.index[order]
        ids = [plain(name) for name in book.ids[index]]
        for place, feature in enumerate(features):
            x, shade = values[feature].to_numpy(), shades[feature].to_numpy()[panel_rows]
            y, cells = place + _swarm_offsets(x), table[feature].iloc[panel_rows]
            texts = np.array(
                [
                    f"{i}: {plain(dictionary.value(feature, v))}" if feature in rows.X else i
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
                        name=plain(dictionary.name(feature)),
                        row=1,
                        col=panel,
                        hovertemplate="Borrower %{text}<br>XPER value " + money.hover("x", "+.4f"),
                    )
    figure.update_xaxes(title=earned_axis(decomposition.metric, money), zerolinecolor=FAINT)
    figure.update_yaxes(named_rows(dictionary.names(features), 34)).update_annotations(font_size=14)
    notes = [str(rows)]
    if drawn < len(rows.y):
        notes.append(f"a random {drawn:,} are drawn")
    if len(features) < decomposition.individual.shape[1]:
        notes.append(f"the {len(features)} strongest features")
    return styled(
        figure,
        "Where each feature helps the model, and where it misleads it",
        "; ".join([*notes, "grey: a category or a missing value"]),
        rows_height(len(features), 36) + 30,
        showlegend=False,
        margin={"t": 95},
        hovermode="closest",
        clickmode="event+select",
        coloraxis={
            "colorscale": _LOW_TO_HIGH,
            "cmin": 0,
            "cmax": 1,
            "colorbar": {
                "title": "Feature<br>value",
                "tickvals": [0.03, 0.97],
                "ticktext": ["low", "high"],
                "thickness": 10,
                "len": 0.6 if len(features) > 5 else 1.2,
            },
        },
    )


def value_scatter(
    decomposition: Decomposition,
    feature: str,
    means: pd.DataFrame,
    book: Book,
    rows: Sample,
    money: Notation = PLAIN,
) -> go.Figure:
    """A feature's individual values against its own values. A point's `customdata` is its row."""
    column, groups = rows.X[feature], _by_outcome(book, rows)
    dictionary = book.dictionary
    axis = axis_for(column, ticks=5, letters=14, dictionary=dictionary)
    titles = [f"{name.capitalize()} ({chosen.sum():,})" for name, chosen in groups.items()]
    figure = make_subplots(1, len(groups), subplot_titles=titles, horizontal_spacing=0.07)
    drawn, earned = 0, money.hover("y", "+.4f")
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
            text=[
                plain(f"{i}: {dictionary.value(feature, v)}")
                for i, v in zip(ids, cells, strict=True)
            ],
            mode="markers",
            marker={"size": 5, "opacity": 0.55, "color": RED if bad else BLUE},
            hovertemplate=f"Borrower %{{text}}<br>XPER value {earned}<extra></extra>",
            **cell,
        )
        side_means = means[means["bad"] == bad]
        apart = side_means["value"].isna() | axis.discrete
        for part, mode in ((side_means[~apart], "lines+markers"), (side_means[apart], "markers")):
            figure.add_scattergl(
                x=axis.place(part["value"]),
                y=part["mean"].to_numpy(),
                mode=mode,
                line={"color": SERIES[0], "width": 2.5},
                marker={"color": SERIES[0], "size": 10, "symbol": "diamond"},
                hovertemplate=f"Mean {earned}<extra></extra>",
                **cell,
            )
    figure.update_xaxes(axis.layout, title=axis.title)
    figure.update_yaxes(zerolinecolor=FAINT).update_annotations(font_size=14)
    figure.update_yaxes(title=earned_axis(decomposition.metric, money), col=1)
    some = f"; a random {drawn:,} are drawn" * (drawn < len(rows.y))
    scales = "; each side has its own scale" * (len(groups) > 1)
    return styled(
        figure,
        f"At which values {dictionary.name(feature)} helps the model",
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
