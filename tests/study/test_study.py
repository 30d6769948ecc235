from concurrent.futures import ThreadPoolExecutor

import pytest

from xper_core import progress
from xper_core.data.book import open_book
from xper_core.data.demos import simulate_car_loans
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.study import borrowers
from xper_core.study.drivers import as_chosen, drivers
from xper_core.study.fitting import add_models, scores
from xper_core.study.study import Study


@pytest.fixture
def study():
    table = simulate_car_loans(600)
    source = Source("loans", table)
    study = Study(open_book(source, guess_roles(source)))
    add_models(study, {"logit": {}})
    return study


def test_a_question_is_worked_out_once(study):
    calls = []

    def question(study, number):
        calls.append(number)
        return number + 1

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: study.answer(question, 1), range(20))) == {2}
    assert calls == [1]


def test_a_refit_drops_the_old_results(study):
    old = study.fit
    study.answer(scores, old, study.policy(old))
    add_models(study, {"logit": {"ridge": 50}})
    assert study.fit is not old
    assert not study.knows(scores, old, study.policy(old))


def test_a_listener_can_cancel(study):
    def stop(fraction, label):
        if fraction > 0:
            raise KeyboardInterrupt

    question = (drivers, *as_chosen(study, study.fit))
    with pytest.raises(KeyboardInterrupt), progress.listening(stop):
        study.answer(*question)
    assert not study.knows(*question)
    assert study.answer(*question)["auc"].performance > 0.6


def test_shortlists_hold_what_they_say(study):
    fit, y = study.fit, study.book.y
    lists = borrowers.shortlists(study, fit, 0.2)
    missed, alarms = lists["Worst missed defaults"], lists["Worst false alarms"]
    assert y[missed].eq(1).all() and fit.predictions[missed].le(0.2).all()
    assert y[alarms].eq(0).all() and fit.predictions[alarms].gt(0.2).all()
    assert fit.predictions[lists["Riskiest"][0]] == fit.on(study.book.test).max()


def test_a_training_row_is_explained_too(study):
    row = study.book.train.X.index[0]
    forces = study.answer(borrowers.explanation, study.fit, row).prediction
    assert forces.base + forces.values.sum() == pytest.approx(study.fit.predictions[row])
