import re
import threading
from contextlib import nullcontext
from dataclasses import replace

from tests.books import copy_of
from tests.topics.overview.test_overview import loans, study_of
from tests.ui.answers import cards
from tests.ui.pages import checked, history_in, opened, study_in, words
from tests.ui.worded import assert_worded, worded_study
from xper_core.study.settings import Payoffs, Settings
from xper_core.topics.overview.section import verdict
from xper_core.topics.registry import summaries_for
from xper_ui import waiting
from xper_ui.jobs import Job
from xper_ui.sessions import SESSIONS


def test_the_overview_is_in_the_users_words_and_has_no_statistics():
    said = assert_worded("overview", copy_of(worded_study(), periods=()))
    assert "Time in job" in said
    assert "Serious worry" in said
    assert not re.search(r"\b(AUC|PSI|p [=<])", said)


def test_the_overview_waits_for_no_finding_that_it_does_not_show(monkeypatch):
    monkeypatch.setattr(waiting, "look_ahead", lambda *_: None)
    study = study_in(opened(copy_of(worded_study(), periods=()), "overview"))
    scope = study.scope()
    assert study.cache.has(verdict, scope)
    assert not any(study.cache.has(line.finding, scope) for line in summaries_for(scope).values())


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
    assert "gain 900, and a bad one to lose 900" in words(app)
    assert "What the model adds" in cards(app)


def test_a_better_cut_off_is_offered_until_it_is_taken():
    study = replace(
        study_of(loans()), settings=Settings(cutoff=0.05, payoffs=Payoffs(900.0, 900.0))
    )
    app = opened(study, "overview")
    before = cards(app)["Profit with the model"]
    checked(app.button(key="better cut-off").click().run())
    assert study_in(app).settings.cutoff == 0.5
    assert cards(app)["Profit with the model"] != before
    assert "would earn more" not in words(app)


def test_the_scorecard_fills_in_when_it_has_been_trained(monkeypatch):
    study = copy_of(worded_study(), settings=Settings())
    card = study.models["Scorecard"]
    study = replace(study, models={"XGBoost": study.models["XGBoost"]}, periods=())
    app = opened(study, "overview")
    assert "Not compared" in words(app)

    # Training ends only once the page has nothing else left to wait for.
    awaited, tab = threading.Event(), app.session_state.tab
    history = history_in(app)
    training = Job(lambda: awaited.wait(60) and history.change(lambda now: now.with_model(card)))
    monkeypatch.setattr(training, "awaited", lambda: nullcontext(awaited.set()))
    SESSIONS.get(tab.key).desk(tab.visitor).tasks["training"] = training
    labels = [link.proto.label for link in checked(app.run()).get("page_link")]
    assert "**Against Scorecard**" in labels
