import numpy as np
import pandas as pd
import pytest

from tests.books import numeric
from xper_core import InputError, robustness
from xper_core.fragility._space import Space
from xper_core.fragility.genetic import distances


def distance(X, first, second):
    space = Space(X)
    rows = space.encode(X)
    return distances(
        rows[[first]], rows[second][:, None, None].copy(), space.is_level, *space.scaling
    )[0].item()


def test_the_distance_worked_out_by_hand():
    X = pd.DataFrame({"a": [0, 10, 5], "b": [2, 2, 4], "c": [1, 0, 0.5], "job": ["x", "y", "x"]})
    # Scaled, x = (0, 0, 1) and c = (1, 0, 0): Var(x - c) = 2/3 and Var x = Var c = 2/9, so d = 3/4.
    assert distance(X[["a", "b", "c"]], 0, 1) == pytest.approx(3 / 4)
    assert distance(X, 0, 1) == pytest.approx((3 * 3 / 4 + 1) / 4)
    assert distance(X, 2, 2) == 0


def test_one_free_feature_comes_close_to_an_exhaustive_search():
    X, _ = numeric(60)
    table = robustness(lambda frame: (frame.x0 > 0.5) * 1.0, X).table.set_index("feature")
    scaled, best = ((X - X.min()) / (X.max() - X.min())).to_numpy(), []
    for row, refused in zip(scaled, X.x0 > 0.5, strict=True):
        others = np.array([[value, *row[1:]] for value in scaled[refused != (X.x0 > 0.5), 0]])
        best.append(((others - row).var(axis=1) / (2 * (row.var() + others.var(axis=1)))).min())
    assert table.robustness["x0"] == pytest.approx(np.mean(best), rel=0.01)
    assert list(table.found) == [1, 0, 0, 0]


def test_a_feature_is_held_inside_its_bin():
    X, _ = numeric(300)
    table = robustness(lambda frame: (frame.x0 > 0) * 1.0, X, by="bin").table
    assert list(table.found) == [0, 1, 0] + [1] * 9


def test_lumpy_columns_get_equal_width_bins_and_missing_values_their_own():
    X = pd.DataFrame({"lumpy": [0] * 90 + list(range(1, 10)) + [np.nan], "other": range(100)})
    table = robustness(lambda frame: frame.other / 100, X, by="bin").table
    assert list(table.bin[:4]) == ["0 to 3", "4 to 6", "7 to 9", "missing"]


@pytest.mark.parametrize("by", ["model", "feature", "bin"])
def test_every_kind_with_text_and_missing_values_repeats(fitted, by):
    model, X, _ = fitted
    first, second = (robustness(model, X, by=by, threshold=0.3, borrowers=8).table for _ in "12")
    pd.testing.assert_frame_equal(first, second)
    assert first.found.max() > 0.7
    assert first.robustness.dropna().between(0, 1).all()


def test_bad_settings_are_named():
    with pytest.raises(InputError, match="rates from 0 to 1"):
        robustness(lambda frame: frame.x0, numeric()[0], mutation=2)
