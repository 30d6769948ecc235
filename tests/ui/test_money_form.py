from dataclasses import replace

import pytest

from tests.books import study_of
from tests.ui.pages import checked, open_view, opened, study_in, words
from xper_core.data.demos import simulate_car_loans
from xper_core.study.settings import Payoffs, Settings
from xper_core.topics.overview.words.worth import assumption
from xper_ui import address


@pytest.fixture(scope="module")
def study():
    return study_of(simulate_car_loans(1500).iloc[:, [1, 3, 4, 6, -1]], "Default", {"logit": {}})


def field(fields, label):
    return next(one for one in fields if one.label == label)


def submitted(app, gain, loss):
    field(app.number_input, "Gain on a good loan").set_value(gain)
    field(app.number_input, "Loss on a bad loan").set_value(loss)
    return field(app.button, "Count in money").click().run()


def on_profit(study, **settings):
    app = opened(replace(study, settings=Settings(**settings)), "drivers")
    return checked(app.selectbox(key="drivers metric").set_value("profit").run())


def test_one_form_takes_exposure_currency_and_percentages(study):
    app = on_profit(study)
    assert "not your money" in words(app)
    for gain, loss, refusal in ((7, None, "both"), (7, 45, "Choose the exposure")):
        assert refusal in submitted(app, gain, loss).error[0].value
        assert study_in(app).settings.payoffs == Payoffs()
    field(app.selectbox, "Exposure").set_value("Funding amount")
    field(app.text_input, "Currency").set_value("€")
    now = study_in(checked(submitted(app, 7, 45)))
    assert now.settings.payoffs == Payoffs(0.07, 0.45, "Funding amount", "Funding amount")
    assert (now.book.roles.exposure, now.book.roles.currency) == ("Funding amount", "€")
    assert now.models == study.models and "Funding amount" in now.book.X
    assert field(app.number_input, "Gain on a good loan").value == 7

    field(app.radio, "Give the gain and the loss").set_value("amounts")
    assert "gain €1, and a bad one to lose €5" in words(checked(submitted(app, 1, 5)))


def test_two_different_columns_are_kept(study):
    apart = Payoffs(0.1, 0.4, "Car price", "Funding amount")
    app = checked(submitted(on_profit(study, payoffs=apart), 0.1, 0.5))
    assert study_in(app).settings.payoffs == replace(apart, own_loss=0.5)


def test_a_link_with_only_a_gain_says_that_the_loss_is_lacking(study):
    settings, _ = address.settings_from({"model": "Logit", "gain": "200"}, study)
    assert "No loss is set" in words(on_profit(study, payoffs=settings.payoffs))
    real = Settings("Logit", payoffs=Payoffs(1, 5))
    assert address.settings_from(address.parameters(study, real), study) == (real, [])


def test_one_click_takes_the_cutoff_that_earns_more(study):
    poor = Settings(cutoff=0.02, payoffs=Payoffs(300, 700))
    app = open_view(opened(replace(study, settings=poor), "models"), "Cut-off")
    assert "would earn more" in words(app)
    checked(app.button(key="better cut-off").click().run())
    assert study_in(app).settings.cutoff == pytest.approx(0.3, abs=0.05)
    assert "would earn more" not in words(app)


@pytest.mark.parametrize(
    ("link", "said", "fields"),
    [
        ({"gain": "200"}, "a loss of 5 and your gain of 200", [200, None]),
        ({"loss": "900"}, "a gain of 1 and your loss of 900", [None, 900]),
        (
            {"gain": "0.1", "gain_column": "Car price", "loss_column": "Car price"},
            "a loss of 5 times Car price and your gain of 10% of Car price",
            [10, None],
        ),
    ],
)
def test_the_one_side_that_an_older_link_gives_is_shown_and_kept(study, link, said, fields):
    settings, _ = address.settings_from({"model": "Logit", **link}, study)
    assert address.settings_from(address.parameters(study, settings), study) == (settings, [])
    app = on_profit(study, payoffs=settings.payoffs)
    assert said in words(app)
    labels = ("Gain on a good loan", "Loss on a bad loan")
    assert [field(app.number_input, label).value for label in labels] == fields
    basis = assumption(study.book, study.scope(settings).policy, None, dated=False)
    assert f"Add the {'loss' if 'gain' in link else 'gain'} to count" in basis
