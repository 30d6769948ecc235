"""The views under the Performance drivers page's waterfall."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from xper_core.arrays import Array, is_categorical
from xper_core.data.book import Book
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.plots.comparisons import paired_bars
from xper_core.plots.drivers import share_map, train_test_bars
from xper_core.study import driver_views as views
from xper_core.study.drivers import drivers, metrics_for
from xper_core.study.study import FittedModel, Study, XperOptions
from xper_ui import waiting, widgets

_MOST_FEATURES = 12


def _shares(shares: pd.DataFrame, across: str, sample: object) -> None:
    widgets.sentence(views.variation_sentence(shares, across))
    widgets.chart(share_map(shares, f"Each feature's share, across {across}", sample))
    widgets.download("Download these shares", f"shares across {across}", widgets.by_feature(shares))


def metrics(study: Study, splits: Mapping[str, Decomposition]) -> None:
    shares = pd.DataFrame(
        {METRICS[name].label: splits[name].shares for name in metrics_for(study.book)}
    )
    _shares(shares, "metrics", study.book.test)


def models(study: Study, metric: str) -> None:
    splits = {
        name: waiting.answer(study, drivers, fit, study.policy(fit), XperOptions())[metric]
        for name, fit in study.fits.items()
    }
    _shares(
        views.shares_table(splits),
        "models",
        f"{study.book.test}; below: model and score",
    )


def rates(study: Study, fit: FittedModel, metric: str) -> None:
    splits = waiting.answer(study, views.across_rates, fit, study.policy(fit), metric)
    sizes = [len(split.individual) for split in splits.values()]
    sample = f"Test sample, thinned to {min(sizes):,} to {max(sizes):,} rows; below: rate and score"
    _shares(views.shares_table(splits), f"{study.book.words.rate}s", sample)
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
        found = views.segments(column)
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


def segments(study: Study, split: Decomposition) -> None:
    rows = study.book.test
    means = views.by_segment(split, rows, _segments(study.book))
    widgets.sentence(views.segment_sentence(means))
    leading = means.loc[means.abs().max(axis=1).nlargest(8).index]
    axis = f"Mean part in the {METRICS[split.metric].name}"
    widgets.chart(paired_bars(leading, "The strongest features in each segment", axis, rows))
    if split.metric in ("auc", "gini"):
        st.caption(
            "Bad and good cases each carry half of the AUC, so the rarer outcome weighs more a row."
        )
    widgets.download("Download these values", "values by segment", widgets.by_feature(means))


def train_against_test(study: Study, fit: FittedModel, metric: str) -> None:
    found = waiting.answer(study, views.train_against_test, fit, study.policy(fit), metric)
    widgets.sentence(views.overfitting_sentence(found, metric))
    sample = f"{study.book.train.at_most(views.MOST_ROWS)}, and {study.book.test}"
    widgets.chart(train_test_bars(found, metric, sample))
    names = {
        "training": "Training",
        "test": "Test",
        "drop": "Drop",
        "error": "Standard error",
        "psi": "PSI",
    }
    table = found.table.sort_values("drop", ascending=False)[list(names)].rename(columns=names)
    widgets.table(
        widgets.by_feature(table), "training against test", dict.fromkeys(table, "%.4f"), rows=6
    )


def measures(study: Study, fit: FittedModel, metric: str) -> None:
    shares = waiting.answer(study, views.importances, fit, study.policy(fit), metric)
    widgets.sentence(views.disagreement_sentence(shares))
    widgets.chart(
        share_map(shares, "Each feature's share, by measure", study.book.test, _MOST_FEATURES)
    )
    st.caption(
        "XPER: what a feature adds to the score. SHAP: how far it moves predictions, rightly or not. "
        "Permutation: what the score loses when it alone is shuffled, in up to 20,000 rows. Gain: how "
        "much it helped in training."
    )
    widgets.download("Download these shares", "importance measures", widgets.by_feature(shares))
