import numpy as np
import pandas as pd
import pytest

from tests.books import copy_of
from tests.ui.answers import table_with
from tests.ui.pages import open_view, opened
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.models.training import Recipe
from xper_core.study.fitting import fit_model
from xper_core.study.study import Study


def test_models_of_five_and_eleven_features_that_decide_alike_are_as_robust():
    X = pd.DataFrame(np.random.default_rng(0).uniform(size=(400, 11))).add_prefix("x")
    table = X.assign(bad=(X["x0"] > 0.5).astype(int))
    book = open_book(Source("loans", table), Roles("bad", ("1",), tuple(X)))
    models = {
        name: fit_model(book, Recipe("xgboost", features=tuple(X)[:count]), name)
        for name, count in (("Five", 5), ("Eleven", 11))
    }
    app = opened(copy_of(Study(book), models=models), "stress")
    open_view(app, "What flips a decision?")
    app.toggle(key="stress others").set_value(True).run()
    lines = table_with(app, "Robustness").query("Feature == 'x0'")
    five, eleven = lines["Robustness"]
    assert five == pytest.approx(eleven, rel=0.05)
