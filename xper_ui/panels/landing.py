"""What a newcomer sees first: what the product answers, an example, and the ways to begin."""

import threading
from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from xper_core.data import demos
from xper_core.data.book import Book
from xper_core.report.spreadsheets import to_csv
from xper_core.study.fitting import add_models, standard_kinds
from xper_core.study.history import History
from xper_core.study.settings import Payoffs, Settings
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.example import advised_borrower
from xper_core.topics.common.theme import rows_height, styled
from xper_core.topics.drivers.analysis.drivers import first_estimate
from xper_core.topics.drivers.plots import share_bars
from xper_ui import state, switching, waiting, widgets

_DEMOS = {
    "Car loans (simulated)": (
        demos.car_loans,
        "7,440 made-up loans. Owners and tenants default for different reasons.",
    ),
    "Boston mortgages (real)": (
        demos.mortgages,
        "Applications from 1990. Who was denied, and was that fair?",
    ),
}
_QUESTIONS = {
    "Is the model fit for use?": "A verdict, and what it is worth against a scorecard.",
    "Which features earn its performance?": "Each one's part of the AUC or the profit.",
    "Why was this borrower refused?": "The reasons, and what would change the decision.",
    "Where is it fragile?": "Defaults and money in a downturn.",
    "Why has it changed?": "Other borrowers, or other risks.",
}
_EXAMPLE_ROWS = 500
# A demo's first model is trained once for a server. Visitors get copies, which cannot change it.
_trained: dict[Callable[[], Book], Study] = {}
_training = threading.Lock()


def _settings_for(book: Book) -> Settings:
    if not demos.is_car_loans(book):
        return Settings()
    exposure = book.roles.exposure
    return Settings(payoffs=Payoffs(demos.CAR_LOAN_GAIN, demos.CAR_LOAN_LOSS, exposure, exposure))


def _demo(load: Callable[[], Book]) -> Study:
    with _training:
        if load not in _trained:
            book = load()
            history = History(Study(book, settings=_settings_for(book)))
            add_models(history, {"xgboost": {}})
            _trained[load] = history.current
        return _trained[load]


def _first_borrower(demo: Study) -> str | None:
    """The id of a refused borrower with advice. It is searched for once, and then kept in the cache."""
    fit = demo.scope().fit
    row = demo.cache.get(advised_borrower, fit, fit.cutoff)
    return None if row is None else demo.book.ids[row]


def _copy_of_demo(load: Callable[[], Book]) -> Study:
    shared = _demo(load)
    _first_borrower(shared)
    cache = shared.cache.for_book(shared.book)
    return Study(shared.book, shared.models, settings=shared.settings, cache=cache)


def offer_demos() -> None:
    st.write("Or try a demo book")
    for name, (load, about) in _DEMOS.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            work = partial(_copy_of_demo, load)
            st.button(name, on_click=waiting.begin, args=("demo", work), width=200)
            st.caption(about)


def open_demo_if_asked() -> None:
    if demo := waiting.outcome("demo", Study):
        switching.open_study(demo)
        state.choose_borrower(_first_borrower(demo))
        # The Overview needs one model, so its rivals are trained while it is read.
        rivals: dict[str, dict[str, object]] = {
            kind: {} for kind in standard_kinds(demo.book) if kind != "xgboost"
        }
        waiting.begin("training", partial(add_models, state.own_history(), rivals))
        widgets.go_to("overview")


def describe_file() -> None:
    st.caption(
        "One row a loan, with a header. One column says which loans went bad, and the others what "
        "was known when they were granted. Numbers, text and empty cells are all fine."
    )
    widgets.download_file(
        "Download a small example (simulated)",
        "simulated loans.csv",
        lambda: to_csv(demos.simulate_car_loans(_EXAMPLE_ROWS)),
        "tertiary",
    )


def _example() -> go.Figure:
    study = _demo(demos.car_loans)
    decomposition, sample = study.cache.get(first_estimate, study.scope().fit, ())
    return share_bars(
        decomposition,
        sample,
        study.book.dictionary,
        estimate=True,
        title="Which features earn the AUC",
    )


def show_what_it_answers() -> None:
    """List the questions that the dashboard answers, beside an example chart.

    Call it last on the page, since it waits for the example while the rest is read.
    """
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("What it answers", anchor=False)
        st.markdown("\n".join(f"- **{asked}** {answer}" for asked, answer in _QUESTIONS.items()))
        st.caption("Your loan data stays on the machine that runs this dashboard.")
    with right:
        st.subheader("For example, on the simulated car loans", anchor=False)
        with (chart := st.empty()):
            # An empty chart has the browser load Plotly meanwhile, which takes it seconds.
            axes = {"xaxis": {"visible": False}, "yaxis": {"visible": False}}
            widgets.chart(styled(go.Figure(), "Training a model", "", rows_height(6, 32), **axes))
        example = waiting.result("example", "example", _example)
        with chart:
            widgets.chart(example)
