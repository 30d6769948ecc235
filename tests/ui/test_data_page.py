"""The user's own words on the Data page, and its warnings."""

import threading

import numpy as np
import pytest

from tests.books import numeric, study_of
from tests.ui.pages import change_columns, checked, every_view, opened, roles_shown, words
from tests.ui.test_state import press, table, upload, visit
from tests.ui.worded import worded_study
from xper_core.topics.common.tables import Table
from xper_core.topics.models.analysis.contest import standing
from xper_core.topics.registry import SECTIONS
from xper_ui.sessions import SESSIONS
from xper_ui.store import Store


def workspace(app):
    return SESSIONS.get(app.session_state.tab.key)


def give(app, text):
    app.segmented_control(key="data view").set_value("Labels and units").run()
    return app.file_uploader[1].set_value(("words.csv", text.encode(), "text/csv")).run()


def test_words_given_before_use_outlast_other_roles_another_reading_and_a_bad_file():
    app = checked(give(upload(visit()), "column,label\nx0,Income\nx9,Gone"))
    assert "passed over: “x9”" in words(app)
    assert "Nothing was changed" in give(app, "column,label\nx0,A\nx0,B").error[0].value
    assert "Income (x0)" in roles_shown(press(app, "Read again")).index
    press(change_columns(app, ["x3"], "Left out"), "Use this table")
    book = workspace(app).study.book
    assert book.dictionary.names(book.X) == ["Income", "x1", "x2"]


@pytest.mark.parametrize("guest", [False, True], ids=["owner", "guest"])
def test_new_words_keep_models_and_numbers_and_are_saved(guest, tmp_path):
    study = study_of(table(), "bad", {"logit": {}})
    study.cache.get(standing, study.scope().fit)
    app, store = opened(study, "data"), Store(tmp_path, 1)
    store.save(first := workspace(app))
    if guest:
        workspace(app).owner = "the sender"
    space = workspace(checked(give(app, "column,label\nx0,Income")))
    assert space.study.models == study.models
    assert space.study.cache.has(standing, study.scope().fit)
    assert ("private copy" in words(app), first.study.book.dictionary.name("x0") == "x0") == (
        guest,
        guest,
    )
    assert not store.is_saved(space)
    store.save(space)
    loaded = store.load(space.key)
    assert loaded.study.book.dictionary.name("x0") == "Income"
    assert "Income (x0)" in roles_shown(opened(loaded.study, "data")).index


def test_work_under_way_does_not_give_the_old_words():
    app = opened(study_of(table(), "bad", {}), "data")
    ended = threading.Event()
    job = workspace(app).jobs.claim(app.session_state.tab, "finding", "finding", ended.wait)
    try:
        give(app, "column,label\nx0,Income")
    finally:
        ended.set()
    assert job.cancelled


def test_tabs_and_the_section_show_the_words_with_the_raw_names_beside_them():
    study = worded_study()
    shown = [
        frame.value.to_csv() for app in every_view(opened(study, "data")) for frame in app.dataframe
    ]
    assert "zz_own,Homeowner,,0 = no; 1 = yes" in " ".join(shown)
    blocks = SECTIONS["data"](study.cache, study.scope())
    _, *tables = (block.frame.to_csv() for block in blocks if isinstance(block, Table))
    assert "zz" not in " ".join(tables)
    for phrase in (
        "Time in job (years)",
        "Homeowner,yes",
        "Purpose,travel",
        " to €",
        "0 to 9 years",
    ):
        assert phrase in " ".join(tables)


def test_many_columns_with_one_fault_share_a_warning_and_its_remedy():
    X, y = numeric(400, 9)
    X = X.mask(np.arange(400)[:, None] // 20 == np.arange(9), -999)
    study = study_of(X.assign(bad=y), "bad", {})
    app = opened(study, "data")
    assert len(app.warning) == 1
    assert "9 features hold -999, in 180 cells in all" in words(app)
    assert "1 warning needs a look" in words(app)
    assert "The data checks raise no warning" in words(press(app, "Treat those cells as missing"))
