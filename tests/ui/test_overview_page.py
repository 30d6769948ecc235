import threading
from contextlib import nullcontext
from dataclasses import replace

from tests.books import copy_of
from tests.ui.answers import cards
from tests.ui.pages import checked, history_in, opened, study_in, words
from tests.ui.worded import assert_worded, worded_study
from xper_core.study.settings import Payoffs, Settings
from xper_ui.jobs import Job
from xper_ui.sessions import SESSIONS


def test_the_overview_is_in_the_users_words_and_each_finding_has_a_status():
    said = assert_worded("overview", copy_of(worded_study(), periods=()))
    assert "Time in job" in said
    assert "Worth knowing" in said
    assert "Serious worry" in said


def test_money_takes_both_a_gain_and_a_loss():
    study = copy_of(worded_study(), settings=Settings())
    study = replace(study, periods=())
    app = opened(study, "overview")
    for label, expected in (
        ("Gain on a good loan", Payoffs()),
        ("Loss on a bad loan", Payoffs(900, 900)),
    ):
        assert "no money is counted" in words(app)
        next(box for box in app.number_input if box.label == label).set_value(900)
        checked(next(own for own in app.button if own.label == "Count in money").click().run())
        assert study_in(app).settings.payoffs == expected
    assert "a good loan gains 900 and a default loses 900" in words(app)
    assert cards(app)["Against approving everyone"].startswith("Earns")


def test_the_scorecard_fills_in_when_it_has_been_trained(monkeypatch):
    study = copy_of(worded_study(), settings=Settings())
    card = study.models["Scorecard"]
    study = replace(study, models={"XGBoost": study.models["XGBoost"]}, periods=())
    app = opened(study, "overview")
    assert cards(app)["Against a scorecard"] == "Not compared"

    # Training ends only once the page has nothing else left to wait for.
    awaited, tab = threading.Event(), app.session_state.tab
    history = history_in(app)
    training = Job(lambda: awaited.wait(60) and history.change(lambda now: now.with_model(card)))
    monkeypatch.setattr(training, "awaited", lambda: nullcontext(awaited.set()))
    SESSIONS.get(tab.key).desk(tab.visitor).tasks["training"] = training
    assert "Against Scorecard" in cards(checked(app.run()))
