"""The search for a fairer model in a study: on the page, in the report and in a saved file."""

from dataclasses import replace

import numpy as np
import pytest

from tests.books import trained
from tests.proxies import FEATURES, loans, study_of
from tests.ui.pages import checked, history_in, opened, study_in, words
from xper_core.archive.files import open_study, study_bytes
from xper_core.errors import NotApplicable
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.topics.validation.analysis.alternatives import (
    approval_rate,
    fairer_search,
    groups_among,
    with_search,
)
from xper_core.topics.validation.analysis.fairness import groups_of
from xper_core.topics.validation.section import evidence_blocks

PAIR = {"A": "A", "B": "B"}
LOOK, ADD = "look for a fairer model", "add the fairer model"


@pytest.fixture(scope="module")
def study():
    return study_of(loans())


def on_fairness(study):
    app = opened(study, "validation")
    return checked(app.segmented_control(key="validation view").set_value("Is it fair?").run())


def search_of(study, cutoff=0.25):
    return fairer_search(study.cache, study.scope().fit, cutoff, "group", PAIR)


def reported(study):
    return " ".join(b for b in evidence_blocks(study.cache, study.scope()) if isinstance(b, str))


def test_one_click_searches_and_one_adds_a_model_that_approves_as_many(study):
    app = checked(on_fairness(study).button(key=LOOK).click().run())
    assert "leaving out district" in words(app)
    now = study_in(checked(app.button(key=ADD).click().run()))
    old, new = now.models.values()
    assert old is study.models["Logit"]
    assert set(new.model.features) == set(FEATURES) - {"district"}
    assert (new.origin.remedy, new.origin.chosen_on) == ("fairer", "training")
    assert approval_rate(now.cache, new, new.cutoff) == approval_rate(now.cache, old, old.cutoff)
    test = now.book.test
    is_b = (now.book.source.table.group[test.X.index] == "B").to_numpy()
    approved = new.on(test) <= new.cutoff
    ratio = approved[is_b].mean() / approved[~is_b].mean()
    assert now.searches[0].test.ratio_after == pytest.approx(ratio)
    assert ADD not in [button.key for button in app.button]
    history_in(app).undo()
    history_in(app).undo()
    assert study_in(app).searches == ()


def test_none_found_is_kept_and_reported_and_says_when_its_model_changed_or_went():
    study = study_of(loans(proxy=0, driver=0.6))
    study = open_study(study_bytes(with_search(study, search_of(study))))
    assert "None found" in reported(study)
    assert "changed since" not in reported(study)
    assert ADD not in [button.key for button in on_fairness(study).button]
    changed = trained(study, {"logit": {"ridge": 5}, "probit": {}})
    assert "changed since" in reported(changed)
    assert "changed since" in words(on_fairness(changed))
    gone = replace(changed, models={"Probit": changed.models["Probit"]})
    assert "no longer available" in reported(gone)


def test_only_the_same_question_replaces_a_search(study):
    for cutoff in (0.25, 0.25, 0.3):
        study = with_search(study, search_of(study, cutoff))
    assert len(study.searches) == 2


def test_an_answer_that_the_test_rows_contradict_says_so(study):
    search = search_of(study)
    assert "bear it out" not in reported(with_search(study, search))
    no_fairer = search.test._replace(ratio_after=search.test.ratio_before - 0.01)
    assert "bear it out" in reported(with_search(study, replace(search, test=no_fairer)))


def test_no_candidate_reads_an_attribute_that_the_model_reads():
    table = search_of(study_of(loans(), [*FEATURES, "group"])).result.table
    assert len(table) > 2
    assert all("group" in dropped for dropped in table["dropped"][1:])


def test_a_cut_off_that_approves_everyone_is_refused(study):
    with pytest.raises(NotApplicable, match="approves every"):
        search_of(study, 1.0)


def test_bands_of_a_number_are_the_test_samples_and_hold_every_training_row(study):
    cache, book = study.cache, study.book
    on_test = groups_among(cache, "debt", book.test)
    for name, flags in groups_of(cache, "debt").items():
        assert (on_test[name] == flags).all()
    assert (np.sum([*groups_among(cache, "debt", book.train).values()], axis=0) == 1).all()


def test_a_column_of_scores_is_told_to_need_a_refit():
    table = loans(rows=800)
    study = study_of(table.assign(PD=1 / (1 + np.exp(2 - table.debt))), scores=("PD",))
    study = with_score_column(replace(study, models={}), ScoreOptions("PD"), all_unseen=False)
    app = on_fairness(study)
    assert "needs a refit" in words(app)
    assert LOOK not in [button.key for button in app.button]
