import numpy as np
import pytest

from tests.books import messy, numeric
from xper_core import train
from xper_core.decomposition import borrower
from xper_core.decomposition.applicants import ApplicantExplainer
from xper_core.decomposition.background import calibrated
from xper_core.decomposition.setup import set_up
from xper_core.decomposition.xper import decompose_many
from xper_core.importers.python.estimators import as_model


def test_calibrated_rows_are_distributed_as_the_weighted_sample():
    X, _ = messy(6000)
    random = np.random.default_rng(0)
    weights = random.integers(4, size=6000).astype(float)
    rows, shares = calibrated(X, random.random(6000), weights, 500)
    assert len(rows) <= 500 and weights[rows].all() and shares.sum() == pytest.approx(1)
    # Chance alone would miss each by about 0.02.
    for flag in (X.job == "self", X.job.isna(), X.debt.isna(), X.owner, X.arrears == 0):
        expected = np.average(flag, weights=weights)
        assert shares @ flag.to_numpy()[rows] == pytest.approx(expected, abs=0.002)


def test_hands_of_a_part_of_the_sample_are_near_the_exact_game(monkeypatch):
    limits = {"_CHUNK_PAIRS": 32, "_FEWEST_BACKGROUND": 400, "_FEWEST_POOL_ROWS": 250}
    for name, limit in {**limits, "_SECONDS_A_BORROWER": 0, "_SECONDS_FOR_POOLS": 0}.items():
        monkeypatch.setattr(borrower, name, limit)
    X, y = numeric(800, 7)
    model, weights = train("logit", X, y), 1 + (X.x0 > 0) + y
    metrics = ["prediction", "auc"]
    prepared = borrower.BorrowerExplainer(
        set_up(as_model(model, X), X, y, metrics, sample_weight=weights)[0]
    )
    assert prepared.description.startswith("6 samples of 64 combinations")
    assert prepared.description.endswith("rows that stand for all 800")
    exact = decompose_many(model, X, y, metrics, method="exact", sample_weight=weights)
    pds = model.predict(X)
    found = [prepared.explain(X.iloc[[row]], pds[row], y[row]) for row in range(8)]
    for metric in metrics:
        expected = exact[metric].individual[:8].to_numpy()
        errors = [own[metric].values for own in found] - expected
        assert errors.std() < 0.04 * expected.std()
    for own, end in zip(found, pds, strict=False):
        assert own["prediction"].base + own["prediction"].values.sum() == pytest.approx(end)


@pytest.mark.parametrize("kind", ["xgboost", "forest"])
def test_an_applicant_alone_gets_the_same_bits_as_in_company(kind):
    X, y = messy(300)
    model = train(kind, X, y, trees=5)
    prepared = ApplicantExplainer(as_model(model, X), X, model.predict(X), np.arange(300) % 3 + 1.0)
    alone = np.vstack([prepared.explain(X.iloc[[row]]) for row in range(6)])
    np.testing.assert_array_equal(alone, prepared.explain(X[:6]))
