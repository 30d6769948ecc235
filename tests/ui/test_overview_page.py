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


def test_the_figures_are_money_only_with_both_a_gain_and_a_loss():
    study = study_of(loans())
    for payoffs, counted in ((Payoffs(900), False), (Payoffs(900, 900), True)):
        app = opened(replace(study, settings=Settings(payoffs=payoffs)), "overview")
        assert ("What the model adds" in cards(app)) == counted
        assert ("Add the loss to count in money" in words(app)) != counted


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
