from dataclasses import replace

import pytest

from tests.books import messy, study_of
from xper_core.study.settings import Payoffs, Settings, XperOptions
from xper_ui.address import parameters, settings_from


@pytest.fixture(scope="module")
def study():
    X, y = messy(200)
    study = study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"logit": {}, "probit": {}})
    return replace(study, settings=Settings("Probit", 0.77, Payoffs(3, 4)))


def test_a_link_carries_the_senders_scope_whatever_the_owner_has_chosen_since(study):
    options = XperOptions("sampled", 4.0, (("a & b=c", ("income", "debt")),))
    full = Settings("Logit", 0.1 + 0.2, Payoffs(0.05, 2.0, "arrears", "income"))
    for sent in (Settings(), full.with_options(study.models["Logit"], options)):
        received, unusable = settings_from(parameters(study, sent), study)
        assert (study.scope(received), unusable) == (study.scope(sent), [])


def test_a_link_from_the_first_release_opens_on_the_owners_settings(study):
    assert settings_from({"study": "key", "borrower": "7"}, study) == (study.settings, [])


@pytest.mark.parametrize(
    "pair",
    [
        *("cutoff=77", "cutoff=nan", "gain=-1", "loss=inf", "gain_column=job", "loss_column=debt"),
        *(
            "xper=[",
            'xper=["exact",1e9,{}]',
            'xper=["auto",1,{"a":["nope"]}]',
            'xper=["auto",1,[]]',
            'xper=["auto",1,{"a":[]}]',
            'xper=["auto",1,{"a":["debt","debt"]}]',
            'xper=["auto",1,{"income":["debt"]}]',
        ),
    ],
)
def test_a_parameter_that_cannot_be_used_is_named(study, pair):
    assert settings_from(dict([pair.split("=")]), study) == (study.settings, [pair])
