"""The example in docs/engine.md, against the engine and against the definition."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

from tests import oracle
from xper_core import decomposition
from xper_core.decomposition._averaging import HybridAverager
from xper_core.decomposition._coalitions import design
from xper_core.decomposition._layout import single_block
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.setup import set_up
from xper_core.importers.python.estimators import as_model

PAGE = (Path(__file__).parents[2] / "docs" / "engine.md").read_text(encoding="utf-8")
ROWS = np.arange(4)
DEBT = np.array([False, True])


def table(corner):
    """The numbers of the table whose first heading is `corner`."""
    lines = PAGE[PAGE.index(f"| {corner} |") :].split("\n\n")[0].splitlines()[2:]
    return np.array([line.split("|")[2:-1] for line in lines], dtype=float)


@pytest.fixture(scope="module")
def example():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    model, X, y = names["model"], names["X"], np.array(names["y"], dtype=float)
    game, _ = set_up(as_model(model, X), X, y, ["auc"])
    return SimpleNamespace(model=model, X=X, y=y, game=game, result=names["result"])


def test_the_borrowers_and_the_plan(example):
    assert_allclose(table("Borrower"), np.c_[example.X, example.y, example.model(example.X)])
    assert roc_auc_score(example.y, example.model(example.X)) == 0.75
    assert isinstance(example.game.scorer, GeneralScorer)
    assert example.result.exact


def test_the_pairs_and_their_weights():
    pairs = design(2, 2, np.random.default_rng(0))
    assert pairs.members.tolist() == [[True, True], DEBT.tolist()]
    assert_allclose(table("Pair"), pairs.weights)


def test_the_hybrids_serve_a_coalition_and_its_complement(example):
    shown = table("Hybrid's PD")
    (strip,) = example.game.scorer.strips(ROWS, single_block(ROWS))(DEBT, True)
    assert_allclose(shown, strip[0, :, :4])
    assert_allclose(shown, oracle.hybrid_scores(example.model, example.X, (1,)))
    assert_allclose(shown.T, oracle.hybrid_scores(example.model, example.X, (0,)))


def test_the_worths(example):
    game = example.game
    averager = HybridAverager(game.scorer, ROWS, game.sample, single_block(ROWS), ["rank"], None)
    both, neither = game.metrics["auc"].term(
        next(averager.means(np.array([[True, True]]))), game.sample
    )
    debt, arrears = game.metrics["auc"].term(next(averager.means(DEBT[None])), game.sample)
    assert_allclose(table("Worth").T, [neither, arrears, debt, both])
    for shown, coalition in zip(table("Worth").T, [(), (0,), (1,), (0, 1)], strict=True):
        scores = oracle.hybrid_scores(example.model, example.X, coalition)
        assert_allclose(shown, oracle.row_values("auc", scores, example.y, np.full(4, 0.25)))


def test_the_values(example):
    shown, result = table("XPER value"), example.result
    assert_allclose(shown[:4, :3], np.c_[result.individual_benchmark, result.individual])
    assert_allclose(shown[4], [result.benchmark, *result.values, result.performance])
    assert_allclose(shown[:4, :3], np.c_[oracle.xper(example.model, example.X, example.y, "auc")])
    assert_allclose(shown[:, 3], shown[:, :3].sum(axis=1))


def test_the_page_names_the_files_that_exist():
    files = {path.name for path in Path(decomposition.__file__).parent.rglob("*[!_].py")}
    named = {Path(path).name for path in re.findall(r"`(?!tests/)([\w/]+\.py)`", PAGE)}
    assert named == files
