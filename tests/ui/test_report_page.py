from dataclasses import replace

import pytest

from tests.books import numeric, study_of
from tests.ui.pages import change_columns, checked, history_in, opened, study_in, words
from xper_core.study.importing import with_model_file
from xper_core.study.remarks import Remarks
from xper_ui.sessions import SESSIONS


@pytest.fixture
def study():
    X, y = numeric(150, 2)
    return study_of(X.assign(bad=y), "bad", {"logit": {}})


def field(app, label):
    return next(own for own in (*app.text_input, *app.text_area) if own.label == label)


def test_remarks_reach_the_preview_and_stay_with_the_study(study):
    app = opened(study, "report")
    field(app, "Title").set_value("Yearly review").run()
    field(app, "Comment under Stress").set_value("Agreed <b>so</b>").run()
    assert study_in(app).remarks == Remarks("Yearly review", "", (("stress", "Agreed <b>so</b>"),))

    again = opened(history_in(app), "report")
    assert field(again, "Comment under Stress").value == "Agreed <b>so</b>"
    assert "With a comment: Stress." in words(again)
    again.toggle(key="report preview").set_value(True).run()
    (preview,) = (frame.proto.srcdoc for frame in checked(again).get("iframe"))
    assert "Yearly review" in preview
    assert "Changes to the study" in preview and "comment on stress" in preview
    assert "Agreed &amp;lt;b&amp;gt;so" in preview

    # The first tab changes its one field, and catches up on the other.
    field(again, "Title").set_value("Final review").run()
    field(app, "Comment under Stress").set_value("").run()
    assert study_in(app).remarks == Remarks("Final review")
    assert field(app, "Title").value == "Final review"
    assert "another tab" not in words(app)

    field(app, "Author").set_value("Model risk").run()
    field(again, "Author").set_value("Audit").run()
    assert "replaced this one, from another tab: “Model risk”" in words(again)
    assert study_in(app).remarks.author == "Audit"


def test_a_field_that_the_browser_draws_anew_starts_with_its_text(study):
    study = replace(study, remarks=Remarks("Yearly review"))
    assert field(opened(study, "report").run(), "Title").proto.default == "Yearly review"


def test_remarks_outlast_other_roles(study):
    study = replace(study, remarks=Remarks("Yearly review"))
    app = opened(study, "data")
    change_columns(app, ["x1"], "Left out")
    next(own for own in app.button if own.label == "Apply these choices").click().run()
    new = SESSIONS.get(app.query_params["study"]).study
    assert (list(new.book.X), new.remarks) == (["x0"], study.remarks)


def test_remarks_outlast_a_model_that_takes_the_study_to_other_rows(study):
    study = replace(study, remarks=Remarks("Yearly review"))
    card = b"term,coefficient\nIntercept,-1\nx0,0.5\n"
    moved = with_model_file(study, "own.csv", card, all_unseen=True)
    assert moved is not study
    assert moved.remarks == study.remarks


def test_a_guests_remark_goes_into_a_private_copy(study):
    study = replace(study, remarks=Remarks("Yearly review"))
    app = opened(study, "report")
    senders = SESSIONS.get(app.query_params["study"])
    senders.owner = "the sender"
    field(app, "Author").set_value("Supervision").run()
    assert "private copy" in words(checked(app))
    assert senders.study.remarks == Remarks("Yearly review")
    assert SESSIONS.get(app.query_params["study"]).study.remarks == Remarks(
        "Yearly review", "Supervision"
    )


def test_the_word_file_is_offered_while_its_charts_are_those_of_the_page(study, monkeypatch):
    def press(label):
        next(button for button in app.button if button.label == label).click().run()

    def is_offered():
        return "Download for Word" in [button.proto.label for button in app.get("download_button")]

    monkeypatch.setenv("BROWSER_PATH", "no such browser")
    app = opened(study, "report")
    assert not is_offered()
    press("Prepare it for Word")
    assert is_offered() and "no browser was found" in words(checked(app))
    field(app, "Title").set_value("Yearly review").run()
    assert is_offered()
    app.get("button_group")[-1].set_value(["data"]).run()
    assert not is_offered()
