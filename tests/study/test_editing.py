from dataclasses import replace

import pytest
from sklearn.metrics import roc_auc_score

from tests.books import copy_of, messy, study_of, trained
from xper_core import InputError
from xper_core.archive.files import open_study, study_bytes
from xper_core.models.scorecard.edits import (
    DropFeature,
    ForceTrend,
    KeepFeature,
    Rescale,
    merge_bins,
    split_bin,
)
from xper_core.models.scorecard.scaling import Scaling
from xper_core.study import editing
from xper_core.study.editing import edit_card, undo_edit
from xper_core.study.fitting import add_models
from xper_core.study.history import History
from xper_core.study.study import Study
from xper_core.topics.scorecard.analysis import costs


@pytest.fixture(scope="module")
def first_record():
    X, y = messy(500)
    table = X[["income", "arrears", "job"]].assign(bad=y).reset_index(drop=True)
    return study_of(table, "bad", {"scorecard": {}})


@pytest.fixture
def history(first_record):
    return History(copy_of(first_record))


def now(history):
    return history.current.models["Scorecard"]


def merged(fit):
    return merge_bins(fit.model.candidates["income"], [0, 1])


def test_edits_are_saved_outlast_training_and_can_be_undone_afterwards(history):
    first = now(history)
    made = merged(first), ForceTrend("arrears", "falling"), Rescale(Scaling(500, 20, 40, True))
    for edit in made:
        edit_card(history, now(history), edit)
    edited = now(history)
    assert edited.cutoff == first.cutoff
    history = History(open_study(study_bytes(history.current)))
    add_models(history, {"scorecard": {}})
    assert now(history).model.edits == made
    assert now(history).predictions.equals(edited.predictions)
    for _ in made:
        undo_edit(history, now(history))
    assert now(history).predictions.equals(first.predictions)


def test_test_rows_steer_neither_an_edit_nor_its_cost(history):
    book, edit = history.current.book, merged(now(history))
    test = book.part == "test"
    X = book.X.assign(income=book.X.income.mask(test, 9.0))
    other = Study(replace(book, X=X, y=book.y.mask(test, 1 - book.y)))
    other = History(trained(other, {"scorecard": {}}))
    before = now(history)
    fits = [edit_card(own, now(own), edit) for own in (history, other)]
    assert fits[0].model.bins == fits[1].model.bins
    (cost,) = history.current.cache.get(costs, fits[0])
    assert [cost] == other.current.cache.get(costs, fits[1])
    expected = [roc_auc_score(book.train.y, fit.on(book.train)) for fit in (before, fits[0])]
    assert [cost.before.auc, cost.after.auc] == pytest.approx(expected)


def test_an_edit_that_lands_during_another_is_not_lost(history, monkeypatch):
    seen, fit_model = now(history), editing.fit_model

    def overtaken(*arguments):
        monkeypatch.undo()
        edit_card(history, seen, DropFeature("job"))
        return fit_model(*arguments)

    monkeypatch.setattr(editing, "fit_model", overtaken)
    edit_card(history, seen, merged(seen))
    assert now(history).model.edits == (DropFeature("job"), merged(seen))


def test_a_refused_edit_says_why_and_leaves_the_card(history):
    first = now(history)
    second = edit_card(history, first, merged(first))
    edit_card(history, second, DropFeature("job"))
    last = edit_card(history, second, ForceTrend("arrears", "falling"))
    assert last.model.features == ["income"]
    for seen, edit, why in [
        (first, split_bin(first.model.candidates["income"], 0.123), "changed meanwhile"),
        (first, merged(first), "changed meanwhile"),
        (last, DropFeature("job"), "like that already"),
        (last, Rescale(Scaling()), "like that already"),
        (last, DropFeature("income"), "no feature"),
        (last, KeepFeature("arrears"), "No coefficient"),
        (last, ForceTrend("job", "rising"), "no trend"),
    ]:
        with pytest.raises(InputError, match=why):
            edit_card(history, seen, edit)
    for seen, why in [(second, "last edit is another"), (first, "no edit to undo")]:
        with pytest.raises(InputError, match=why):
            undo_edit(history, seen)
    assert now(history) is last
    add_models(history, {"scorecard": {"max_bins": 3}})
    with pytest.raises(InputError, match="other settings"):
        edit_card(history, last, KeepFeature("job"))
