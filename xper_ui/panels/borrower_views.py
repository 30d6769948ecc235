"""The Borrower page's tabs that explain: the reasons, similar borrowers, each feature, and performance."""

import streamlit as st

from xper_core.report.downloads import About
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis import borrower
from xper_core.topics.borrower.analysis.reasons import reasons, yardstick
from xper_core.topics.borrower.analysis.similar_borrowers import similar_borrowers
from xper_core.topics.borrower.plots import force_waterfall, performance_plot, prediction_scale
from xper_core.topics.borrower.words import borrower as words
from xper_core.topics.borrower.words import performance as performance_words
from xper_core.topics.borrower.words.reasons import reason_line, yardstick_sentence
from xper_core.topics.borrower.words.similar_borrowers import (
    similar_method,
    similar_sentence,
    similar_table,
)
from xper_core.topics.scorecard.analysis import borrower_points, card_of
from xper_core.topics.scorecard.words.card import borrower_table, score_sentence
from xper_ui import waiting, widgets


def full_reasons(study: Study, scope: Scope, row: int) -> None:
    book, fit, cutoff = study.book, scope.fit, scope.policy.cutoff
    why, against = (
        study.cache.get(reasons, fit, cutoff, row),
        study.cache.get(yardstick, fit, cutoff),
    )
    widgets.notes(reason_line(reason, book.units, book.dictionary) for reason in why)
    widgets.caption(yardstick_sentence(against))
    if points := borrower_points(book, fit, cutoff, row):
        widgets.sentence(score_sentence(card_of(fit), points, cutoff))
        widgets.table(
            borrower_table(points),
            rows=30,
            about=About(book, book.test, fit.name, cutoff=cutoff, more={"borrower": book.ids[row]}),
        )


def similar(study: Study, fit: FittedModel, row: int) -> None:
    """Show the borrowers whom the model treats most like this one."""
    explained = waiting.cached(study, borrower.pd_explanation, fit, row)
    book, neighbours = study.book, waiting.cached(study, similar_borrowers, fit, row)
    widgets.sentence(similar_sentence(book, neighbours))
    widgets.caption(f"{similar_method(book, fit, neighbours)} Tick a row to open that borrower.")
    widgets.borrower_table(
        similar_table(book, fit, neighbours, explained.prediction.values),
        about=About(book, neighbours.searched, fit.name, more={"borrower": book.ids[row]}),
    )


def every_feature(study: Study, fit: FittedModel, row: int) -> None:
    """Show what each feature does to the prediction, starting from the average borrower."""
    book, explained = study.book, waiting.cached(study, borrower.pd_explanation, fit, row)
    widgets.sentence(words.prediction_sentence(book, explained))
    scale, sample = prediction_scale(book), words.plotted_sample(book, row)
    widgets.chart(force_waterfall(explained.prediction, explained.values, scale, sample))
    standings = waiting.cached(study, borrower.against_the_book, row)
    widgets.table(
        words.values_table(book, standings, explained),
        rows=25,
        about=About(book, book.test, fit.model_name, more={"borrower": book.ids[row]}),
    )
    widgets.caption(words.method_sentence(explained))


def performance(study: Study, fit: FittedModel, row: int) -> None:
    """Show this borrower's part in the model's performance, by feature."""
    st.markdown(f"**{performance_words.XPER_QUESTION}**")
    st.caption(performance_words.XPER_CAVEAT)
    book, explained = study.book, waiting.cached(study, borrower.explanation, fit, row)
    if (xper := explained.performance) is None:
        st.info("With no outcome yet, this applicant has no part in the model's performance.")
        return
    score, sample = study.cache.get(borrower.model_score, fit), words.plotted_sample(book, row)
    widgets.sentence(performance_words.performance_sentence(book, row, explained, xper, score))
    widgets.chart(performance_plot(book, xper, explained.values, book.y[row], sample))
    widgets.sentence(performance_words.performance_drivers(book, explained, xper))
    widgets.table(
        performance_words.performance_table(book, explained, xper),
        about=About(
            book, book.test, fit.model_name, metric=book.metric, more={"borrower": book.ids[row]}
        ),
    )
