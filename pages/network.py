"""Which borrowers does the model treat alike?"""

from xper_ui import frame

frame.enter()

from functools import partial

import pandas as pd
import streamlit as st

from xper_core.arrays import Array
from xper_core.errors import InputError
from xper_core.report.downloads import About
from xper_core.similarity.profiles import profile, telling
from xper_core.topics.common.profiles import profile_table
from xper_core.topics.network import analysis as network
from xper_core.topics.network import words
from xper_core.topics.network.plots import Shade, dendrogram, tree_map
from xper_ui import choices, waiting, widgets

study, scope = widgets.need_model()
book, fit = study.book, scope.fit
answer, map_place, profile_place = st.container(), st.container(), st.container()
columns = (*book.roles.features, *book.roles.attributes)
# By their names in the address: what the map is shaded by, and its words.
shades: dict[str, tuple[Shade | str, str]] = {
    "community": (Shade.RATE, f"{words.rate_heading(book)} of the community"),
    "outcome": (Shade.OUTCOME, "Each borrower's outcome"),
    "prediction": (Shade.PREDICTION, f"Each borrower's {book.units.name}"),
    **{f"column.{name}": (name, book.dictionary.name(name)) for name in columns},
}
with st.container(horizontal=True, vertical_alignment="bottom"):
    by = choices.one(
        "colour", "Colour by", shades, format_func=lambda key: shades[key][1], width=280
    )
    basis = choices.one(
        "basis",
        "Alike in",
        ["SHAP", "XPER"],
        format_func={
            "SHAP": "Reasons for the PD (SHAP)",
            "XPER": "Part in performance (XPER)",
        }.__getitem__,
        width=260,
        filter_mode=None,
    )
    standardise = choices.switch(
        "equal",
        "Weigh features equally",
        True,
        help="Off, the features with the largest values dominate.",
    )
choices.belong_to("community", (fit.fingerprint, basis, standardise))
tree = waiting.cached(study, network.tree, fit, basis, standardise)
communities = waiting.cached(study, network.communities, fit, basis, standardise)
sample = tree.sample
with answer:
    widgets.headline(words.network_sentence(book, tree, communities))


def show_profile(chosen: Array) -> None:
    differences = profile(sample.X, chosen, sample.weights)
    widgets.sentence(words.selection_sentence(book, tree, chosen, telling(differences)))
    left, right = st.columns([3, 2])
    with left:
        widgets.table(
            profile_table(book.dictionary, differences),
            rows=6,
            about=About(book, sample, fit.model_name, more={"borrowers chosen": int(chosen.sum())}),
        )
    with right:
        widgets.borrower_table(
            words.member_table(book, fit, sample.X.index[chosen]),
            about=About(book, sample, fit.name),
        )


def show_path() -> pd.Index:
    """Ask for two borrowers, show the way between them, and give its rows."""
    ends = book.ids[sample.X.index[[tree.predictions.argmin(), tree.predictions.argmax()]]]
    with st.container(horizontal=True):
        first, last = (
            choices.text(end, f"{end.capitalize()} borrower", usual, width=200)
            for end, usual in zip(("from", "to"), ends, strict=True)
        )
    try:
        path = network.path(book, tree, first, last)
    except InputError as error:
        st.warning(widgets.text(error))
        return pd.Index([])
    widgets.sentence(f"{words.path_sentence(book, fit, path)} The map above marks the way.")
    widgets.borrower_table(words.path_table(book, fit, path), about=About(book, sample, fit.name))
    return path.index


marked = pd.Index([])
renamed = {
    "Communities": "Who stands out?",
    "Watch list": "Who is near bad cases?",
    "Path": "What links two borrowers?",
    "Dendrogram": "Who is unlike the rest?",
}
match choices.tabs(*renamed.values(), formerly=renamed):
    case "Who stands out?":
        for line in words.pricing_sentences(book, communities):
            widgets.sentence(line)
        widgets.table(
            words.community_table(book, tree, communities), about=About(book, sample, fit.name)
        )
        widgets.caption(
            "When does a community stand out?", words.community_caption(book, communities)
        )
        number = choices.one(
            "community",
            "See who is in a community",
            communities.table.index + 1,
            None,
            index=None,
            format_func="Community {}".format,
            width=280,
        )
        if number:
            show_profile((tree.network.community == number - 1).to_numpy())
    case "Who is near bad cases?" if book.continuous:
        st.info("The watch list needs good and bad outcomes, and this outcome is a number.")
    case "Who is near bad cases?":
        test = waiting.cached(study, network.neighbourhood, fit, basis, standardise)
        watched = network.watch_list(book, tree)
        widgets.sentence(words.neighbourhood_sentence(tree, test))
        widgets.caption(f"{words.watch_sentence(book, watched, test)} Tick one to open them.")
        widgets.borrower_table(
            words.watch_table(book, watched), about=About(book, sample, fit.name)
        )
    case "What links two borrowers?":
        marked = show_path()
    case "Who is unlike the rest?":
        widgets.chart(dendrogram(tree))

with map_place:
    key = f"tree {study.id} {fit.fingerprint} {basis} {standardise}"
    places = waiting.cached(study, network.places, fit, basis, standardise)
    drawn = tree_map(book, tree, places, communities, shades[by][0], marked)
    encircled = widgets.borrower_chart(drawn, study, key, lasso=True)
    caveat = words.incidental_sentence(book, communities)
    widgets.caption(f"{words.map_caption(tree, communities)} {caveat}")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Click a point to open that borrower. Use the lasso, top right, to see who is in a branch."
        )
        graphml = partial(network.graphml, book, tree)
        widgets.download_file("Download the network", "network.graphml", graphml, "tertiary")
if encircled:
    with profile_place:
        show_profile(sample.X.index.isin(encircled))
