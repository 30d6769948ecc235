"""The spanning tree and its dendrogram."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from xper_core.analyses.network import Communities, Tree
from xper_core.arrays import Array, as_numbers, is_categorical
from xper_core.data.book import Book
from xper_core.plots.theme import (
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
from xper_core.similarity.network import Network
from xper_core.similarity.tree_layout import tree_layout
from xper_core.text import shown

_MERGES = 40
# A legend's name, flags for the points, and their marker.
Layer = tuple[str, Array, dict[str, object]]


def tree_map(
    book: Book,
    found: Tree,
    places: Array,
    communities: Communities,
    shade: pd.Series | None = None,
    path: pd.Index | None = None,
) -> go.Figure:
    """Points carry their row as `customdata`. Without `shade`, the colour is the community.

    `places` is (rows, 2). `path` holds the rows along a way through the tree, which is then marked.
    Otherwise the community that stands out is.
    """
    network, index, units = found.network, found.sample.X.index, book.units
    texts = [
        f"Borrower {plain(name)}<br>{units.name} {units.level(p)}, {plain(outcome)}"
        for name, p, outcome in zip(
            book.ids[index], found.predictions, book.outcomes(index), strict=True
        )
    ]
    layers = _community_layers(network) if shade is None else _layers(shade, book)
    by = "community" if shade is None else shade.name
    figure = _drawn(network, places, texts, layers, f"{found.sample}; coloured by {by}")
    if path is not None and len(path):
        _mark_path(figure, places[index.get_indexer(path)])
    elif communities.named is not None:
        rate = units.level(communities.table.loc[communities.named, "rate"])
        label = f"Community {communities.named + 1}: {plain(book.words.rate)} {rate}"
        _mark_community(figure, places[network.community == communities.named], label)
    return figure


def _mark_path(figure: go.Figure, places: Array) -> None:
    """Black edged with white: no community has either, and one of the two shows on any background."""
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


def _mark_community(figure: go.Figure, places: Array, label: str) -> None:
    """An arrow to the member nearest the community's middle."""
    x, y = places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
    figure.add_annotation(
        x=x,
        y=y,
        text=label,
        ay=-45,
        arrowcolor=GREY,
        arrowwidth=2,
        arrowhead=2,
        bgcolor="white",
        bordercolor=GREY,
        font={"color": "black", "size": 13},
    )


def bare_tree_map(network: Network) -> go.Figure:
    """A network that belongs to no study, coloured by community."""
    texts = [f"Borrower {plain(name)}" for name in network.community.index]
    about = f"{len(texts):,} rows; coloured by community"
    return _drawn(network, tree_layout(network), texts, _community_layers(network), about)


def _drawn(
    network: Network, places: Array, texts: list[str], layers: list[Layer], about: str
) -> go.Figure:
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
    hovers = np.array(
        [
            f"{text}<br>Community {own + 1}"
            for text, own in zip(texts, network.community, strict=True)
        ]
    )
    size = float(np.clip(220 / np.sqrt(len(texts)), 2.5, 9))
    for name, chosen, marker in layers:
        figure.add_scattergl(
            x=places[chosen, 0],
            y=places[chosen, 1],
            customdata=network.community.index[chosen].tolist(),
            text=hovers[chosen],
            hoverinfo="text",
            mode="markers",
            marker={"size": size, **marker},
            name=short(name, 24),
            showlegend=bool(name),
        )
    return styled(
        figure,
        "Each borrower, joined to those the model treats most alike",
        f"{about}; only the joins carry meaning, not the positions",
        640,
        xaxis={"visible": False},
        yaxis={"visible": False},
        dragmode="pan",
        hovermode="closest",
        margin={"b": 10},
        legend={"orientation": "v", "yanchor": "top", "itemsizing": "constant"},
    )


def _community_layers(network: Network) -> list[Layer]:
    shades = _community_colours(network)
    return [("", shades == number, {"color": colour(number)}) for number in np.unique(shades)]


def _layers(shade: pd.Series, book: Book) -> list[Layer]:
    missing = shade.isna().to_numpy()
    layers: list[Layer] = [("missing", missing, {"color": GREY})] if missing.any() else []
    if is_categorical(shade) or shade.nunique() <= 2:
        levels = shade.value_counts().index
        fixed = {book.words.good: BLUE, book.words.bad: RED}
        for number, level in enumerate(levels[: len(SERIES) - 2]):
            marker: dict[str, object] = {"color": fixed.get(level, colour(number))}
            layers.append((shown(level), shade.isin([level]).to_numpy(), marker))
        rest = shade.isin(levels[len(SERIES) - 2 :]).to_numpy()
        return layers + [("other", rest, {"color": SERIES[-1]})] * bool(rest.any())
    known = shade[~missing]
    ranks = pd.Series(as_numbers(known)).rank(pct=True).to_numpy("f4")
    marks = np.unique(np.argsort(ranks)[np.linspace(0, len(ranks) - 1, 5).astype(int)])
    write = book.units.level if shade.name == book.units.name else shown
    bar = {
        "tickvals": ranks[marks],
        "ticktext": [write(v) for v in known.iloc[marks]],
        "thickness": 12,
        "len": 0.6,
    }
    return [*layers, ("", ~missing, {"color": ranks, "colorscale": LOW_TO_HIGH, "colorbar": bar})]


def _community_colours(network: Network) -> Array:
    """There are more communities than colours, so neighbours are at least told apart."""
    community = network.community.to_numpy()
    borders = community[network.links]
    borders = borders[borders[:, 0] != borders[:, 1]]
    colours = np.full(community.max() + 1, -1)
    for number in range(len(colours)):
        taken = colours[borders[(borders == number).any(axis=1)]]
        choices = (np.arange(len(SERIES)) + number) % len(SERIES)
        colours[number] = next((choice for choice in choices if choice not in taken), choices[0])
    return colours[community]


def dendrogram(found: Tree) -> go.Figure:
    from scipy.cluster import hierarchy

    shape = hierarchy.dendrogram(found.network.linkage(), _MERGES, "lastp", no_plot=True)
    x, y = (
        np.c_[shape[key], np.full(len(shape[key]), np.nan)].ravel() for key in ("icoord", "dcoord")
    )
    sizes = [leaf.strip("()") if leaf.startswith("(") else "1" for leaf in shape["ivl"]]
    return styled(
        go.Figure(go.Scatter(x=x, y=y, mode="lines", line_color=BLUE, hoverinfo="y")),
        "The last merges of single linkage",
        f"{found.sample}; a lone borrower who joins late is unlike any other",
        380,
        xaxis={
            "tickvals": 5 + 10 * np.arange(len(sizes)),
            "ticktext": sizes,
            "title": "Borrowers in the branch",
        },
        yaxis={"title": "Distance at which branches join"},
    )
