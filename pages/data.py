"""What did I load, and is anything wrong with it?"""

from xper_ui import frame

frame.enter()

from functools import partial

import streamlit as st

from xper_core.analyses import data
from xper_core.archive.files import is_study, open_study
from xper_core.data.checks import Check, summary
from xper_core.data.reading.limits import MOST_COLUMNS, MOST_ROWS
from xper_core.errors import InputError
from xper_core.narrative.data import level_table, outcome_table
from xper_core.narrative.tables import Table
from xper_core.plots.data import level_bars
from xper_core.plots.side_by_side import by_outcome
from xper_core.study.study import Study
from xper_ui import state, waiting, widgets
from xper_ui.draft import Draft, Upload, inspect
from xper_ui.panels import changeable, landing
from xper_ui.panels.reading import reading_options
from xper_ui.panels.roles import apply_remedy, choose_roles

desk, current = state.desk(), state.workspace().study


def read(upload: Upload) -> None:
    own = state.desk()
    own.refusal = None
    if is_study(upload.name, upload.content):
        own.upload = None
        waiting.begin("opening", partial(open_study, upload.content))
    else:
        own.upload = upload
        waiting.begin("reading", partial(Draft.of, upload))


def read_new_file() -> None:
    if (file := st.session_state.upload) is not None:
        read(Upload(file.name, file.getvalue()))


def begin_with(study: Study, page: str) -> None:
    state.open_study(study)
    widgets.go_to(page)


def show_checks(draft: Draft, checks: list[Check]) -> None:
    for check in checks:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            (st.caption if check.settled else st.warning)(widgets.text(check.message))
            if check.remedy:
                st.button(
                    widgets.text(check.remedy),
                    key=check.message,
                    on_click=apply_remedy,
                    args=(draft, check),
                )


welcome = st.container()
upload_side, demo_side = st.columns(2, gap="large")
upload_side.file_uploader(
    "Upload a loan table, one row a loan, or a saved study",
    key="upload",
    on_change=read_new_file,
    help=f"Text, Excel, Parquet, SAS, Stata, SPSS or ARFF, also in a .zip, .gz or .tar. "
    f"Up to {MOST_ROWS:,} rows, "
    f"{MOST_COLUMNS:,} columns and 1 GiB. It stays on the machine that runs this dashboard.",
)
with demo_side:
    landing.offer_demos()

try:
    landing.open_demo_if_asked()
    if opened := waiting.outcome("opening", Study):
        begin_with(opened, "overview")
    desk.draft = waiting.outcome("reading", Draft) or desk.draft
except InputError as error:
    desk.refusal = str(error)
if desk.refusal:
    st.error(widgets.text(desk.refusal))
    if desk.upload:
        with st.expander("Read it with other settings"):
            reading_options(desk.upload, None, read)
if (draft := desk.draft) is None:
    with upload_side:
        landing.describe_file()
    if not desk.refusal:
        with welcome:
            widgets.headline(
                "Find out whether a credit model can be trusted, and what it rests on."
            )
        landing.show_what_it_answers()
    st.stop()

answer = st.container()
choose_roles(draft)
advice = st.expander("What advice to a borrower can change")
if desk.upload and draft.record and not desk.refusal:
    with st.expander("How the file was read", expanded=bool(draft.record["problems"])):
        reading_options(desk.upload, draft, read)
if draft.inspected is None or not draft.matches(draft.inspected[0].book):
    choices = (draft.source, draft.roles, draft.split)
    draft.inspected = waiting.result("checks", choices, partial(inspect, *choices))
cache, checks = draft.inspected
book = cache.book
in_use = current is not None and draft.matches(current.book)
with advice:
    if current and in_use:
        draft.can_change = current.book.roles.can_change
    keep = changeable.keep_in_study if in_use else partial(setattr, draft, "can_change")
    changeable.choose(book, draft.can_change, keep)
open_checks = [check for check in checks if not check.settled]
with answer:
    widgets.headline(book.headline)
    if book.source.about:
        widgets.caption(book.source.about)
show_checks(draft, open_checks[:10])
if open_checks[10:]:
    st.caption(f"{len(open_checks) - 10} more findings follow once these are settled.")
with st.container(horizontal=True, vertical_alignment="center"):
    if in_use:
        widgets.link("models", "This table is in use. Go to Models")
    else:
        if st.button("Use this table", type="primary"):
            study = Study(book)
            study.set_can_change(draft.can_change)
            begin_with(study, "models")
        if current:
            st.caption(
                "It opens a new study. The Study menu leads back to this one and its models."
            )

view = widgets.tabs(
    "What was done",
    "Columns",
    "Distributions",
    "By outcome",
    "By level",
    "First rows",
    key="data view",
)
if view == "What was done":
    widgets.notes(book.notes)
    show_checks(draft, checks[len(open_checks) :][:50])
elif view == "Columns":
    widgets.table(Table("Column summary", summary(book), {"Missing": "%"}), rows=25)
elif view == "Distributions":
    features = widgets.paged(list(book.X), 9)
    widgets.chart(by_outcome(book, book.samples[0], features, "Each feature by outcome"))
elif view == "By outcome":
    widgets.caption(f"The features that hold numbers, in the {book.samples[0]}.")
    widgets.table(outcome_table(book, cache.get(data.summary_by_outcome)), rows=24)
elif view == "By level":
    feature = st.selectbox("Feature", list(book.X), key=draft.key("by level"), width=300)
    rates = cache.get(data.rate_by_level, feature)
    widgets.chart(level_bars(book, book.samples[0], feature, rates))
    widgets.table(level_table(book, {feature: rates}))
else:
    st.dataframe(book.source.table.head(200), hide_index=True, placeholder="")
