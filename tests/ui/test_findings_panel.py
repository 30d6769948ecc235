"""Findings on Validation, and the validator's texts on Report."""

from datetime import date

import pytest

from tests.books import numeric, study_of
from tests.ui.pages import checked, history_in, opened, study_in, words
from xper_core.data.thresholds import thresholds_from
from xper_core.study.rebooking import with_thresholds


@pytest.fixture
def study():
    X, y = numeric(300, 2)
    study = study_of(X.assign(bad=y), "bad", {"logit": {}})
    return with_thresholds(study, thresholds_from({"power.watch": 0.99}))


def widget(app, label):
    drawn = (*app.text_input, *app.text_area, *app.selectbox, *app.date_input, *app.button)
    return next(one for one in drawn if one.label == label)


def move_a_limit(app):
    limits = thresholds_from({"power.watch": 0.995})
    history_in(app).change(lambda now: with_thresholds(now, limits))
    return checked(app.run())


def test_findings_are_answered_added_confirmed_and_removed(study):
    app = opened(study, "validation")
    app.segmented_control(key="validation view").set_value("Findings").run()
    assert study_in(app).findings == ()
    widget(app, "Severity").set_value("high").run()
    widget(app, "Owner").set_value("Risk").run()
    widget(app, "Due").set_value(date(2027, 3, 31)).run()
    widget(app, "Reason for accepting it").set_value("Known").run()
    (finding,) = study_in(checked(app)).findings
    assert (finding.severity, finding.owner, finding.due) == ("high", "Risk", date(2027, 3, 31))
    assert "1 is accepted" in words(app)

    assert "power.watch was 0.99" in words(move_a_limit(app))
    assert "was 0.99" not in words(widget(app, "Confirm on today's evidence").click().run())

    assert "title" in widget(app, "Add this finding").click().run().error[0].value
    widget(app, "A finding of your own").set_value("No *manual*")
    widget(app, "Add this finding").click().run()
    assert study_in(app).findings[1].title == "No *manual*"
    widget(app, "Remove this finding").click().run()
    assert [kept.owner for kept in study_in(checked(app)).findings] == ["Risk"]


def test_the_opinion_reaches_the_preview_and_is_confirmed_after_a_change(study):
    app = opened(study, "report")
    app.selectbox(key="report layout").set_value("validation").run()
    assert "awaits your conclusion" in words(app)
    widget(app, "Your conclusion").set_value("unfit").run()
    widget(app, "Your opinion").set_value("Too weak").run()
    widget(app, "Reviewer's date").set_value(date(2027, 1, 4)).run()
    assert study_in(app).remarks.opinion_of("Logit").reviewed_on == date(2027, 1, 4)

    def preview():
        return checked(app).get("iframe")[0].proto.srcdoc

    assert "Too weak" in preview() and "has not confirmed" not in preview()
    move_a_limit(app)
    assert "has not confirmed" in preview()
    widget(app, "Confirm my opinion on today's evidence").click().run()
    assert "has not confirmed" not in preview()
