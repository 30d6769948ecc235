"""On a Mac without libomp, every road to XGBoost ends in the remedy."""

import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest
from typer.testing import CliRunner

from tests.books import numeric
from tests.browser.driver import ROOT
from xper_core import InputError, train
from xper_core.importers.xgboost.files import load_booster
from xper_core.models import openmp
from xper_core.similarity.group_models import _group_chances
from xper_ui import launcher, warm_up

REMEDY = "brew install libomp"
FAILURE = """XGBoost Library (libxgboost.dylib) could not be loaded.
Likely causes:
  * OpenMP runtime is not installed
    - libomp.dylib for Mac OSX
Error message(s): ['dlopen(libxgboost.dylib, 0x0006): {}']"""


def finish_warming_up():
    for thread in threading.enumerate():
        if thread.name == "xper-warm-up":
            thread.join()


@pytest.fixture(autouse=True)
def loader(monkeypatch):
    """Importing XGBoost fails with `loader.message`, on what the product takes for a Mac."""

    def find_spec(name, *_):
        if name == "xgboost":
            raise ValueError(FAILURE.format(finder.message))

    finish_warming_up()
    finder = SimpleNamespace(find_spec=find_spec, message="Library not loaded: @rpath/libomp.dylib")
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    monkeypatch.setattr(sys, "meta_path", [finder, *sys.meta_path])
    monkeypatch.setattr(openmp, "sys", SimpleNamespace(platform="darwin"))
    yield finder
    finish_warming_up()


@pytest.mark.parametrize(
    "use",
    [
        lambda X, y: train("xgboost", X, y),
        lambda X, y: load_booster(b"{}"),
        lambda X, y: _group_chances(X, np.asarray(y), np.ones(len(X)), X, 0),
    ],
    ids=["training", "a model file", "group models"],
)
def test_in_python(use):
    with pytest.raises(InputError, match=REMEDY):
        use(*numeric(100))


def test_another_failure_is_not_blamed_on_libomp(loader):
    loader.message = "incompatible architecture"
    with pytest.raises(ValueError, match="incompatible architecture"):
        train("xgboost", *numeric(100))


def test_on_the_command_line(tmp_path):
    X, y = numeric(200)
    X.assign(bad=y).to_csv(tmp_path / "a.csv", index=False)
    result = CliRunner().invoke(
        launcher.app, ["explain", str(tmp_path / "a.csv"), "--target", "bad"]
    )
    assert result.exit_code == 2
    assert REMEDY in result.stderr


def test_the_warm_up_says_so_and_holds_nobody_up(caplog):
    warm_up.warm_up.__wrapped__()
    finish_warming_up()
    assert REMEDY in caplog.text
    assert not any(lock.locked() for lock in warm_up._importing)


def test_on_the_page(monkeypatch):
    monkeypatch.setattr("xper_ui.panels.landing._trained", {})
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).run()
    next(button for button in app.button if "car" in f"{button.label} {button.key}".lower()).click()
    assert not app.run().exception
    assert REMEDY in " ".join(error.value for error in app.error)
