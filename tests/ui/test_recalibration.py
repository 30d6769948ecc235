"""Recalibrating from the pages."""

import pytest

from tests.periods import with_table
from tests.topics.monitoring.test_recalibration import drifted, mended, year
from tests.ui.pages import checked, opened, study_in, words
from xper_core.study.recording import with_finding
from xper_core.text import percent
from xper_core.topics.overview.analysis.findings import finding_log
from xper_core.topics.overview.words.findings import finding_of
from xper_ui.widgets import text


def click(app, label):
    return checked(
        next(button for button in app.button if button.label == text(label)).click().run()
    )


def test_monitorings_advice_is_one_click_and_is_not_given_again():
    app = click(opened(drifted(), "monitoring"), "Recalibrate on 2022")
    click(app, "Use the new model")
    assert study_in(app).scope().fit.name == "Probit, recalibrated"
    assert "refuses the same borrowers" in words(app)
    assert not [button for button in app.button if button.label.startswith("Recalibrate")]


def test_validation_offers_it_without_an_alarm_and_says_why_rows_will_not_do():
    table = year(2023, 0).drop(columns="status")
    app = opened(with_table(drifted(), table), "validation")
    app.query_params["view"] = "Do predictions match outcomes?"
    checked(app.run())
    checked(
        next(box for box in app.selectbox if box.label == "Set the mean PD of").select("2023").run()
    )
    next(button for button in app.button if button.label == "Recalibrate on 2023").click().run()
    assert "0 bad and 0 good" in app.error[0].value
    next(box for box in app.number_input if box.label.startswith("To this")).set_value(20).run()
    click(app, "Recalibrate to 20% on 2023")
    new = study_in(app).models["Probit, recalibrated"]
    assert new.predict(table, table).mean() == pytest.approx(0.2)


def test_the_overview_and_the_borrowers_page_show_the_new_model():
    study = mended(drifted())
    assert "it takes later loans to test them" in words(opened(study, "overview"))
    assert percent(study.scope().fit.cutoff).removesuffix("%") in words(opened(study, "borrower"))


def test_the_search_for_a_fairer_model_points_to_the_model_before_recalibration():
    app = opened(mended(drifted()), "validation")
    checked(app.segmented_control(key="validation view").set_value("Is it fair?").run())
    assert "Choose Probit," in words(app)
    assert "Look for a fairer model" not in [button.label for button in app.button]


def test_an_alarm_that_comes_again_can_take_the_earlier_findings_entries():
    study = drifted()
    first = finding_of(study.book, finding_log(study, study.scope())[0])
    study = with_finding(study, first, severity="high", owner="Risk", reason_to_accept="One year")
    app = opened(with_table(study, year(2023, 1), "2023.csv"), "validation")
    checked(app.segmented_control(key="validation view").set_value("Findings").run())
    click(app, "Copy from “Level of PDs in 2022”")
    new = study_in(checked(app.run())).findings[-1]
    assert (new.identity.period, new.severity, new.owner) == ("2023", "high", "Risk")
    assert not new.is_accepted
    assert [box.value for box in app.text_input if box.label == "Owner"].count("Risk") == 2
