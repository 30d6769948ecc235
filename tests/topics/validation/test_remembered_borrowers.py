"""A split by date that puts the same borrowers on both sides."""

import numpy as np
import pandas as pd
from scipy.special import expit

from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.models.training import Recipe
from xper_core.study.cache import Cache
from xper_core.study.fitting import fit_model
from xper_core.topics.validation.analysis.checks import checks
from xper_core.topics.validation.words.checks import wording


def judged(recipe, strength):
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(500, 4)), columns=list("abcd"))
    table["bad"] = (random.random(500) < expit(strength * table["a"] - 1)).astype(int)
    table = pd.concat(
        [table.assign(loan=table.index, month=month) for month in range(4)], ignore_index=True
    )
    roles = Roles("bad", ("1",), tuple("abcd"), borrower="loan")
    book = open_book(Source.of("loans.csv", table), roles, Split("time", 0.25, "month"))
    found = Cache(book).get(checks, fit_model(book, recipe, "Model"), 0.3)
    return book, {check.key: check for check in found}


def test_a_model_that_remembers_borrowers_is_judged_on_those_held_out():
    book, found = judged(Recipe("xgboost", {"trees": 30, "depth": 4, "rate": 0.2}), 0.0)
    assert found["power"].score.value > 0.8
    assert (found["power"].status, found["overfitting"].status) == ("fail", "untested")
    assert "500 borrowers" in wording(book, found["power"]).finding


def test_a_sound_model_passes_on_the_same_borrowers():
    _, found = judged(Recipe("logit"), 1.2)
    assert (found["power"].gap.shared, found["power"].gap.remembers) == (500, False)
    assert (found["power"].status, found["overfitting"].status) == ("pass", "pass")
