"""What did I load, and is anything wrong with it?"""

from xper_ui import frame

frame.enter()

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from xper_core.archive.files import is_study, open_study
from xper_core.data.checks import named_codes
from xper_core.data.reading.limits import MOST_COLUMNS, MOST_ROWS
from xper_core.errors import InputError
from xper_core.narrative.data import loaded_sentence
from xper_core.study.rebooking import with_can_change
from xper_core.study.study import Study
from xper_ui import state, uploads, waiting, widgets
from xper_ui.draft import Draft, Upload, inspect
from xper_ui.panels import changeable, data_views, dictionary, landing
from xper_ui.panels.reading import reading_options
from xper_ui.panels.roles import choose_roles

desk, current = state.desk(), state.workspace().study


def read(upload: Upload) -> None:
    own = state.desk()
    own.refusal = None
    if is_study(upload.name, upload.content):
        own.upload = None
        waiting.begin("opening", partial(open_study, upload.content))
    else:
        own.upload = upload
        waiting.begin("reading", partial(Draft.of, upload, own.draft))


def begin_with(study: Study, page: str) -> None:
    state.open_study(study)
    widgets.go_to(page)


def offer_upload() -> DeltaGenerator:
    """The ways to open a table. Gives the place under the upload box."""
    upload_side, demo_side = st.columns(2, gap="large")
    with upload_side:
        uploads.one(
            "Upload a loan table, one row a loan, or a saved study",
            "upload",
            lambda file: read(Upload(file.name, file.content)),
            help=f"Text, Excel, Parquet, SAS, Stata, SPSS or ARFF, also in a .zip, .gz or .tar. "
            f"Up to {MOST_ROWS:,} rows, "
            f"{MOST_COLUMNS:,} columns and 1 GiB. It stays on the machine that runs this dashboard.",
        )
    with demo_side:
        landing.offer_demos()
    return upload_side


welcome = st.container()
with st.expander("Open another table, a saved study or a demo") if desk.draft else st.container():
    under_upload = offer_upload()

try:
    landing.open_demo_if_asked()
    if opened := waiting.outcome("opening", Study):
        begin_with(opened, "overview")
    if new := waiting.outcome("reading", Draft):
        desk.draft = new
        st.rerun()
except InputError as error:
    desk.refusal = str(error)
if desk.refusal:
    st.error(widgets.text(desk.refusal))
    if desk.upload:
        with st.expander("Read it with other settings"):
            reading_options(desk.upload, None, read)
if (draft := desk.draft) is None:
    with under_upload:
        landing.describe_file()
    if not desk.refusal:
        with welcome:
            widgets.headline(
                "Find out whether a credit model can be trusted, and what it rests on."
            )
        landing.show_what_it_answers()
    st.stop()

dictionary.follow_study(draft)
answer, roles, views, more = (st.container() for _ in range(4))
with answer:
    dictionary.take_upload(draft)
with roles:
    choose_roles(draft, more)
advice = more.expander("What advice to a borrower can change")
if desk.upload and draft.record and not desk.refusal:
    with more.expander("How the file was read", expanded=bool(draft.record["problems"])):
        reading_options(desk.upload, draft, read)
with answer:
    if draft.inspected is None or not draft.matches(draft.inspected[0].book):
        choices = (draft.source, draft.roles, draft.split, draft.dictionary)
        draft.inspected = waiting.result("checks", choices, partial(inspect, *choices))
cache, checks = draft.inspected
book = cache.book
in_use = current is not None and draft.matches(current.book)
with advice:
    if current and in_use:
        draft.can_change = current.book.roles.can_change
    keep = changeable.keep_in_study if in_use else partial(setattr, draft, "can_change")
    changeable.choose(book, draft.can_change, keep)

with answer:
    widgets.headline(loaded_sentence(book, checks))
    if book.source.about:
        widgets.caption(book.source.about)
    open_checks = [check for check in checks if not check.settled]
    data_views.show_checks(draft, book, [*open_checks, *named_codes(book)], most=10)
    with st.container(horizontal=True, vertical_alignment="center"):
        if in_use:
            widgets.link("models", "This table is in use. Go to Models")
        else:
            if st.button("Use this table", type="primary"):
                begin_with(with_can_change(Study(book), draft.can_change), "models")
            if current:
                st.caption(
                    "It opens a new study. The Study menu leads back to this one and its models."
                )
with views:
    data_views.show(draft, cache, checks)
