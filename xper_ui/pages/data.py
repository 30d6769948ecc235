"""What did I load, and is anything wrong with it?"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from xper_core import progress
from xper_core.data import demos
from xper_core.data.book import Book, Source, open_book
from xper_core.data.reading import read_table
from xper_core.data.roles import Roles, guess_roles, target_labels
from xper_core.errors import InputError
from xper_core.study.drivers import as_chosen, drivers
from xper_core.study.fitting import add_models, standard_kinds
from xper_core.study.study import Study
from xper_ui import navigation, waiting, widgets
from xper_ui.state import Draft, workspace

space = workspace()


def demo_study(load: Callable[[], Book]) -> Study:
    study = Study(load())
    with progress.stage(0, 0.7):
        add_models(study, {kind: {} for kind in standard_kinds(study.book)})
    with progress.stage(0.7, 1):
        study.answer(drivers, *as_chosen(study, study.fit))
    return study


def read(upload: Any) -> Draft:
    with progress.stage(0, 1, "Reading the file"):
        table = read_table(upload)
    return Draft(Source(upload.name, table, tuple(table.attrs["notes"])), guess_roles(table))


def start_reading() -> None:
    if (upload := st.session_state.upload) is not None:
        waiting.begin("reading", partial(read, upload))


def choose_roles(draft: Draft) -> Roles:
    table, roles, key = draft.source.table, draft.roles, id(draft.source)
    names = list(table)
    left, middle, right = st.columns(3)
    target = left.selectbox(
        "Outcome column",
        names,
        names.index(roles.target),
        key=f"target {key}",
        help="The column that says how each loan ended.",
    )
    if target != roles.target:
        roles = guess_roles(table, target)
    key_now = f"{key} {target}"
    bad = []
    if roles.continuous:
        middle.text_input("Bad value", "None: the outcome is a number", disabled=True)
    else:
        labels = list(target_labels(table[target]).index)
        bad = middle.multiselect("Bad value", labels, roles.bad, key=f"bad {key_now}")
    others = [name for name in names if name != target]
    identifier = right.selectbox(
        "Id column",
        others,
        others.index(roles.id) if roles.id else None,
        key=f"id {key_now}",
        placeholder="None: use row numbers",
    )
    features = st.multiselect("Features", others, roles.features, key=f"features {key_now}")
    chosen = tuple(name for name in others if name in features and name != identifier)
    attributes = tuple(name for name in roles.attributes if name not in chosen)
    return replace(roles, bad=tuple(bad), id=identifier, features=chosen, attributes=attributes)


upload_side, demo_side = st.columns([3, 2], gap="large")
upload_side.file_uploader(
    "Upload a loan table, one row a loan",
    key="upload",
    on_change=start_reading,
    help="CSV or Excel. It stays on the machine that runs this dashboard.",
)
with demo_side:
    st.write("Or try a demo book")
    with st.container(horizontal=True):
        for name, load in (
            ("Car loans (simulated)", demos.car_loans),
            ("Boston mortgages (real)", demos.mortgages),
        ):
            st.button(name, on_click=waiting.begin, args=("demo", partial(demo_study, load)))

if demo := waiting.outcome("demo"):
    space.open(demo)
    st.switch_page(navigation.page("overview"))
try:
    space.draft = waiting.outcome("reading") or space.draft
except InputError as error:
    st.error(widgets.text(error))
if (draft := space.draft) is None:
    st.stop()

source, summary = draft.source, st.container()
draft.roles = choose_roles(draft)
current = space.study.book if space.study else None
in_use = current is not None and current.source is source and current.roles == draft.roles
book = current if current and in_use else open_book(source, draft.roles)
with summary:
    widgets.headline(
        f"{source.name} has {len(book.X):,} rows and {book.X.shape[1]} features, "
        f"with a {book.words.rate} of {book.units.level(book.rate)}."
    )
    if source.about:
        widgets.caption(source.about)
with st.container(horizontal=True, vertical_alignment="center"):
    if in_use:
        widgets.link("models", "This table is in use. Go to Models")
    elif st.button("Use this table", type="primary"):
        space.open(Study(book))
        st.switch_page(navigation.page("models"))
    replaces = " It replaces the open table and its models." if current and not in_use else ""
    widgets.caption(
        f"{len(book.train.y):,} rows train and {len(book.test.y):,} test, drawn at random with the "
        f"same {book.words.rate}.{replaces}"
    )
widgets.notes(book.notes)
st.subheader("The first rows", anchor=False)
st.dataframe(source.table.head(200), hide_index=True, height=280)
