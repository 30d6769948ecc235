"""Recalibrating from the pages."""

import pytest

from tests.periods import with_table
from tests.topics.monitoring.test_recalibration import drifted, mended, year
from tests.ui.pages import checked, opened, study_in, words
from xper_core.text import percent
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
