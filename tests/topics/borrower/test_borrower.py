import pytest

from tests.books import study_of
from xper_core.data.demos import simulate_car_loans
from xper_core.topics.borrower.analysis import borrower


@pytest.fixture(scope="module")
def study():
    return study_of(simulate_car_loans(600), "Default", {"logit": {}})


def test_shortlists_hold_what_they_say(study):
    fit, y = study.scope().fit, study.book.y
    lists = borrower.shortlists(study.cache, fit, 0.2)
    approved, refused = lists["approved bad"], lists["refused good"]
    assert y[approved].eq(1).all() and fit.predictions[approved].le(0.2).all()
    assert y[refused].eq(0).all() and fit.predictions[refused].gt(0.2).all()
    assert fit.predictions[lists["riskiest"][0]] == fit.on(study.book.test).max()


def test_a_training_row_is_explained_too(study):
    fit, row = study.scope().fit, study.book.train.X.index[0]
    shap = borrower.explanation(study.cache, fit, row).prediction
    assert shap.base + shap.values.sum() == pytest.approx(fit.predictions[row])


@pytest.mark.parametrize("outcome", [0, 1])
def test_the_ranking_is_a_share_of_the_other_class_whose_mean_is_the_auc(study, outcome):
    fit, test = study.scope().fit, study.book.test
    pds, sign = fit.on(test), 2 * outcome - 1
    shares = (sign * (pds[test.y == outcome, None] - pds[test.y != outcome]) > 0).mean(axis=1)
    row = test.X.index[test.y == outcome][0]
    ranking = borrower.as_ranking(borrower.explanation(study.cache, fit, row).performance)
    assert [0.5 + ranking.values.sum(), ranking.end] == pytest.approx([shares[0]] * 2)
    assert borrower.model_score(study.cache, fit) == pytest.approx(shares.mean())


def test_the_share_of_the_approved_with_a_lower_pd(study):
    fit = study.scope().fit
    pds = fit.predictions[study.book.test.X.index]
    approved = pds[pds <= 0.2]
    share = borrower.share_of_peers_below(study.cache, fit, 0.2, approved.index[3])
    assert share == pytest.approx((approved < approved.iloc[3]).mean())
    assert borrower.share_of_peers_below(study.cache, fit, 0.0, 0) is None
