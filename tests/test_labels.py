"""Series are matched with rows by label, or refused, wherever position would be wrong."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score

import xper_core as xp
from tests.books import numeric
from xper_core.arrays import per_row

X, y = (part.rename(index="L{:03}".format) for part in numeric(120, 2))
AMOUNT = 1 + X.x0.abs()
PDS = 1 / (1 + np.exp(-X.x0))


def shuffled(series):
    return series.sample(frac=1, random_state=1)


@pytest.mark.parametrize("pds", [PDS, PDS.to_numpy(), PDS.reset_index(drop=True)])
def test_score_matches_amounts_and_weights_by_label(pds):
    earned = (PDS <= 0.5) * ((1 - y) * AMOUNT - y * 3 * AMOUNT)
    mixed = shuffled(AMOUNT)
    found = xp.score(y, pds, gain=mixed, loss=3 * mixed, sample_weight=mixed)
    assert found["profit"] == pytest.approx(np.average(earned, weights=AMOUNT))
    assert found["f1"] == pytest.approx(f1_score(y, PDS > 0.5, sample_weight=AMOUNT))


def test_the_order_of_a_series_changes_no_result():
    def results(y, amount):
        model = xp.train("logit", X, y, sample_weight=amount)
        return np.r_[
            model.predict(X),
            xp.decompose(
                model, X, y, "profit", gain=amount, loss=amount, sample_weight=amount
            ).values,
            xp.delong_test(y, PDS, shuffled(X.x1), sample_weight=amount).z,
            xp.accumulated_local_effects(model, X, "x0", sample_weight=amount).curve.effect,
            xp.stress(X, y, default_rate=0.6, sample_weight=amount).y,
            xp.select_features("logit", X, y, sample_weight=amount).steps.auc,
        ]

    np.testing.assert_allclose(results(shuffled(y), shuffled(AMOUNT)), results(y, AMOUNT))


@pytest.mark.parametrize(
    ("given", "rows"), [("abd", "abc"), ("aab", "aba"), ([3, 9, 4], [4, 3, 8])]
)
def test_labels_that_match_in_part_are_refused(given, rows):
    with pytest.raises(xp.InputError, match="cannot be matched with the rows"):
        per_row(pd.Series([1, 2, 3], list(given)), pd.Index(list(rows)), "gain")


@pytest.mark.parametrize(
    ("given", "rows"),
    [
        ([0, 1, 2], [5, 1, 9]),
        ([7, 2, 5], [0, 1, 2]),
        ([7, 2, 5], "abc"),
        ([4, 2, 3], [5, 3, 4]),
        ("aab", "aab"),
    ],
)
def test_calls_that_were_right_by_position_stay_right(given, rows):
    assert list(per_row(pd.Series([1, 2, 3], list(given)), pd.Index(list(rows)), "y")) == [1, 2, 3]


def test_a_plain_series_beside_shuffled_rows_is_not_taken_silently():
    with pytest.warns(UserWarning, match="matched by position"):
        assert list(per_row(pd.Series([1, 2, 3]), pd.Index([2, 0, 1]), "y")) == [1, 2, 3]
