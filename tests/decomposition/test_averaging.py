"""Merged lines and swapped sides against hybrids that the model itself predicts."""

import numpy as np
import pytest

from tests.books import messy, numeric
from xper_core import train
from xper_core.decomposition import _layout as layout
from xper_core.decomposition._averaging import Binning, HybridAverager
from xper_core.decomposition.scorers import trees
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.scorers.protocol import strips_of_each
from xper_core.decomposition.setup import scorer_for, set_up
from xper_core.importers.python.estimators import as_model

QUANTITIES = ["prediction", "squared", "log", "refused", "rank"]


@pytest.fixture(scope="module")
def game():
    X, y = numeric(600, 5)
    X = X.assign(x0=X.x0.round(), x1=X.x1 > 0)
    model = train("xgboost", X, y, trees=10)
    weights, gain = np.random.default_rng(0).uniform(0.2, 3, (2, 150))
    options = {"sample_weight": weights, "gain": gain, "threshold": 0.3}
    return model, set_up(as_model(model, X), X[:150], y[:150], ["auc"], **options)[0]


@pytest.mark.parametrize("size", [20, 64, 100, 150])
def test_every_mean_of_small_trees(game, size):
    model, game = game
    random = np.random.default_rng(size)
    rows = np.arange(150)
    blocks = layout.balanced_blocks(game.sample.order, random.random((150, 2)), size, random)
    binning = Binning.around(game.sample.predictions, game.scorer, 2**16)
    fast = HybridAverager(game.scorer, rows, game.sample, blocks, QUANTITIES, binning)
    general = GeneralScorer(model.predict, game.X)
    plain = HybridAverager(general, rows, game.sample, blocks, QUANTITIES, None)
    for coalition in (np.ones(5, dtype=bool), *(random.random((4, 5)) < 0.5)):
        means = next(fast.means(coalition[None]))
        for name, expected in next(plain.means(coalition[None])).items():
            errors = np.abs(means[name] - expected)
            # Now and then two close scores tie in a bin.
            assert errors.mean() < 2e-4 if "rank" in name else errors.max() < 1e-5, name


def test_borrowers_who_pass_the_same_tests_share_a_line(game):
    _, game = game
    rows = np.arange(150)
    block = layout.single_block(rows)
    score = game.scorer.merged_strips(rows, block, block.place(game.sample.y))
    lines, strips = score(np.arange(5) == 1, False)
    assert lines.counts.tolist() == [len(set(zip(game.X.x1, game.sample.y, strict=True)))]
    assert [strip.shape for strip in strips] == [(4, 64)] * 3


@pytest.mark.parametrize("size", [20, 150])
def test_coalitions_that_share_a_walk_of_large_trees_get_the_models_own_scores(monkeypatch, size):
    monkeypatch.setattr(trees, "_LARGE_TREE_NODES", 0)
    X, y = messy(600)
    # So many trees fill the queues of arrivals several times.
    model = train("forest", X, y, trees=60, leaf_rows=1)
    random, rows = np.random.default_rng(size), np.arange(150)
    blocks = layout.balanced_blocks(rows, np.zeros((150, 1)), size, random)
    coalitions = random.random((19, X.shape[1])) < np.linspace(0, 1, 19)[:, None]
    shared = strips_of_each(scorer_for(model, X).strips(rows, blocks), coalitions, True)
    plain = GeneralScorer(model.predict, X).strips(rows, blocks)
    for coalition, strips in zip(coalitions, shared, strict=True):
        found, expected = (
            np.concatenate(list(of_scorer), axis=2)[:, :, : blocks.size]
            for of_scorer in (strips, plain(coalition, True))
        )
        np.testing.assert_allclose(found, expected, atol=1e-7)
