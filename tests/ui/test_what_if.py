import re

import numpy as np
import pytest

from tests.books import study_of
from tests.fragility.test_links import annuity, burden, loans
from tests.ui.pages import checked, open_view, opened, words
from tests.ui.test_choices import followed, labelled
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.study.rebooking import with_dictionary

ADVICE = "What would change the decision?"


@pytest.fixture(scope="module")
def study():
    X = loans()
    bad = np.random.default_rng(1).random(len(X)) < burden(X)
    study = study_of(X.assign(bad=bad * 1), "bad", {"logit": {}})
    return with_dictionary(
        study, Dictionary((Entry("payment to income", "Burden", "share of income"),))
    )


def refused(study):
    fit, app = study.scope().fit, opened(study, "borrower")
    row = (fit.predictions - fit.cutoff - 0.2).abs().idxmin()
    return checked(app.text_input(key="borrower_id").set_value(study.book.ids[row]).run())


def test_an_option_is_tried_out_with_its_followers_and_no_earlier_entry(study):
    app = open_view(refused(study), "What if")
    labelled(app.number_input, "age").set_value(70.5).run()
    said = words(open_view(app, ADVICE))
    promised, instalment = re.search(
        r"PD becomes ([\d.]+)%.*? instalment then falls from \S+ to ([\d.]+\d)", said
    ).groups()
    checked(app.button(key="try option 1").click().run())
    assert "borrower.if.age" not in app.query_params
    assert labelled(app.number_input, "instalment").value == float(instalment)
    tried = re.search(r"these values the PD is ([\d.]+)%, so the model approves", words(app))
    assert float(tried[1]) == pytest.approx(float(promised), abs=0.051)


def test_a_link_that_is_switched_off_stays_off_in_the_address(study):
    app = open_view(refused(study), ADVICE)
    assert "instalment follows amount and term, although it is locked (R²" in words(app)
    app.multiselect(key="borrower unlinked").set_value(["instalment"]).run()
    guest = followed(app, "borrower", view="What if")
    before = labelled(guest.number_input, "instalment").value
    labelled(guest.number_input, "amount").set_value(2500).run()
    assert labelled(guest.number_input, "instalment").value == before


def test_a_share_is_typed_in_percent_and_a_far_value_is_warned_of(study):
    app = open_view(refused(study), "What if")
    assert not app.warning
    labelled(app.number_input, "Burden (% of income)").set_value(1.72).run()
    assert app.query_params["borrower.if.payment to income"] == "0.0172"
    assert "Burden is as you entered it" in words(app)
    checked(labelled(app.number_input, "age").set_value(-5).run())
    assert "age is -5, far outside" in words(app)
    assert not labelled(app.button, "Start again").click().run().warning


def test_a_follower_follows_a_level_and_says_when_it_cannot_follow(study):
    app = open_view(refused(study), "What if")
    term, before = labelled(app.selectbox, "term"), labelled(app.number_input, "instalment").value
    old = int(term.value[:2])
    new = 60 if old < 60 else 24
    checked(term.set_value(f"{new} months").run())
    expected = before * annuity(1, new) / annuity(1, old)
    assert labelled(app.number_input, "instalment").value == pytest.approx(expected, rel=0.01)
    checked(labelled(app.number_input, "amount").set_value(None).run())
    assert "instalment cannot follow" in words(app)
    assert labelled(app.number_input, "instalment").value == before
