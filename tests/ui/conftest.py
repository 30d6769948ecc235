import pytest

from xper_ui.sessions import SESSIONS

pytest.register_assert_rewrite("tests.ui.answers")


@pytest.fixture(autouse=True)
def _stop_looking_ahead():
    """The Overview leaves work for other pages in the queue, which would run on under the next test."""
    yield
    for space in SESSIONS._all():
        space.jobs.clear()
