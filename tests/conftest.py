import pytest

from tests.books import messy
from xper_core import train


@pytest.fixture(scope="session", params=["logit", "forest", "xgboost"])
def fitted(request):
    """A model of each kind with rows it has not seen."""
    X, y = messy(700)
    settings = {} if request.param == "logit" else {"trees": 30}
    return train(request.param, X[:400], y[:400], **settings), X[400:], y[400:]
