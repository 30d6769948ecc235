import gc
import os
import sys
from functools import cache
from pathlib import Path

import pytest
from streamlit.components.v2 import manifest_scanner

from tests.books import messy
from xper_core import train

# The converters that tests use load ONNX Runtime before the product can silence it.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

# The servers that tests start would collect all garbage after every run of a page.
os.environ["STREAMLIT_RUNNER_POST_SCRIPT_GC"] = "false"

# Each AppTest would read the metadata of every installed package anew, which costs more than most pages.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)

# Folders and files that `make check` leaves out. They start browsers, pages or other processes,
# or work through whole studies.
SLOW = [
    "archive",
    "browser",
    "damage",
    "report",
    "ui",
    "release",
    "verdicts",
    "test_cli.py",
    "runtime/test_cluster.py",
    "runtime/test_kernel_cache.py",
    "test_manual.py",
]


def pytest_collection_modifyitems(items):
    """The longest files go first, so that both test processes end together."""
    items.sort(
        key=lambda item: ("browser" not in item.path.parts, not item.get_closest_marker("slow"))
    )


def pytest_collection_finish():
    """Spare the garbage collector its walks through all that has been imported."""
    gc.collect()
    gc.freeze()


def pytest_itemcollected(item):
    if any(item.path.is_relative_to(Path(__file__).parent / name) for name in SLOW):
        item.add_marker(pytest.mark.slow)


@cache
def _trained(kind):
    X, y = messy(700)
    settings = {"trees": 30} if kind in ("forest", "xgboost") else {}
    return train(kind, X[:400], y[:400], **settings), X[400:], y[400:]


# Not of session scope: pytest would then sort all tests by kind, and start each file's servers again.
@pytest.fixture(params=["scorecard", "logit", "probit", "bgeva", "forest", "xgboost", "neural"])
def fitted(request):
    """A model of each kind with rows it has not seen."""
    return _trained(request.param)


@pytest.fixture(autouse=True)
def _keep_the_main_module(monkeypatch):
    """Streamlit's test runner leaves app.py as __main__, which a new worker process would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
