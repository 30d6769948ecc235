"""The spanning tree and its dendrogram."""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book
from xper_core.similarity.network import Network
from xper_core.similarity.tree_layout import tree_layout
from xper_core.topics.common.theme import (
    BLUE,
    GREY,
    LOW_TO_HIGH,
    RED,
    SERIES,
    colour,
    plain,
    short,
    styled,
)
from xper_core.topics.network.analysis import Communities, Tree
from xper_core.topics.network.words import rate_heading, rate_name, standout_label

_MERGES = 40
_HEIGHT = 490
_LABEL_LETTERS = 46
_LETTER_WIDTH = 6.4
# A feature's values are no risk, so they keep clear of red and blue.
_FEATURE_SCALE = [[0, SERIES[1]], [0.5, "#A9A3B0"], [1, SERIES[0]]]
# A legend's name, flags for the points, and their marker.
Layer = tuple[str, Array, dict[str, object]]


class Shade(Enum):
    """What can colour the map, besides a column."""

    RATE = auto()
    OUTCOME = auto()
    PREDICTION = auto()


def tree_map(
    book: Book,
    tree: Tree,
    places: Array,
    communities: Communities,
    shade: Shade | str = Shade.RATE,
    path: pd.Index | None = None,
) -> go.Figure:
    """Draw the tree at `places` (rows, 2). Points carry their row as `customdata`.

    `path` holds the rows along a way through the tree, which is then marked. Otherwise the
    communities that stand out are labelled.
    """
    network, index, units = tree.network, tree.sample.X.index, book.units
    community_of, rate = communities.table.loc[network.community], rate_name(book)
    texts = [
        f"Borrower {plain(name)}<br>{units.name} {units.level(p)}, {plain(outcome)}"
        f"<br>Community {number + 1}: {plain(rate)} {units.level(mean)}"
        for name, p, outcome, number, mean in zip(
            book.ids[index],
            tree.predictions,
            book.outcomes(index),
            community_of.index,
            community_of["rate"],
            strict=True,
        )
    ]
    if shade is Shade.RATE:
        by, layers = (
            f"the {rate} of each community",
            [_rate_layer(book, tree, community_of["rate"].to_numpy())],
        )
    else:
        by, layers = _shaded(book, tree, shade)
    about = f"{tree.sample}; coloured by {by}"
    stands_out = community_of.index.isin(communities.standing_out)
    figure = _drawn(network, places, texts, layers, about, stands_out)
    if path is not None and len(path):
        _mark_path(figure, places[index.get_indexer(path)])
    elif communities.described:
        labels = [standout_label(book, communities, standout) for standout in communities.described]
        members = [
            places[community_of.index == standout.community] for standout in communities.described
        ]
        _label(figure, places, members, labels)
    return figure


def _mark_path(figure: go.Figure, places: Array) -> None:
    """Draw a path in black edged with white, which no community has and any background shows."""
    figure.update_traces(opacity=0.4)
    for shade, width, name in (("white", 8, ""), ("black", 3, "The path")):
        figure.add_scattergl(
            x=places[:, 0],
            y=places[:, 1],
            mode="lines+markers",
            line={"color": shade, "width": width},
            marker={"color": shade, "size": width + 5, "line": {"color": "white", "width": 1}},
            name=name,
            showlegend=bool(name),
            hoverinfo="skip",
        )


def _label(figure: go.Figure, places: Array, members: list[Array], labels: list[list[str]]) -> None:
    """Label communities in the right margin, each with a line to the middle of its `members`.

    The first is the headline's, and has a heavier frame.
    """
    from scipy.optimize import linear_sum_assignment

    room = 0.03 * np.ptp(places, axis=0).max()
    low, high = places.min(axis=0) - room, places.max(axis=0) + room
    middles = np.array(
        [
            points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
            for points in members
        ]
    )
    heights = low[1] + (high[1] - low[1]) * (np.arange(len(labels)) + 0.5) / len(labels)
    slots = np.c_[np.full(len(labels), high[0] - room / 10), heights]
    # Lines of the least total length never cross.
    _, chosen = linear_sum_assignment(np.linalg.norm(middles[:, None] - slots, axis=2))
    for (x, y), (slot_x, slot_y), lines in zip(middles, slots[chosen], labels, strict=True):
        first, *rest = (short(line, _LABEL_LETTERS) for line in lines)
        figure.add_annotation(
            x=x,
            y=y,
            ax=slot_x,
            ay=slot_y,
            axref="x",
            ayref="y",
            text="<br>".join([f"<b>{first}</b>", *rest]),
            xanchor="left",
            align="left",
            arrowcolor=GREY,
            arrowwidth=2 if lines is labels[0] else 1,
            arrowhead=0,
            bordercolor=GREY,
            borderwidth=3 if lines is labels[0] else 1,
            borderpad=3,
            font_size=13,
        )
    letters = min(max(len(line) for lines in labels for line in lines), _LABEL_LETTERS)
    figure.layout.margin.r = 30 + _LETTER_WIDTH * letters
    figure.layout.xaxis.range, figure.layout.yaxis.range = zip(low, high, strict=True)


def bare_tree_map(network: Network) -> go.Figure:
    """A network that belongs to no study, coloured by community."""
    texts = [
        f"Borrower {plain(name)}<br>Community {number + 1}"
        for name, number in network.community.items()
    ]
    about = f"{len(texts):,} rows; coloured by community"
    return _drawn(network, tree_layout(network), texts, _community_layers(network), about)


def _drawn(
    network: Network,
    places: Array,
    texts: list[str],
    layers: list[Layer],
    about: str,
    large: Array | None = None,
) -> go.Figure:
    """Draw the edges and the layers of points. `large` flags the points that get a larger mark."""
    # (edges, two ends and a break, x and y): all edges are one line with breaks, which draws quickly.
    ends = np.full((len(network.links), 3, 2), np.nan, dtype="f4")
    ends[:, :2] = places[network.links]
    figure = go.Figure()
    figure.add_scattergl(
        x=ends[..., 0].ravel(),
        y=ends[..., 1].ravel(),
        mode="lines",
        line={"color": GREY, "width": 0.8},
        hoverinfo="skip",
        showlegend=False,
    )
    sizes = np.full(len(texts), np.clip(220 / np.sqrt(len(texts)), 2.5, 8), dtype="f4")
    if large is not None:
        sizes[large] *= 1.8
    for name, chosen, marker in layers:
        figure.add_scattergl(
            x=places[chosen, 0],
            y=places[chosen, 1],
            customdata=network.community.index[chosen].tolist(),
            text=np.array(texts)[chosen],
            hoverinfo="text",
            mode="markers",
            marker={"size": sizes[chosen], "opacity": 0.9, "line": {"width": 0}, **marker},
            name=short(name, 24),
            showlegend=bool(name),
        )
    return styled(
        figure,
        "Each borrower, joined to those the model treats most alike",
        f"{about}; positions carry no meaning",
        _HEIGHT,
        xaxis={"visible": False},
        yaxis={"visible": False},
        dragmode="pan",
        hovermode="closest",
        margin={"b": 10},
        legend={
            "orientation": "v",
            "x": 0,
            "xanchor": "right",
            "yanchor": "top",
            "itemsizing": "constant",
        },
    )


def _community_layers(network: Network) -> list[Layer]:
    shades = _community_colours(network)
    return [("", shades == number, {"color": colour(number)}) for number in np.unique(shades)]


def _rate_layer(book: Book, tree: Tree, rates: Array) -> Layer:
    """Colour by rate, with grey for the overall one. A least width keeps small differences pale."""
    overall = tree.rate()
    if book.continuous:
        y = tree.sample.y
        reach = max(y.std(), np.abs(rates - overall).max())
        low, high = max(overall - reach, y.min()), min(overall + reach, y.max())
    else:
        low, high = 0, max(rates.max(), min(2.5 * overall, 1))
    marks = [book.units.level(mark) for mark in (low, overall, high)]
    bar = _bar(
        rate_heading(book), [low, overall, high], [marks[0], f"{marks[1]} overall", marks[2]]
    )
    middle = (overall - low) / (high - low) if low < overall < high else 0.5
    marker = {
        "color": rates.astype("f4"),
        "colorscale": [[0, BLUE], [middle, LOW_TO_HIGH[1][1]], [1, RED]],
        "cmin": low,
        "cmax": high,
        "colorbar": bar,
    }
    return "", np.ones(len(rates), dtype=bool), marker


def _bar(title: str, places: list[float], texts: list[str]) -> dict[str, object]:
    """A colour bar on the left, since the labels take the right."""
    return {
        "title": {"text": short(title, 24), "font": {"size": 13}},
        "tickvals": places,
        "ticktext": [plain(text) for text in texts],
        "tickfont": {"size": 13},
        "thickness": 12,
        "len": 0.7,
        "x": 0,
        "xanchor": "right",
    }


def _shaded(book: Book, tree: Tree, shade: Shade | str) -> tuple[str, list[Layer]]:
    """What the colour shows, and the layers."""
    index, dictionary, units = tree.sample.X.index, book.dictionary, book.units
    if shade is Shade.PREDICTION:
        return units.name, _layers(pd.Series(tree.predictions), units.title, units.level, True)
    if shade is Shade.OUTCOME and not book.continuous:
        bad = tree.sample.y == 1
        return "outcome", [
            (book.words.good, ~bad, {"color": BLUE}),
            (book.words.bad, bad, {"color": RED}),
        ]
    column = book.roles.target if shade is Shade.OUTCOME else shade
    cells = book.y[index] if shade is Shade.OUTCOME else book.source.table.loc[index, column]
    name = dictionary.name(column)
    return name, _layers(cells, name, partial(dictionary.value, column), shade is Shade.OUTCOME)


def _layers(cells: pd.Series, title: str, write: Callable[..., str], is_risk: bool) -> list[Layer]:
    missing = cells.isna().to_numpy()
    layers: list[Layer] = [("missing", missing, {"color": GREY, "symbol": "x"})] * bool(
        missing.any()
    )
    if is_categorical(cells) or cells.nunique() <= 2:
        levels = cells.value_counts().index
        for number, level in enumerate(levels[: len(SERIES) - 2]):
            layers.append((write(level), cells.isin([level]).to_numpy(), {"color": colour(number)}))
        rest = cells.isin(levels[len(SERIES) - 2 :]).to_numpy()
        return layers + [("other", rest, {"color": SERIES[-1]})] * bool(rest.any())
    known = cells[~missing]
    ranks = pd.Series(as_numbers(known)).rank(pct=True).to_numpy("f4")
    marks = np.unique(np.argsort(ranks)[np.linspace(0, len(ranks) - 1, 5).astype(int)])
    marker = {
        "color": ranks,
        "colorscale": LOW_TO_HIGH if is_risk else _FEATURE_SCALE,
        "colorbar": _bar(title, list(ranks[marks]), [write(cell) for cell in known.iloc[marks]]),
    }
    return [*layers, ("", ~missing, marker)]


def _community_colours(network: Network) -> Array:
    """Give adjoining communities different colours, since there are too few for one each."""
    community = network.community.to_numpy()
    borders = community[network.links]
    borders = borders[borders[:, 0] != borders[:, 1]]
    colours = np.full(community.max() + 1, -1)
    for number in range(len(colours)):
        taken = colours[borders[(borders == number).any(axis=1)]]
        choices = (np.arange(len(SERIES)) + number) % len(SERIES)
        colours[number] = next((choice for choice in choices if choice not in taken), choices[0])
    return colours[community]


def dendrogram(tree: Tree) -> go.Figure:
    from scipy.cluster import hierarchy

    shape = hierarchy.dendrogram(tree.network.linkage(), _MERGES, "lastp", no_plot=True)
    x, y = (
        np.c_[shape[key], np.full(len(shape[key]), np.nan)].ravel() for key in ("icoord", "dcoord")
    )
    sizes = [leaf.strip("()") if leaf.startswith("(") else "1" for leaf in shape["ivl"]]
    return styled(
        go.Figure(go.Scatter(x=x, y=y, mode="lines", line_color=GREY, hoverinfo="y")),
        f"How the last {len(sizes)} branches join (single linkage)",
        f"{tree.sample}; a lone borrower who joins late is unlike any other",
        380,
        xaxis={
            "tickvals": 5 + 10 * np.arange(len(sizes)),
            "ticktext": sizes,
            "title": "Borrowers in the branch",
        },
        yaxis={"title": "Distance at which branches join"},
    )
