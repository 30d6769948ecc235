import warnings

import pytest

from tests.archive.example import example
from xper_core.archive.files import study_bytes


@pytest.fixture(scope="session")
def study():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=DeprecationWarning, module="skl2onnx")
        return example()


@pytest.fixture(scope="session")
def content(study):
    return study_bytes(study)
