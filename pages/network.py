"""Which borrowers does the model treat alike?"""

from xper_ui import frame

frame.enter()

import pandas as pd
import streamlit as st

from xper_core.plots.network import dendrogram, tree_map
from xper_core.similarity.profiles import profile, profile_sentence
from xper_core.study import network
from xper_ui import waiting, widgets

study, fit = widgets.need_model()
book = study.book
answer = st.container()
extras = ["Community", "Outcome", book.units.title]
columns = [*book.roles.features, *book.roles.attributes]
with st.container(horizontal=True, vertical_alignment="bottom"):
    names = [*extras, *columns]
    by = st.selectbox("Colour by", range(len(names)), format_func=names.__getitem__, width=260)
    basis = st.selectbox(
        "Alike in",
        ["SHAP", "XPER"],
        format_func={
            "SHAP": "Reasons for the PD (SHAP)",
            "XPER": "Part in performance (XPER)",
        }.__getitem__,
        width=260,
        filter_mode=None,
    )
    standardise = st.toggle(
        "Weigh features equally", True, help="Off, the features with the largest values dominate."
    )
found = waiting.answer(study, network.tree, fit, basis, standardise)
rows = found.rows
with answer:
    widgets.headline(network.network_sentence(book, fit, found))
shades = [
    None,
    pd.Series(rows.y if book.continuous else book.outcomes(rows.X.index), name="outcome"),
    pd.Series(fit.on(rows), name=book.units.name),
]
shade = shades[by] if by < len(shades) else book.source.table.loc[rows.X.index, names[by]]
figure = tree_map(book, found, fit.on(rows), shade)
encircled = widgets.borrower_chart(figure, study, f"tree {id(found)}", lasso=True)
st.caption("Click a point to open that borrower. Take the lasso, top right, to profile a branch.")
if encircled:
    chosen = rows.X.index.isin(encircled)
    differences = profile(rows.X, chosen)
    widgets.headline(
        f"The {chosen.sum():,} selected borrowers have a {book.words.rate} of "
        f"{book.units.level(rows.y[chosen].mean())}. {profile_sentence(differences)}"
    )
    widgets.table(
        differences, "selection profile", dict.fromkeys(differences.columns[2:], "%"), rows=6
    )

view = widgets.tabs("Communities", "Watch list", "Dendrogram", key="network view")
if view == "Communities":
    table = network.communities(book, fit, found)
    widgets.table(table, "communities", book.units.formats(table.columns[2:4]))
elif view == "Watch list":
    listed = network.watch_list(book, fit, found)
    widgets.caption(
        f"{book.words.goods.capitalize()} with many {book.words.bads} among their neighbours, those up "
        f"to {network.NEIGHBOURHOOD_STEPS} joins away. Tick one to open them."
    )
    widgets.borrower_table(listed, "watch list", {"PD": "%", "Bad among them": "%"})
else:
    widgets.chart(dendrogram(found))
