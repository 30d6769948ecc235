import numpy as np
import pandas as pd
import pytest

from tests.books import numeric
from xper_core import InputError, decompose, train
from xper_core.decomposition import _game as game
from xper_core.decomposition import _layout as layout
from xper_core.decomposition._coalitions import design


@pytest.fixture(scope="module")
def wide():
    X, y = numeric(1700, 9)
    model = train("xgboost", X[600:], y[600:], trees=25)
    return model, X[:600], y[:600], decompose(model, X[:600], y[:600], method="exact")


def test_sampled_is_close_to_exact_for_every_row(wide):
    model, X, y, exact = wide
    result = decompose(model, X, y, method="sampled")
    assert not result.exact
    assert (result.values - exact.values).abs().max() < 0.001
    assert (result.individual - exact.individual).x0.std() < 0.02 * exact.individual.x0.std()
    np.testing.assert_allclose(
        result.individual.sum(axis=1), exact.individual.sum(axis=1), atol=1e-12
    )
    np.testing.assert_allclose(result.standard_error, exact.standard_error, rtol=0.1)


def test_panels_give_the_same_answer(wide, monkeypatch):
    model, X, y, exact = wide
    monkeypatch.setattr(game, "_PANEL_ROWS", 200)
    assert (decompose(model, X, y, method="sampled").values - exact.values).abs().max() < 0.002


def test_the_general_path_drops_what_is_never_read(wide):
    _, X, y, _ = wide
    result = decompose(lambda frame: frame.x0 + frame.x1 * frame.x2, X, y, method="sampled")
    assert (result.individual.drop(columns=["x0", "x1", "x2"]) == 0).all().all()
    assert result.values["x0"] > 0.1


def test_one_thread_equals_two_and_a_seed_repeats(wide, monkeypatch):
    model, X, y, _ = wide
    results = []
    for threads in ("1", "2"):
        monkeypatch.setenv("XPER_THREADS", threads)
        results.append(decompose(model, X, y, method="sampled", seed=3).individual)
    pd.testing.assert_frame_equal(*results, check_exact=True)


def test_auto_is_exact_when_quick_and_says_which():
    X, y = numeric(300, 24)
    assert decompose(train("logit", X.iloc[:, :5], y), X.iloc[:, :5], y).exact
    result = decompose(train("logit", X, y), X, y)
    assert not result.exact
    assert result.description.startswith("Sampled")
    assert result.individual.notna().all().all()


def test_exact_refuses_a_wide_table():
    X, y = numeric(300, 24)
    with pytest.raises(InputError, match=r"24 features.*limit is 20"):
        decompose(train("logit", X, y), X, y, method="exact")


def test_strengths_make_sampled_coalitions_more_precise_and_add_no_bias():
    random = np.random.default_rng(0)
    sizes = 2 * 0.7 ** np.arange(10)

    def values(chosen):
        own, rest = (np.tanh(z @ sizes - 2) for z in (chosen.members, ~chosen.members))
        return (own - rest) @ chosen.weights

    exact = values(design(10, 512, random))
    plain, kriged, misled = (
        np.array([values(design(10, 60, random, strengths)) - exact for _ in range(60)])
        for strengths in (None, sizes, sizes[::-1])
    )
    assert kriged.std() < 0.7 * plain.std()
    for errors in (kriged, misled):
        assert (np.abs(errors.mean(axis=0)) < 0.6 * errors.std(axis=0)).all()
        np.testing.assert_allclose(errors.sum(axis=1), 0, atol=1e-12)


@pytest.mark.parametrize("with_strengths", [False, True])
@pytest.mark.parametrize("players", [2, 3, 4, 5, 6, 9, 30])
def test_sampled_coalitions_solve_a_game_of_pairs_exactly(players, with_strengths):
    random = np.random.default_rng(players)
    together = random.normal(size=(players, players))
    strengths = random.random(players) ** 4 if with_strengths else None
    chosen = design(players, 3 * players, random, strengths)
    assert len(np.unique(chosen.members ^ chosen.members[:, :1], axis=0)) == len(chosen.members)
    worth = [np.einsum("ci,ij,cj->c", z, together, z) for z in (chosen.members, ~chosen.members)]
    expected = (together.sum(axis=0) + together.sum(axis=1)) / 2
    np.testing.assert_allclose((worth[0] - worth[1]) @ chosen.weights, expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_balanced_blocks_hold_every_row_once_and_none_is_empty(seed):
    random = np.random.default_rng(seed)
    rows, size = int(random.integers(3, 700)), int(random.choice([2, 4, 16, 64, 128]))
    blocks = layout.balanced_blocks(
        random.permutation(rows), random.normal(size=(rows, 3)), size, random
    )
    assert sorted(blocks.rows[blocks.filled]) == list(range(rows))
    assert blocks.filled.any(axis=1).all()
    np.testing.assert_array_equal(blocks.collect(blocks.place(np.arange(rows))), np.arange(rows))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.zeros(50)}, "only one outcome class"),
        ({"y": np.arange(50) % 2 + 1}, "must be 1 for the bad outcome"),
        ({"y": np.zeros(7)}, "one value for each row"),
        ({"y": ["bad"] * 50}, "must hold numbers"),
        ({"X": np.zeros((50, 4))}, "DataFrame"),
        ({"metric": "f1"}, "Unknown metric"),
        ({"method": "fast"}, "Unknown method"),
        ({"model": "xgboost"}, "fitted estimator"),
        ({"model": lambda frame: np.full(len(frame), np.nan)}, "no number"),
        ({"sample_weight": -np.ones(50)}, "zero or more"),
    ],
)
def test_bad_arguments_are_named(change, message):
    X, y = numeric(50)
    with pytest.raises(InputError, match=message):
        decompose(**{"model": train("logit", X, y), "X": X, "y": y, **change})
