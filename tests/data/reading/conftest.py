import pytest

from xper_core.data.reading import _binary_files as binary_files


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch):
    """A child is slow to start. ../test_reading.py reads each family of formats through one."""
    monkeypatch.setattr(binary_files, "run_isolated", lambda work, *arguments: work(*arguments))
