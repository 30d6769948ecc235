"""The gains table and the strategy curve, on the Models page."""

import streamlit as st

from xper_core.report.downloads import About
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.common.money_words import notation
from xper_core.topics.models.analysis import strategy
from xper_core.topics.models.analysis.comparison import chosen_pair
from xper_core.topics.models.plots.strategy import gains_bars, strategy_curves
from xper_core.topics.models.words import strategy as words
from xper_ui import choices, widgets

_BANDS = [5, strategy.USUAL_BANDS, 20]


def gains(study: Study, fit: FittedModel) -> None:
    book = study.book
    book.require_classes("A gains table")
    answer = st.container()
    bands = choices.one("bands", "Bands", _BANDS, strategy.USUAL_BANDS, width=110)
    gains_table = study.cache.get(strategy.gains, fit, bands)
    with answer:
        widgets.sentence(words.gains_sentence(book, fit.name, gains_table))
        widgets.chart(gains_bars(gains_table, book))
        widgets.table(
            words.band_table(book, gains_table),
            rows=len(gains_table),
            about=About(book, book.test, fit.name),
        )
        widgets.caption(words.gains_note(book, gains_table, bands))


def curves(study: Study, scope: Scope) -> None:
    strategies = strategy.strategies(study.cache, scope, chosen_pair(study.cache, scope) or ())
    money = notation(study.book, scope.policy.payoffs)
    widgets.sentence(words.strategy_sentence(study.book, strategies, money))
    widgets.chart(strategy_curves(strategies, study.book, money))
    with st.expander("The strategy curve as a table"):
        widgets.table(
            words.strategy_table(study.book, strategies, money),
            about=About(study.book, study.book.test),
        )
