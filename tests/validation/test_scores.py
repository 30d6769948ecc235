import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import metrics

from tests import oracle
from tests.books import real
from xper_core import decompose, score
from xper_core.decomposition.metrics import METRICS
from xper_core.roc import roc
from xper_core.validation.scores import SCORE_LABELS, best_cutoff, h_measure, regression_scores


def test_scores_equal_scikit_learn():
    random = np.random.default_rng(0)
    pds = random.random(500).round(2).clip(0.01, 0.99)
    y, weights, refused = random.random(500) < pds, random.random(500), pds > 0.4
    result, by = score(y, pds, threshold=0.4, sample_weight=weights), {"sample_weight": weights}
    expected = {
        "auc": metrics.roc_auc_score(y, pds, **by),
        "brier": metrics.brier_score_loss(y, pds, **by),
        "log_loss": metrics.log_loss(y, pds, **by),
        "accuracy": metrics.accuracy_score(y, refused, **by),
        "balanced_accuracy": metrics.balanced_accuracy_score(y, refused, **by),
        "sensitivity": metrics.recall_score(y, refused, **by),
        "precision": metrics.precision_score(y, refused, **by),
    }
    assert result[list(expected)].to_dict() == pytest.approx(expected)
    assert score(y, pds)["ks"] == pytest.approx(stats.ks_2samp(pds[y], pds[~y]).statistic)


@pytest.mark.parametrize("name", [name for name in METRICS if METRICS[name].needs != "nothing"])
def test_every_metric_of_the_registry_is_a_score_as_the_oracle_defines_it(name):
    random = np.random.default_rng(0)
    pds, weights = random.random(60).round(1), random.dirichlet(np.ones(60))
    y = (random.random(60) < pds).astype(float)
    scores = {**score(y, pds, sample_weight=weights), **regression_scores(y, pds, weights)}
    expected = weights @ oracle.row_values(name, np.tile(pds[:, None], 60), y, weights)
    assert scores[name] == pytest.approx(-expected if METRICS[name].negated else expected)
    assert name in (*oracle.CLASSIFICATION, *oracle.REGRESSION)
    assert SCORE_LABELS[name] == METRICS[name].label
    assert f'"{name}"' in decompose.__doc__


def test_refusing_everyone_gives_shares_of_exactly_nought_and_one():
    random = np.random.default_rng(0)
    y, weights = random.random(999) < 0.3, random.random(999)
    scores = score(y, np.full(999, 0.9), sample_weight=weights)
    assert list(scores[["sensitivity", "type_ii_error", "approval_rate", "gini"]]) == [1, 0, 0, 0]


def test_known_values_from_r_and_hmeasure():
    table = pd.read_csv(real("taiwan.csv"), nrows=2000)
    result = score(table.iloc[:, -1], (table.PAY_0 + 2) / 11)
    expected = [0.6749526223, 0.1855623515, 0.3398308526]
    assert list(result[["auc", "h_measure", "ks"]]) == pytest.approx(expected, abs=1e-9)


def test_the_h_measure_runs_from_blind_to_perfect():
    y = np.array([0, 0, 0, 1])
    assert score(y, [0.5] * 4)["h_measure"] == pytest.approx(0)
    assert score(y, [0.1, 0.2, 0.3, 0.4])["h_measure"] == pytest.approx(1)


def test_the_cutoff_parts_the_classes():
    assert (
        best_cutoff(np.array([0, 0, 1, 1]), np.array([0.01, 0.02, 0.04, 0.3]), np.ones(4)) == 0.03
    )


def test_the_h_measure_under_even_costs_equals_the_hmeasure_package():
    table = pd.read_csv(real("taiwan.csv"), nrows=2000)
    y = table.iloc[:, -1].to_numpy()
    curve = roc(y, (table.PAY_0.to_numpy() + 2) / 11, np.ones(2000))
    assert h_measure(curve, y.mean(), 2, 2) == pytest.approx(0.1402156799, abs=1e-9)
