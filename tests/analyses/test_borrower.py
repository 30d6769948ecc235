import pytest

from tests.books import study_of
from xper_core.analyses import borrower
from xper_core.data.demos import simulate_car_loans


@pytest.fixture(scope="module")
def study():
    return study_of(simulate_car_loans(600), "Default", {"logit": {}})


def test_shortlists_hold_what_they_say(study):
    fit, y = study.scope().fit, study.book.y
    lists = borrower.shortlists(study.cache, fit, 0.2)
    missed, alarms = lists["missed"], lists["false alarms"]
    assert y[missed].eq(1).all() and fit.predictions[missed].le(0.2).all()
    assert y[alarms].eq(0).all() and fit.predictions[alarms].gt(0.2).all()
    assert fit.predictions[lists["riskiest"][0]] == fit.on(study.book.test).max()


def test_a_training_row_is_explained_too(study):
    fit, row = study.scope().fit, study.book.train.X.index[0]
    shap = borrower.explanation(study.cache, fit, row).prediction
    assert shap.base + shap.values.sum() == pytest.approx(fit.predictions[row])
