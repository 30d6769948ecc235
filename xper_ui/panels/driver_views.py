"""The views under the Performance drivers page's waterfall."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from xper_core.arrays import Array, is_categorical
from xper_core.data.book import Book, Sample
from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.report.downloads import About
from xper_core.study.settings import Scope, XperOptions
from xper_core.study.study import Study
from xper_core.topics.common.metrics import decomposable_metrics
from xper_core.topics.common.money_words import Notation, notation
from xper_core.topics.common.segments import segments
from xper_core.topics.common.side_by_side import paired_bars
from xper_core.topics.common.tables import by_feature
from xper_core.topics.drivers import words
from xper_core.topics.drivers.analysis import views
from xper_core.topics.drivers.analysis.drivers import drivers, leaders
from xper_core.topics.drivers.plots import earned_axis, share_map, value_scatter
from xper_ui import choices, waiting, widgets

_MOST_FEATURES = 12


def about_values(
    book: Book, scope: Scope, decomposition: Decomposition, feature: str | None = None
) -> About:
    """What a download of a decomposition's values says of itself."""
    return About(
        book,
        book.test,
        scope.fit.model_name,
        metric=decomposition.metric,
        cutoff=scope.policy.cutoff,
        feature=feature,
        more={"benchmark": decomposition.benchmark, "performance": decomposition.performance},
    )


def _shares(shares: pd.DataFrame, across: str, about: About, below: str = "") -> None:
    book, sample = about.book, f"{about.sample}{below}"
    widgets.sentence(words.variation_sentence(views.variation(shares), across, book.dictionary))
    shares = shares.rename(index=book.dictionary.name)
    widgets.chart(share_map(shares, f"Each feature's share, across {across}", sample))
    if shares.isna().all().any():
        st.caption("A column is empty where the score does not clearly beat chance.")
    widgets.download(
        "Download these shares", f"shares across {across}", by_feature(shares), about=about
    )


def _side_by_side(
    profit: Notation, decompositions: Mapping[str, Decomposition], sample: Sample | None
) -> pd.DataFrame:
    shares = {
        name: leaders(decomposition, sample).shares
        for name, decomposition in decompositions.items()
    }
    return words.shares_side_by_side(decompositions, shares, profit)


def metrics(book: Book, scope: Scope, by_metric: Mapping[str, Decomposition]) -> None:
    """Compare each feature's share across the metrics."""
    shares = {
        METRICS[name].label: leaders(by_metric[name], book.test).shares
        for name in decomposable_metrics(book)
    }
    about = About(book, book.test, scope.fit.model_name, cutoff=scope.policy.cutoff)
    _shares(pd.DataFrame(shares), "metrics", about)


def models(study: Study, scope: Scope) -> None:
    """Compare each feature's share across the study's models."""
    by_model = {
        fit.model_name: waiting.cached(study, drivers, fit, policy, XperOptions())[scope.metric]
        for fit, policy in scope.lineup
    }
    _shares(
        _side_by_side(notation(study.book, scope.policy.payoffs), by_model, study.book.test),
        "models",
        About(study.book, study.book.test, metric=scope.metric),
        "; below: model and score",
    )


def rates(study: Study, scope: Scope) -> None:
    """Compare each feature's share across bad rates."""
    by_rate = waiting.cached(study, views.across_rates, scope.fit, scope.policy, scope.metric)
    sizes = [len(decomposition.individual) for decomposition in by_rate.values()]
    sample = f"Test sample, thinned to {min(sizes):,} to {max(sizes):,} rows"
    about = About(study.book, sample, scope.fit.model_name, metric=scope.metric)
    _shares(
        _side_by_side(notation(study.book, scope.policy.payoffs), by_rate, None),
        f"{study.book.words.rate}s",
        about,
        "; below: rate and score",
    )
    st.caption(
        "Rows of one outcome are dropped at random to reach each rate, and the model is refitted."
    )


def _segments(book: Book) -> dict[str, Array]:
    rows, table, dictionary = book.test, book.source.table, book.dictionary
    names = list(dict.fromkeys([*book.roles.attributes, *book.roles.features]))
    names.insert(1, book.roles.target)
    names += [name for name in table if name not in names and name != book.roles.id]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = choices.one("segment", "Segment by", names, format_func=dictionary.name, width=260)
        choices.belong_to("filter", name)
        column = table.loc[rows.X.index, name]
        if name == book.roles.target and not book.continuous:
            return {book.words.bads: rows.y == 1, book.words.goods: rows.y == 0}
        parts = segments(column)
        named_parts = words.named_segments(column, parts, dictionary)
        if not choices.switch("filtered", "One filter against the rest"):
            return {
                f"{dictionary.name(name)}: {part}": chosen for part, chosen in named_parts.items()
            }
        if is_categorical(column) or column.dtype.kind not in "iuf" or column.nunique() < 3:
            worded = dict(zip(parts, named_parts, strict=True))
            kept = choices.several(
                "filter.keep", "Keep", parts, list(parts)[:1], format_func=worded.__getitem__
            )
            chosen = pd.DataFrame(parts)[kept].any(axis=1).to_numpy()
        else:
            unit = dictionary.entry(name).unit
            unit = f" ({widgets.text(unit)})" if unit else ""
            middle, top = float(column.median()), float(column.max())
            low = choices.number("filter.from", f"From{unit}", middle, format="%g", width=160)
            high = choices.number("filter.to", f"To{unit}", top, format="%g", width=160)
            chosen = column.between(low, high).fillna(False).to_numpy(bool)
    return {"the filter": chosen, "the rest": ~chosen}


def by_value(study: Study, scope: Scope, decomposition: Decomposition) -> None:
    book = study.book
    names = [
        name for name in views.borrower_sizes(decomposition, book.test).index if name in book.X
    ]
    if not names:
        st.info("Every feature is in a bundle, and a bundle has no value of its own.")
        return
    feature = choices.one("feature", "Feature", names, format_func=book.dictionary.name, width=260)
    means = views.by_value(decomposition, book.test, feature)
    money = notation(book, scope.policy.payoffs, scope.metric)
    figure = value_scatter(decomposition, feature, means, book, book.test, money)
    widgets.borrower_chart(figure, study, "by value")
    st.caption(
        "Each point is a borrower: click one to open them. Above zero, the feature helped the model "
        "with that borrower. Below zero, it misled the model."
    )
    widgets.download(
        "Download these means",
        "XPER by value",
        means.rename(columns=str.capitalize),
        about=about_values(book, scope, decomposition, feature),
    )


def by_segment(book: Book, scope: Scope, decomposition: Decomposition) -> None:
    segmented = views.by_segment(decomposition, book.test, _segments(book))
    money = notation(book, scope.policy.payoffs, scope.metric)
    widgets.sentence(words.segment_sentence(segmented, book.dictionary, money))
    named = segmented.contrast[:1] if segmented.contrast else ()
    shown = list(dict.fromkeys([*named, *segmented.means.abs().max(axis=1).nlargest(8).index]))
    total = len(segmented.means)
    some = f"; the {len(shown)} largest of {total}" if len(shown) < total else ""
    widgets.chart(
        paired_bars(
            segmented.means.loc[shown].rename(index=book.dictionary.name),
            "What features add in each segment",
            f"{earned_axis(decomposition.metric, money)}, on average",
            f"{book.test}{some}; whiskers: 95% interval of each bar",
            1.96 * segmented.errors.loc[shown],
            money=money,
        )
    )
    if decomposition.metric in ("auc", "gini"):
        st.caption(
            "Bad and good cases each carry half of the AUC, so the rarer outcome weighs more a row."
        )
    means = by_feature(segmented.means.rename(index=book.dictionary.name))
    widgets.download(
        "Download these values",
        "values by segment",
        means,
        about=about_values(book, scope, decomposition),
    )


def measures(study: Study, scope: Scope) -> None:
    """Compare each feature's share by XPER with its share by other measures of importance."""
    shares = waiting.cached(study, views.importances, scope.fit, scope.policy, scope.metric)
    xper = waiting.cached(study, drivers, scope.fit, scope.policy, XperOptions())[scope.metric]
    test, dictionary = study.book.test, study.book.dictionary
    widgets.sentence(words.measures_sentence(shares, leaders(xper, test), dictionary))
    shares = shares.rename(index=dictionary.name)
    widgets.chart(share_map(shares, "Each feature's share, by method", test, _MOST_FEATURES))
    st.caption(
        "XPER: what a feature adds to the score. SHAP: how far it moves predictions, rightly or not. "
        "Permutation: what the score loses when it alone is shuffled, in up to 20,000 rows. Gain: how "
        "much it helped in training. Each is a share of its method's total, signs aside."
    )
    widgets.download(
        "Download these shares",
        "importance measures",
        by_feature(shares),
        about=About(study.book, test, scope.fit.model_name, metric=scope.metric),
    )
