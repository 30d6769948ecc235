"""What did I load, and is anything wrong with it?"""

from xper_ui import frame

frame.enter()

from dataclasses import replace
from functools import partial

import streamlit as st

from xper_core.archive.files import open_study
from xper_core.archive.recognition import is_study
from xper_core.data.book import Book
from xper_core.data.checks import named_codes
from xper_core.data.reading.context import Options
from xper_core.data.reading.limits import MOST_COLUMNS, MOST_ROWS
from xper_core.data.splits import SplitError
from xper_core.errors import InputError, listed
from xper_core.study.differences import losses
from xper_core.study.rebooking import unread_features, with_book
from xper_core.study.study import Study
from xper_core.topics.data.words.book import loaded_sentence
from xper_core.topics.data.words.history import loss_sentence
from xper_ui import drafting, state, switching, uploads, waiting, widgets
from xper_ui.draft import Attempt, Draft, File, Files
from xper_ui.internals import Container
from xper_ui.panels import changeable, data_views, dictionary, landing, protected, reading
from xper_ui.panels.horizon import choose_horizon, show_vintages
from xper_ui.panels.outcome_and_split import choose_outcome, choose_split
from xper_ui.panels.roles import show_roles


def read(file: File) -> None:
    """Begin to read a table or a saved study, in place of whichever is being read."""
    for name in ("opening", "reading"):
        if earlier := state.desk().tasks.pop(name, None):
            earlier.cancel()
    if is_study(file.name, file.content):
        state.desk().attempt = None
        waiting.begin("opening", partial(open_study, file.content))
    else:
        drafting.read(Attempt("upload", Files(file), Options()))


def begin_with(study: Study, page: str) -> None:
    switching.open_study(study)
    widgets.go_to(page)


def offer_upload() -> Container:
    """Draw the upload box and the demos, and give the place under the box."""
    upload_side, demo_side = st.columns(2, gap="large")
    with upload_side:
        uploads.one(
            "Upload a loan table, one row a loan, or a saved study",
            "upload",
            read,
            help=f"Text, Excel, Parquet, SAS, Stata, SPSS or ARFF, also in a .zip, .gz or .tar. "
            f"Up to {MOST_ROWS:,} rows, "
            f"{MOST_COLUMNS:,} columns and 1 GiB. It stays on the machine that runs this dashboard.",
        )
    with demo_side:
        landing.offer_demos()
    return upload_side


def offer_discard(draft: Draft) -> None:
    if state.workspace().study is not None:
        label = "Discard these choices" if draft.base else "Back to the table in use"
        st.button(label, on_click=drafting.discard)


def offer_next_step(draft: Draft, book: Book) -> None:
    """Start a study, apply what waits, or go on."""
    study = state.workspace().study
    if study is not None and draft.is_pending and (lost := losses(study, with_book(study, book))):
        st.warning(
            widgets.text(f"{loss_sentence(lost)} If you apply them, you can still undo that.")
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        if study is None or draft.base is None:
            if st.button("Use this table", type="primary"):
                begin_with(Study(book), "models")
            offer_discard(draft)
            if study is not None:
                st.caption(
                    "It opens a new study. The Study menu leads back to this one and its models."
                )
        elif draft.is_pending:
            st.button(
                "Apply these choices",
                on_click=drafting.apply,
                args=(book,),
                kwargs={"may_drop": True},
                type="primary",
            )
            offer_discard(draft)
        else:
            widgets.link("models", "This table is in use. Go to Models")
            if unread := unread_features(study):
                names = listed(book.dictionary.names(unread))
                widgets.caption(f"No model reads {names}. One that is trained now will.")


welcome = st.container()
has_table = drafting.current() is not None
with st.expander("Open another table, a saved study or a demo") if has_table else st.container():
    under_upload = offer_upload()

try:
    landing.open_demo_if_asked()
    if opened := waiting.outcome("opening", Study):
        begin_with(opened, "overview")
except InputError as error:
    state.desk().attempt = Attempt("upload", Files(), Options(), refusal=str(error))
if drafting.take_reading():
    st.rerun()
was_refused = reading.show_refused_upload()
if (draft := drafting.current()) is None:
    with under_upload:
        landing.describe_file()
    if not was_refused:
        with welcome:
            widgets.headline(
                "Find out whether a credit model can be trusted, and what it rests on."
            )
        landing.show_what_it_answers()
    st.stop()

answer, controls, views, more = (st.container() for _ in range(4))
with answer:
    dictionary.take_upload()
    if draft.guessed_for is not None:
        drafting.take_guess(draft)
        st.rerun()
with controls:
    choose_outcome(draft)
    under_horizon = choose_horizon(draft)
    choose_split(draft)
    under_split = st.container()
    show_roles(draft)
advice = more.expander("What advice to a borrower can change")
if draft.files.main is not None:
    with more:
        reading.show_reading(draft)
with answer:
    try:
        inspection = drafting.inspection(draft)
    except InputError as error:
        (under_split if isinstance(error, SplitError) else answer).error(widgets.text(error))
        offer_discard(draft)
        st.stop()
book, checks = inspection.cache.book, inspection.checks
if book.split.method == "time":
    with under_split:
        widgets.caption(book.split_description)
with under_horizon:
    show_vintages(inspection.cache)
with advice:
    changeable.choose(book, draft.roles.can_change, drafting.set_can_change)

with answer:
    warns_of_traits = bool(protected.unexplained(inspection.cache))
    widgets.headline(loaded_sentence(book, checks, warns_of_traits=warns_of_traits))
    if book.source.about:
        widgets.caption(book.source.about)
    open_checks = [check for check in checks if not check.settled]
    data_views.show_checks(book, [*open_checks, *named_codes(book)], most=10)
    protected.show_on_data(inspection.cache, drafting.set_reason_to_allow)
    # The findings may be of an equal book from before, which lacks the record of what was chosen.
    offer_next_step(draft, replace(book, roles=draft.roles).sharing_rows_with(book))
with views:
    data_views.show(draft, inspection.cache, checks)
