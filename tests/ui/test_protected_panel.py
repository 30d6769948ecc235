"""A protected trait on the Data, Validation and Borrower pages."""

import pytest

from tests.topics.validation.protected_books import study_of
from tests.ui.pages import checked, history_in, opened, study_in, words
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.reasons import reasons


@pytest.fixture(scope="module")
def study():
    return study_of()


def warnings(app):
    return [warning.value for warning in app.warning if "protected" in warning.value]


def test_data_warns_before_any_model_until_a_reason_is_given(study):
    app = opened(Study(study.book), "data")
    assert len(warnings(app)) == 1
    assert "1 warning needs" in words(app)
    checked(app.text_input(key="why allowed race").set_value("Special programme").run())
    assert study_in(app).book.roles.allowed == (("race", "Special programme"),)
    assert warnings(app) == []
    history_in(app).undo()
    assert len(warnings(checked(app.run()))) == 1
    assert app.text_input(key="why allowed race").value == ""


def test_a_reason_that_cites_a_trait_is_marked_and_no_other(study):
    fit, book = study.scope().fit, study.book
    for race, marks in (("black", 1), ("white", 0)):
        row = fit.predictions[book.X["race"] == race].idxmax()
        cited = [reason.feature for reason in study.cache.get(reasons, fit, fit.cutoff, row)]
        assert cited.count("race") == marks
        app = opened(study, "borrower")
        app.session_state["tab"].borrower = book.ids[row]
        assert len(warnings(checked(app.run()))) == marks


def test_one_click_tests_fairness_on_the_same_model(study):
    app = opened(study, "validation")
    checked(app.text_input(key="why allowed race").set_value("Special programme").run())
    assert "Special programme" in words(app)
    checked(app.button(key="test fairness by race").click().run())
    now = study_in(app)
    assert now.models == study.models
    assert now.book.roles.attributes == ("race",)
    assert now.book.roles.features == study.book.roles.features
    assert app.segmented_control(key="validation view").value == "Is it fair?"
    assert app.selectbox(key="validation attribute").value == "race"
