import numpy as np
import pytest

from tests.books import numeric, study_of
from tests.ui.pages import change_columns, checked, history_in, opened, roles_shown, study_in, words
from tests.ui.test_state import press, visit
from xper_core.data.splits import Split
from xper_core.study.fitting import add_models
from xper_ui.sessions import SESSIONS


def test_the_page_asks_in_doubt_and_its_remedies_keep_the_answer():
    X, y = numeric(200)
    steps = np.arange(200)
    table = X.assign(
        issue_date=44_197 + steps,
        trades=np.where(steps < 40, steps % 2 - 9, steps % 9),
        kredit=1 - y,
    )
    content = table.to_csv(index=False).encode()
    app = visit().file_uploader(key="upload").set_value(("a.csv", content, "text/csv")).run()
    (bad,) = [box for box in app.multiselect if box.label == "Bad values"]
    assert bad.value == [] and "are bad" in app.error[0].value
    assert "Use this table" not in [button.label for button in app.button]

    app = press(press(checked(bad.set_value(["0"]).run()), "Read it as"), "Treat them as missing")
    assert "may hold dates" not in words(app)
    assert roles_shown(app).Role["issue_date"] == "Date"
    assert [box.value for box in app.multiselect if box.label == "Bad values"] == [["0"]]
    assert "20 cells with -8 count as missing" in words(app)


def loans(seed=0):
    X, y = numeric(200, 3, seed)
    late = np.random.default_rng(seed).random(200) < 0.4
    return X.assign(loan_id=range(200), sex=["f", "m"] * 100, late=late.astype(int), bad=y)


def as_upload(table, name="a.csv"):
    return name, table.to_csv(index=False).encode(), "text/csv"


@pytest.fixture
def app():
    """The Data page with a table in which the user has set an attribute and removed a feature."""
    app = visit().file_uploader(key="upload").set_value(as_upload(loans())).run()
    return checked(change_columns(change_columns(app, ["sex"], "Attribute"), ["x2"], "Left out"))


def assert_choices_stand(app):
    shown = roles_shown(app).loc[["sex", "x2", "x0"]]
    assert shown.Role.tolist() == ["Attribute", "Left out", "Feature"]
    assert [why.startswith("Chosen") for why in shown.Why] == [True, True, False]


def with_test_file(app, table):
    app.selectbox(key="split method").set_value("file").run()
    return app.file_uploader[1].set_value(as_upload(table, "b.csv")).run()


def test_the_table_gives_each_columns_type_role_and_reason(app):
    assert roles_shown(app).loc["loan_id"].tolist() == ["number", "Id", "Guessed: it is an id."]
    assert roles_shown(change_columns(app, ["late"], "category")).Type["late"] == "category"
    assert roles_shown(change_columns(app, ["loan_id"], "text")).Type["loan_id"] == "text"
    assert roles_shown(app).Type["late"] == "category"
    assert_choices_stand(app)
    assert "holds no numbers" in change_columns(app, ["sex"], "Weight").error[0].value
    assert_choices_stand(app)


def test_choices_outlast_another_bad_value_and_another_outcome(app):
    bad = app.multiselect(key="Bad values of bad")
    bad.set_value([]).run()
    assert_choices_stand(checked(app.multiselect(key="Bad values of bad").set_value(["0"]).run()))
    app.selectbox(key="outcome column").set_value("late").run()
    assert roles_shown(app).Role["late"] == "Outcome"
    assert_choices_stand(app)


def test_reading_again_keeps_the_roles_the_split_and_the_test_file(app):
    app.slider(key="test share").set_value(40).run()
    assert app.slider(key="test share").value == 40
    assert press(app, "Read again").slider(key="test share").value == 40
    checked(with_test_file(app, loans(1)))
    reading_of_the_table = [b for b in app.button if b.label == "Read again"][-1]
    assert_choices_stand(checked(reading_of_the_table.click().run()))
    book = study_in(press(app, "Use this table")).book
    assert (book.part.tolist(), list(book.X)) == (
        ["training"] * 200 + ["test"] * 200,
        ["late", "x0", "x1"],
    )


def test_a_test_file_is_needed_can_be_corrected_and_goes_with_its_split(app):
    app.selectbox(key="split method").set_value("file").run()
    assert "Upload the test file" in app.error[0].value
    assert "Use this table" not in [button.label for button in app.button]
    with_test_file(app, loans(1).drop(columns="x0"))
    assert any("lacks the columns" in error.value for error in app.error)
    checked(with_test_file(app, loans(1)))
    assert "has 350 rows" in words(checked(with_test_file(app, loans(2)[:150])))
    assert "has 200 rows" in words(
        checked(app.selectbox(key="split method").set_value("random").run())
    )
    assert_choices_stand(app)


def test_a_change_that_drops_nothing_applies_at_once_and_one_that_does_asks_first():
    study = study_of(loans(), "bad", {"logit": {}})
    app = checked(change_columns(opened(study, "data"), ["sex"], "Feature and attribute"))
    assert (study_in(app).book.roles.attributes, study_in(app).models) == (("sex",), study.models)

    change_columns(app, ["sex"], "Attribute")
    assert "would drop the model “Logit”" in words(app)
    assert study_in(app).models == study.models
    assert roles_shown(press(app, "Discard these choices")).Role["sex"] == "Feature and attribute"

    press(change_columns(app, ["sex"], "Attribute"), "Apply these choices")
    assert ("sex" in study_in(app).book.X, study_in(app).models) == (False, {})
    assert "Set “sex” to attribute. Dropped the model “Logit”." in words(app)
    assert roles_shown(press(app, "Undo")).Role["sex"] == "Feature and attribute"
    assert study_in(app).models == study.models


def test_a_choice_that_waits_outlasts_a_limit_on_advice_and_is_named_on_other_pages():
    app = opened(study_of(loans(), "bad", {"logit": {}}), "data")
    app.slider(key="test share").set_value(40).run()
    app.multiselect(key="can change either").set_value(["x1"]).run()
    assert ("x1", "either") in study_in(app).book.roles.can_change
    assert "not applied yet" in words(app.switch_page("pages/models.py").run())
    book = study_in(press(app.switch_page("pages/data.py").run(), "Apply these choices")).book
    assert book.split == Split(test_share=0.4) and ("x1", "either") in book.roles.can_change


def test_a_guests_role_goes_into_a_private_copy_which_they_can_undo():
    app = opened(study_of(loans(), "bad", {"logit": {}}), "data")
    senders = SESSIONS.get(app.session_state.tab.key)
    senders.owner = "the sender"
    assert "Undo" not in [button.label for button in app.run().button]
    assert "private copy" in words(change_columns(app, ["sex"], "Feature and attribute"))
    assert (senders.study.book.roles.attributes, study_in(app).book.roles.attributes) == (
        (),
        ("sex",),
    )
    assert study_in(press(app, "Undo")).book.roles.attributes == ()


def test_a_column_gets_its_role_back_after_being_tried_as_the_outcome(app):
    app.selectbox(key="outcome column").set_value("sex").run()
    assert "the features now include “bad”" in words(app)
    assert_choices_stand(checked(app.selectbox(key="outcome column").set_value("bad").run()))


def test_the_test_file_comes_back_with_its_split(app):
    with_test_file(app, loans(1)).selectbox(key="split method").set_value("random").run()
    assert "has 400 rows" in words(
        checked(app.selectbox(key="split method").set_value("file").run())
    )


def test_undo_takes_back_a_choice_that_waits_and_not_the_change_before_it():
    app = opened(study_of(loans(), "bad", {}), "data")
    add_models(history_in(app), {"logit": {}})
    change_columns(app, ["x0"], "Left out")
    assert roles_shown(press(app, "Undo")).Role["x0"] == "Feature"
    assert list(study_in(app).models) == ["Logit"]
    assert "This was undone: Added the model “Logit”." in words(press(app, "Undo"))


def test_the_next_change_takes_away_the_notice_of_an_undoing():
    app = opened(study_of(loans(), "bad", {}), "data")
    add_models(history_in(app), {"logit": {}})
    assert "This was undone" in words(press(app.run(), "Undo"))
    change_columns(app, ["x0"], "Left out")
    assert "This was undone" not in words(app.run())
    assert "x0" not in study_in(app).book.X
