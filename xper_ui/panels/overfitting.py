"""The view of training against test."""

from xper_core.report.downloads import About
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.common.money_words import notation
from xper_core.topics.drivers.plots import train_test_bars
from xper_core.topics.validation.analysis import overfitting as views
from xper_core.topics.validation.words import overfitting as words
from xper_ui import waiting, widgets

_TALLEST = 480


def train_against_test(study: Study, scope: Scope, opening: str = "") -> None:
    book = study.book
    both_samples = waiting.cached(
        study, views.train_against_test, scope.fit, scope.policy, scope.metric
    )
    money = notation(book, scope.policy.payoffs, scope.metric)
    gap = waiting.cached(study, views.gap, scope.fit)
    widgets.sentence(f"{opening} {words.drop_sentence(book, both_samples, scope.metric, money)}")
    sample = f"{book.train.at_most(views.MOST_ROWS)}, and {book.test}"
    bars = train_test_bars(both_samples, scope.metric, sample, book.dictionary, money)
    widgets.chart(bars.update_layout(height=min(bars.layout.height, _TALLEST)))
    widgets.sentence(words.cause_sentence(book, gap))
    if cause := waiting.cached(study, views.fall_cause, scope.fit):
        widgets.sentence(words.fall_cause_sentence(book, cause))
    widgets.table(
        words.drop_table(book, both_samples),
        rows=6,
        about=About(
            book, sample, scope.fit.model_name, metric=scope.metric, cutoff=scope.policy.cutoff
        ),
    )
    widgets.table(
        words.sample_scores(book, gap),
        about=About(book, "see the column Rows", scope.fit.name, metric=book.metric),
    )
