"""A weight of 2 gives the estimates of a doubled row."""

import numpy as np
import pytest

from tests.books import numeric
from xper_core.data.book import Sample
from xper_core.models.training import Recipe
from xper_core.validation.selection import search, whole_path


@pytest.mark.parametrize("kind", ["logit", "linear"])
def test_the_path_and_the_ranking(kind):
    X, bad = numeric(400, 3)
    y = bad.to_numpy(float) + (0.01 * X.x1.to_numpy() if kind == "linear" else 0)
    weights = 1 + (X.x0 > 0.3).to_numpy()
    # As groups, a row and its copy share a fold.
    rows = Sample("", X, y, weights / weights.mean(), groups=np.arange(400))
    copies = rows.take(np.arange(400).repeat(weights))
    ones = np.ones(len(copies.y))
    doubled = Sample("", copies.X.reset_index(drop=True), copies.y, ones, groups=copies.groups)
    found, expected = (
        whole_path(search(Recipe(kind), part, "shap", 0)) for part in (rows, doubled)
    )
    np.testing.assert_allclose(found.importance, expected.importance, rtol=1e-6)
    estimates = [*found.steps.columns[2:4], "loss"]
    np.testing.assert_allclose(found.steps[estimates], expected.steps[estimates], atol=1e-6)
    # A copy is its row's borrower again, and so no fresh evidence.
    np.testing.assert_allclose(
        found.steps.loss_bound.iloc[-1], expected.steps.loss_bound.iloc[-1], rtol=0.01
    )
