"""The general path hands the model frames of a bounded size."""

import numpy as np
import pytest

from tests.books import numeric
from xper_core import decompose
from xper_core.decomposition.scorers import general
from xper_core.runtime import progress

X, y = numeric(60, 6)


class Recording:
    def __init__(self):
        self.cells = []

    def __call__(self, frame):
        self.cells.append(frame.size)
        return 1 / (1 + np.exp(-sum(column.to_numpy() for _, column in frame.items())))


@pytest.mark.parametrize(("method", "cells"), [("sampled", 9000), ("exact", 9000)])
def test_small_batches_change_no_result(monkeypatch, method, cells):
    whole, batched = Recording(), Recording()
    narrow = X.iloc[:, :3]
    expected = decompose(whole, narrow, y, method=method, effort=0.5)
    monkeypatch.setattr(general, "_BATCH_CELLS", cells)
    result = decompose(batched, narrow, y, method=method, effort=0.5)
    assert max(batched.cells) <= cells < max(whole.cells)
    np.testing.assert_allclose(result.individual, expected.individual, atol=1e-12)


@pytest.mark.parametrize("cells", [150, 360, 1000], ids=["part of one", "one", "two coalitions"])
def test_one_borrowers_hybrids_come_in_batches(monkeypatch, cells):
    monkeypatch.setattr(general, "_BATCH_CELLS", cells)
    model = Recording()
    coalitions = np.random.default_rng(0).random((7, 6)) < 0.5
    rows = np.arange(60)[::-1]
    scores = general.GeneralScorer(model, X).against(rows)(X.iloc[[3]], coalitions)
    hybrids = np.where(coalitions[:, None], X.to_numpy()[3], X.to_numpy()[rows])
    np.testing.assert_allclose(scores, 1 / (1 + np.exp(-hybrids.sum(axis=2))))
    assert max(model.cells) <= cells


def test_the_search_for_unread_features_can_be_cancelled():
    model = Recording()

    def cancel_once_started(fraction, label):
        if len(model.cells) > 1:
            raise progress.Cancelled

    with pytest.raises(progress.Cancelled), progress.listening(cancel_once_started):
        general.GeneralScorer(model, X).probe()
    assert len(model.cells) == 2
