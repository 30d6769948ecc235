"""The Validation page on a split by time, which the books of `test_pages` do not have."""

import pytest

from tests.analyses.test_checks import FEATURES, LATER, debt_stops_mattering, loans
from tests.ui.pages import checked, opened, words
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.fitting import add_models
from xper_core.study.study import Study


@pytest.mark.parametrize("kind", ["logit", "linear"])
def test_out_of_sample_stands_beside_out_of_time(kind):
    table, roles = loans(debt_stops_mattering, 1000), Roles("bad", ("1",), FEATURES)
    if kind == "linear":
        table["bad"] += debt_stops_mattering(table)
        roles = Roles("bad", (), FEATURES, continuous=True)
    study = Study(open_book(Source("loans", table), roles, LATER))
    add_models(study, {kind: {}})
    app = opened(study, "validation")
    checked(app.segmented_control(key="validation view").set_value("Stability").run())
    assert words(app).count("That fall is not overfitting") == 2
    assert "The largest PSI" in words(app)
    checked(app.segmented_control(key="validation view").set_value("Overfitting").run())
    assert "debt earns less in the test" in words(app)
    assert list(app.dataframe[-1].value["Rows"])[1:] == [
        "Held-out training (out of sample)",
        "Test (out of time)",
    ]
