import warnings

import pytest

from tests.archive.example import example
from xper_core.archive.files import study_bytes
from xper_core.decomposition.metrics import METRICS

RELEASED_METRICS = {
    *("auc", "gini", "brier", "log_loss", "accuracy", "balanced_accuracy", "sensitivity"),
    *("specificity", "precision", "profit", "r2", "mse", "mae"),
}


@pytest.fixture
def released_metrics(monkeypatch):
    """Studies ask only for the metrics of the old files, whose results a newer metric would outdate."""
    released = {name: metric for name, metric in METRICS.items() if name in RELEASED_METRICS}
    monkeypatch.setattr("xper_core.topics.common.metrics.METRICS", released)
    return released


@pytest.fixture(scope="session")
def study():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=DeprecationWarning, module="skl2onnx")
        return example()


@pytest.fixture(scope="session")
def content(study):
    return study_bytes(study)
