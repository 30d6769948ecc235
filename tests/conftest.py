import os
import sys

import pytest

from tests.books import messy
from xper_core import train

# The converters that tests use load ONNX Runtime before the product can silence it.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


@pytest.fixture(scope="session", params=["logit", "probit", "bgeva", "forest", "xgboost", "neural"])
def fitted(request):
    """A model of each kind with rows it has not seen."""
    X, y = messy(700)
    settings = {"trees": 30} if request.param in ("forest", "xgboost") else {}
    return train(request.param, X[:400], y[:400], **settings), X[400:], y[400:]


@pytest.fixture(autouse=True)
def _keep_the_main_module(monkeypatch):
    """Streamlit's test runner leaves app.py as __main__, which a new worker process would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
