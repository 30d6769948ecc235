"""The views under the Performance drivers page's waterfall."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from xper_core.analyses import driver_views as views
from xper_core.analyses.drivers import drivers
from xper_core.analyses.metrics import decomposable_metrics
from xper_core.analyses.segments import segments
from xper_core.arrays import Array, is_categorical
from xper_core.data.book import Book
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.narrative import drivers as words
from xper_core.narrative.tables import by_feature
from xper_core.plots.comparisons import paired_bars
from xper_core.plots.drivers import share_map
from xper_core.study.settings import Scope, XperOptions
from xper_core.study.study import Study
from xper_ui import waiting, widgets

_MOST_FEATURES = 12


def _shares(shares: pd.DataFrame, across: str, sample: object) -> None:
    widgets.sentence(words.variation_sentence(views.variation(shares), across))
    widgets.chart(share_map(shares, f"Each feature's share, across {across}", sample))
    widgets.download("Download these shares", f"shares across {across}", by_feature(shares))


def metrics(book: Book, found: Mapping[str, Decomposition]) -> None:
    shares = {METRICS[name].label: found[name].shares for name in decomposable_metrics(book)}
    _shares(pd.DataFrame(shares), "metrics", book.test)


def models(study: Study, scope: Scope) -> None:
    found = {
        fit.name: waiting.cached(study, drivers, fit, policy, XperOptions())[scope.metric]
        for fit, policy in scope.lineup
    }
    _shares(
        words.shares_side_by_side(found), "models", f"{study.book.test}; below: model and score"
    )


def rates(study: Study, scope: Scope) -> None:
    found = waiting.cached(study, views.across_rates, scope.fit, scope.policy, scope.metric)
    sizes = [len(decomposition.individual) for decomposition in found.values()]
    sample = f"Test sample, thinned to {min(sizes):,} to {max(sizes):,} rows; below: rate and score"
    _shares(words.shares_side_by_side(found), f"{study.book.words.rate}s", sample)
    st.caption(
        "Rows of one outcome are dropped at random to reach each rate, and the model is refitted."
    )


def _segments(book: Book) -> dict[str, Array]:
    rows, table = book.test, book.source.table
    names = [*book.roles.attributes, *book.roles.features]
    names.insert(1, book.roles.target)
    names += [name for name in table if name not in names and name != book.roles.id]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Segment by", names, width=260)
        column = table.loc[rows.X.index, name]
        if name == book.roles.target and not book.continuous:
            return {book.words.bads: rows.y == 1, book.words.goods: rows.y == 0}
        found = segments(column)
        if not st.toggle("One filter against the rest"):
            return found
        if is_categorical(column) or column.dtype.kind not in "iuf" or column.nunique() < 3:
            kept = st.multiselect("Keep", list(found), list(found)[:1])
            chosen = pd.DataFrame(found)[kept].any(axis=1).to_numpy()
        else:
            low = st.number_input("From", value=float(column.median()), format="%g", width=160)
            high = st.number_input("To", value=float(column.max()), format="%g", width=160)
            chosen = column.between(low, high).fillna(False).to_numpy(bool)
    return {"the filter": chosen, "the rest": ~chosen}


def by_segment(book: Book, decomposition: Decomposition) -> None:
    means = views.by_segment(decomposition, book.test, _segments(book))
    widgets.sentence(words.segment_sentence(views.variation(means), means.abs().max().max()))
    leading = means.loc[means.abs().max(axis=1).nlargest(8).index]
    axis = f"Mean part in the {METRICS[decomposition.metric].name}"
    widgets.chart(paired_bars(leading, "The strongest features in each segment", axis, book.test))
    if decomposition.metric in ("auc", "gini"):
        st.caption(
            "Bad and good cases each carry half of the AUC, so the rarer outcome weighs more a row."
        )
    widgets.download("Download these values", "values by segment", by_feature(means))


def measures(study: Study, scope: Scope) -> None:
    shares = waiting.cached(study, views.importances, scope.fit, scope.policy, scope.metric)
    widgets.sentence(words.disagreement_sentence(shares, views.disagreements(shares)))
    widgets.chart(
        share_map(shares, "Each feature's share, by measure", study.book.test, _MOST_FEATURES)
    )
    st.caption(
        "XPER: what a feature adds to the score. SHAP: how far it moves predictions, rightly or not. "
        "Permutation: what the score loses when it alone is shuffled, in up to 20,000 rows. Gain: how "
        "much it helped in training."
    )
    widgets.download("Download these shares", "importance measures", by_feature(shares))
